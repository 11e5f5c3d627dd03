"""Pictures of variograms."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...core.data.ellipsoid import Ellipsoid
from ...core.support.arrays import Array
from ...core.variogram.model import Variogram
from ...core.variography.directions import model_along
from ...core.variography.experimental import FEW_PAIRS, Experimental
from ...core.variography.misfit import misfit
from .figure import Drawing, centred_offset, colour, literal, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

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
    model: Variogram | None,
    dimensions: int,
    ink: str,
    reach: float | None = None,
    label: str = "",
) -> None:
    """Lags with few pairs are hollow."""
    gamma = curve.of_points(model.nugget if model else 0.0)
    if not label:
        label = str(curve.direction)
        if curve.error.any():
            label += ", less sample error"
    faces = [ink if pairs >= FEW_PAIRS else "white" for pairs in curve.pairs]
    axes.scatter([], [], s=28, c=ink, label=label)  # the legend's dot is never hollow
    axes.scatter(curve.distance, gamma, s=28, c=faces, edgecolors=ink, zorder=3)
    if model is not None and len(gamma):
        shares = np.linspace(1e-3, 1, num=150) ** 2  # closest near zero, where a model is steep
        lags = shares * (reach or curve.lag_to[-1])
        axes.plot(lags, model_along(model, curve.direction, lags, dimensions), color=ink)


def ellipse(shape: Ellipsoid, plane: Array) -> Array:
    """Where the ellipsoid cuts a plane, as rows of the plane's two coordinates."""
    turn = np.linspace(0, 2 * np.pi, num=181)
    circle = np.array([np.cos(turn), np.sin(turn)])
    return circle / np.linalg.norm(shape.to_unit @ plane[:2].T @ circle, axis=0)


def lag_map(
    gamma: Array, lag: float, model: Variogram, plane: Array, names: Sequence[str], title: str
) -> Drawing:
    def draw(figure: Figure) -> None:
        figure.set_size_inches(6.6, 5.8)
        axes = figure.subplots()
        edge = lag * len(gamma) / 2
        top = np.nanpercentile(gamma, _TOP_PERCENTILE)
        image = axes.imshow(gamma, "viridis", extent=(-edge, edge, -edge, edge), vmin=0, vmax=top)
        figure.colorbar(image, ax=axes, label="Semivariance", shrink=0.85, extend="max")
        outline = ellipse(model.anisotropy, plane)
        extent = abs(outline).max()
        radii = np.hypot(*outline)
        if np.ptp(radii) > _ROUNDING * extent:
            outline *= min(1.0, 0.95 * edge / extent)  # to fit inside the map
            axes.plot(*outline, color="white", linewidth=3)
            axes.plot(*outline, color=colour(1), label="Shape of the fitted anisotropy")
            axes.legend(loc="lower right")
        axes.set(xlabel=f"Lag {names[0]}", ylabel=f"Lag {names[1]}", title=literal(title))

    return draw
