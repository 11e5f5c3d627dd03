"""Pictures of variograms."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...core.support.arrays import Array
from ...core.variogram.model import Variogram
from ...core.variography.directions import Direction, model_along
from ...core.variography.experimental import FEW_PAIRS, Experimental
from ...core.variography.misfit import misfit
from .figure import Drawing, centred_offset, colour, literal, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage
    from matplotlib.lines import Line2D

_TOP_PERCENTILE = 98  # of a map's colours, so that a few wild cells do not flatten the rest
_ROUNDING = 1e-6  # radii that differ by a smaller share are a circle's


def curves(
    experimental: Sequence[Experimental],
    model: Variogram,
    dimensions: int,
    title: str,
    quantity: str = "Semivariance",
) -> Drawing:
    """Points, the model's curves, and the pair counts. Steep directions get their own panel."""
    numbered = [(number, curve) for number, curve in enumerate(experimental) if len(curve.pairs)]
    flat = [(number, curve) for number, curve in numbered if not curve.direction.is_steep]
    steep = [(number, curve) for number, curve in numbered if curve.direction.is_steep]
    groups = [flat, steep] if flat and steep else [numbered]

    def draw(figure: Figure) -> None:
        figure.set_size_inches(4 + 3.5 * len(groups), 5.4)
        layout = {"height_ratios": (5, 1)}
        axes = figure.subplots(2, len(groups), sharex="col", squeeze=False, gridspec_kw=layout)
        for (main, counts), group in zip(axes.T, groups):
            for place, (number, curve) in enumerate(group):
                draw_curve(main, curve, model, dimensions, colour(number))
                width = 0.8 * (curve.lag_to - curve.lag_from) / len(group)
                middle = (curve.lag_from + curve.lag_to) / 2
                x = middle + centred_offset(place, len(group)) * width
                counts.bar(x, curve.pairs, width, color=colour(number), alpha=0.6)
            main.set(xlim=(0, None), ylim=(0, None), ylabel=quantity)
            counts.set(xlabel="Distance", ylabel="Pairs")
            if group:
                main.legend(loc="lower right", frameon=False)
        share = misfit(model, experimental, dimensions)
        verdict = "" if np.isnan(share) else f" (misfit {share:.0%})"
        figure.suptitle(
            f"{literal(title)}{verdict}\n" + textwrap.fill(str(model), width=95), fontsize=10
        )

    return draw


def indicators(
    names: Sequence[str],
    experimental: Sequence[Sequence[Experimental]],
    models: Sequence[Variogram],
    dimensions: int,
    title: str,
    quantity: str,
) -> Drawing:
    """A panel for each direction, with every indicator's points and model."""

    def draw(figure: Figure) -> None:
        by_direction = list(zip(*experimental))
        size = (7, 4.8) if len(by_direction) == 1 else (5, 4.2)
        for axes, own in zip(panels(figure, len(by_direction), size), by_direction):
            for number, (name, curve, model) in enumerate(zip(names, own, models)):
                draw_curve(axes, curve, model, dimensions, colour(number), label=name)
            axes.set(xlim=(0, None), ylim=(0, None), xlabel="Distance", ylabel=quantity)
            axes.set_title(str(own[0].direction), fontsize=10)
        figure.axes[0].legend(loc="lower right", frameon=False)
        figure.suptitle(f"Indicators of {literal(title)}", fontsize=11)

    return draw


def draw_curve(
    axes: Axes,
    curve: Experimental,
    model: Variogram,
    dimensions: int,
    ink: str,
    label: str = "",
) -> None:
    draw_points(axes, curve, model.nugget, ink, label)
    if len(curve.pairs):
        draw_model(axes, model, curve.direction, dimensions, ink, curve.lag_to[-1])


def draw_points(axes: Axes, curve: Experimental, nugget: float, ink: str, label: str = "") -> None:
    """Lags with few pairs are hollow."""
    gamma = curve.of_points(nugget)
    if not label:
        label = str(curve.direction)
        if curve.error.any():
            label += ", less sample error"
    faces = [ink if pairs >= FEW_PAIRS else "white" for pairs in curve.pairs]
    axes.scatter([], [], s=28, c=ink, label=label)  # the legend's dot is never hollow
    axes.scatter(curve.distance, gamma, s=28, c=faces, edgecolors=ink, zorder=3)


def draw_model(
    axes: Axes, model: Variogram, direction: Direction, dimensions: int, ink: str, reach: float
) -> list[Line2D]:
    lags = reach * np.linspace(1e-3, 1, num=150) ** 2  # closest near zero, where a model is steep
    return axes.plot(lags, model_along(model, direction, lags, dimensions), color=ink)


def draw_lag_map(axes: Axes, gamma: Array, lag: float, opacity: float = 1.0) -> AxesImage:
    edge = lag * len(gamma) / 2
    top = np.nanpercentile(gamma, _TOP_PERCENTILE)
    box = -edge, edge, -edge, edge
    return axes.imshow(gamma, "viridis", extent=box, vmin=0, vmax=top, alpha=opacity)


def lag_map(
    gamma: Array, lag: float, model: Variogram, plane: Array, names: Sequence[str], title: str
) -> Drawing:
    def draw(figure: Figure) -> None:
        figure.set_size_inches(6.6, 5.8)
        axes = figure.subplots()
        edge = lag * len(gamma) / 2
        image = draw_lag_map(axes, gamma, lag)
        figure.colorbar(image, ax=axes, label="Semivariance", shrink=0.85, extend="max")
        outline = model.anisotropy.outline(plane)
        extent = abs(outline).max()
        radii = np.hypot(*outline)
        if np.ptp(radii) > _ROUNDING * extent:
            outline *= min(1.0, 0.95 * edge / extent)  # to fit inside the map
            axes.plot(*outline, color="white", linewidth=3)
            axes.plot(*outline, color=colour(1), label="Shape of the fitted anisotropy")
            axes.legend(loc="lower right")
        axes.set(xlabel=f"Lag {names[0]}", ylabel=f"Lag {names[1]}", title=literal(title))

    return draw
