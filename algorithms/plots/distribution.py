"""Pictures of the distribution at one place. Each fills a row of a figure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.statistics.distribution import Classes
from ...core.support.arrays import Array
from .figure import Drawing, colour, literal, side_by_side


def of_thresholds(
    classes: Classes, kriged: Array, corrected: Array, everywhere: Array, field: str
) -> Drawing:
    """The cumulative probabilities, and the density between thresholds, beside the samples'."""

    def draw(cell: Any) -> None:
        cumulative, density = side_by_side(cell, (1, 1))
        edges = np.array([classes.minimum, *classes.thresholds, classes.maximum])
        values = np.union1d(np.linspace(edges[0], edges[-1], 300), edges)
        widths = np.where(np.diff(edges) > 0, np.diff(edges), np.nan)
        for shares, ink, label in (
            (everywhere, "grey", "All samples"),
            (corrected, colour(0), "Here"),
        ):
            cumulative.plot(values, classes.below(shares, values), color=ink, label=label)
            heights = np.diff(shares, prepend=0, append=1) / widths
            density.plot(np.repeat(edges, 2), np.pad(np.repeat(heights, 2), 1), color=ink)
        cumulative.plot(classes.thresholds, corrected, "o", color=colour(0))
        cumulative.plot(classes.thresholds, kriged, "x", color=colour(1), label="Before correction")
        cumulative.set(xlabel=literal(field), ylabel="Probability at or below")
        cumulative.legend(frameon=False, loc="lower right")
        density.set(xlabel=literal(field), ylabel="Mean density in each class", ylim=(0, None))

    return draw


def of_categories(
    names: Sequence[str], kriged: Array, corrected: Array, everywhere: Array, field: str
) -> Drawing:
    def draw(cell: Any) -> None:
        (axes,), places = side_by_side(cell, (1,)), np.arange(len(names))
        axes.bar(places - 0.2, everywhere, 0.4, color="grey", label="All samples")
        axes.bar(places + 0.2, corrected, 0.4, color=colour(0), label="Here")
        axes.plot(places + 0.2, kriged, "x", color=colour(1), label="Before correction")
        axes.set_xticks(places)
        axes.set_xticklabels(list(map(literal, names)), rotation=90 if len(names) > 8 else 0)
        axes.set(xlabel=literal(field), ylabel="Probability")
        axes.legend(frameon=False)

    return draw
