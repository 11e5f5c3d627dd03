"""Pictures of the distribution at one place. Each fills a row of a figure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...core.statistics.distribution import Classes
from ...core.support.arrays import Array
from .figure import RowDrawing, colour, histogram_outline, literal, side_by_side

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from matplotlib.gridspec import SubplotSpec

_MOST_LEVEL_NAMES = 8  # more are turned on end


def of_thresholds(
    classes: Classes, kriged: Array, corrected: Array, everywhere: Array, field: str
) -> RowDrawing:
    """The cumulative probabilities, and the density between thresholds, beside the samples'."""

    def draw(figure: Figure, row: SubplotSpec) -> None:
        cumulative, density = side_by_side(figure, row, widths=(1, 1))
        edges = np.array([classes.minimum, *classes.thresholds, classes.maximum])
        values = np.union1d(np.linspace(edges[0], edges[-1], num=300), edges)
        widths = np.where(np.diff(edges) > 0, np.diff(edges), np.nan)
        for shares, ink, label in (
            (everywhere, "grey", "All samples"),
            (corrected, colour(0), "Here"),
        ):
            cumulative.plot(values, classes.below(shares, values), color=ink, label=label)
            heights = np.diff(shares, prepend=0, append=1) / widths
            density.plot(*histogram_outline(edges, heights), color=ink)
        cumulative.plot(classes.thresholds, corrected, "o", color=colour(0))
        cumulative.plot(classes.thresholds, kriged, "x", color=colour(1), label="Before correction")
        cumulative.set(xlabel=literal(field), ylabel="Probability at or below")
        cumulative.legend(frameon=False, loc="lower right")
        density.set(xlabel=literal(field), ylabel="Mean density in each class", ylim=(0, None))

    return draw


def of_categories(
    names: Sequence[str], kriged: Array, corrected: Array, everywhere: Array, field: str
) -> RowDrawing:
    def draw(figure: Figure, row: SubplotSpec) -> None:
        (axes,) = side_by_side(figure, row, widths=(1,))
        places = np.arange(len(names))
        width = 0.4
        left, right = places - width / 2, places + width / 2
        axes.bar(left, everywhere, width, color="grey", label="All samples")
        axes.bar(right, corrected, width, color=colour(0), label="Here")
        axes.plot(right, kriged, "x", color=colour(1), label="Before correction")
        axes.set_xticks(places)
        rotation = 90 if len(names) > _MOST_LEVEL_NAMES else 0
        axes.set_xticklabels([literal(name) for name in names], rotation=rotation)
        axes.set(xlabel=literal(field), ylabel="Probability")
        axes.legend(frameon=False)

    return draw
