"""Pictures of declustering and of spacing studies."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...core.support.arrays import Array
from .figure import Drawing, centred_offset, colour, histogram_outline, literal, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def declustering(
    sizes: Array, means: Array, plain: float, chosen: tuple[float, float], field: str
) -> Drawing:
    def draw(figure: Figure) -> None:
        (axes,) = panels(figure, 1, size=(6.5, 4.2))
        axes.axhline(plain, color="grey", linestyle="--", label=f"Plain mean, {plain:.4g}")
        axes.plot(sizes, means, "o-", color=colour(0), markersize=4)
        size, mean = chosen
        label = f"Size {size:.4g}: {mean:.4g}"
        axes.plot(size, mean, "o", color=colour(1), markersize=10, label=label)
        axes.set(xlabel="Cell size", ylabel=f"Declustered mean of {literal(field)}", xlim=(0, None))
        axes.legend(frameon=False)

    return draw


def precision(
    spacings: Sequence[float], stated: Array, achieved: Array, confidence: float, rule: str
) -> Drawing:
    def draw(figure: Figure) -> None:
        (axes,) = panels(figure, 1, size=(6.5, 4.2))
        axes.axhline(confidence, color=colour(1), linestyle="--", label=rule.capitalize())
        axes.plot(spacings, 100 * stated, "o-", color=colour(0), label="Stated by the realisations")
        axes.plot(spacings, 100 * achieved, "x:", color=colour(2), label="Achieved by the truths")
        axes.set(xlabel="Spacing", ylabel="Precision (%)", xlim=(0, None), ylim=(0, 102))
        axes.legend(frameon=False, loc="lower left")

    return draw


def distributions(
    studies: Sequence[tuple[str, dict[float, Array]]],
    measure: str,
    x_limits: Sequence[float | None],
    y_limits: Sequence[float | None],
    width: float | None,
    offset: float | None,
    histograms: bool,
) -> Drawing:
    """A box and a sideways line histogram for each study and spacing."""
    spacings = np.unique([spacing for _, study in studies for spacing in study])
    smallest_gap = np.diff(spacings, prepend=0).min()
    room = 0.85 * smallest_gap / len(studies)  # for one study at one spacing
    offset = room if offset is None else offset
    width = width or 0.8 * room

    def draw(figure: Figure) -> None:
        (axes,) = panels(figure, 1, size=(9, 5))
        for number, (label, study) in enumerate(studies):
            ink = colour(number)
            places = np.array(list(study)) + centred_offset(number, len(studies)) * offset
            means = [values.mean() for values in study.values()]
            axes.plot(places, means, "o:", color=ink, markersize=5, label=literal(label), zorder=4)
            for x, values in zip(places, study.values()):
                _draw_box(axes, x, values, 0.3 * room, ink)
                if histograms and np.ptp(values) > 0:
                    _draw_sideways_histogram(axes, x, values, width, ink)
        axes.set_xticks(spacings)
        axes.use_sticky_edges = False
        axes.autoscale_view()
        axes.set(xlabel="Data spacing", ylabel=measure, xlim=x_limits, ylim=y_limits)
        axes.legend(frameon=False)

    return draw


def _draw_box(axes: Axes, x: float, values: Array, width: float, ink: str) -> None:
    p10, p25, median, p75, p90 = np.percentile(values, [10, 25, 50, 75, 90])
    axes.vlines(x, p10, p90, ink)
    axes.bar(x, p75 - p25, width, bottom=p25, color="white", edgecolor=ink, zorder=3)
    axes.hlines(median, x - width / 2, x + width / 2, ink, zorder=3)


def _draw_sideways_histogram(axes: Axes, x: float, values: Array, width: float, ink: str) -> None:
    counts, edges = np.histogram(values, bins=30)
    y, heights = histogram_outline(edges, counts)
    axes.plot(x + width * heights / counts.max(), y, color=ink, linewidth=0.8)
