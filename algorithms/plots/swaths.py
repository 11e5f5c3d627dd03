"""A block model and its samples, slice by slice."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...core.resources.swaths import Slices, Swaths
from ...core.support.arrays import Array
from .figure import Drawing, colour, literal, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_AXES = ("Easting", "Northing", "Elevation")


def of_domains(domains: Mapping[str, Swaths], slices: Slices, field: str) -> Drawing:
    """A row for each domain, and a column for each axis."""

    def draw(figure: Figure) -> None:
        across = len(slices.counts)
        every = iter(panels(figure, across * len(domains), size=(4.0, 3.3), across=across))
        for name, own in domains.items():
            for axis in range(across):
                axes = next(every)
                _draw_swath(axes, own, slices.edges(axis), axis)
                if axis == 0:
                    axes.set_title(literal(name), loc="left")
                    axes.set_ylabel(literal(field))
                    axes.legend(frameon=False, fontsize=8)

    return draw


def _draw_swath(axes: Axes, swaths: Swaths, edges: Array, axis: int) -> None:
    middles = (edges[1:] + edges[:-1]) / 2
    counts = swaths.declustered.counts[axis]
    # The bars fill the lowest quarter, whatever the scale of the grades.
    axes.bar(
        middles[counts > 0],
        counts[counts > 0] / counts.max() / 4,
        0.9 * (edges[1] - edges[0]),
        transform=axes.get_xaxis_transform(),
        color="#e3e3e3",
    )
    axes.plot(middles, swaths.declustered.means(axis), "o:", ms=3, c=colour(1), label="Declustered")
    axes.plot(middles, swaths.nearest.means(axis), "--", c=colour(2), label="Nearest neighbour")
    axes.plot(middles, swaths.model.means(axis), ".-", c=colour(0), linewidth=2, label="Model")
    means = np.concatenate([own.means(axis) for own in swaths])
    low, high = np.nanmin(means), np.nanmax(means)
    room = (high - low) or abs(high) or 1.0
    bottom = low - room / 2
    axes.set_ylim(max(bottom, 0) if low >= 0 else bottom, high + room / 2)
    axes.set_xlabel(f"{_AXES[axis]}; bars: up to {counts.max():,} samples")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(axis="x", nbins=4)
