"""Pictures of the samples' distribution, for choosing domains and caps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...core.statistics.weighted import Weighted
from ...core.support.arrays import every_nth
from ...core.support.lazy import special
from .figure import Drawing, colour, histogram_outline, literal, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BINS = 30
_MOST_DOTS, _TOP_DOTS = 2000, 300  # the highest values are all drawn, as they decide a cap
_PERCENTS = (0.01, 0.1, 1, 10, 50, 90, 99, 99.9, 99.99)
_LOWEST_CAP = 0.8  # as a quantile
_CAPS_DRAWN = 40


def of_domains(
    domains: Mapping[str, tuple[Weighted, Weighted]], caps: Sequence[float], field: str
) -> Drawing:
    """A row for each domain, from its plain and its weighted values."""

    def draw(figure: Figure) -> None:
        every = iter(panels(figure, 3 * len(domains), size=(3.7, 3.1)))
        for name, (plain, weighted) in domains.items():
            histogram, probability, loss = next(every), next(every), next(every)
            _draw_histogram(histogram, plain, weighted)
            _draw_probability(probability, weighted)
            _draw_loss(loss, weighted)
            histogram.set_title(literal(f"{name}: {len(plain.values):,} samples"), loc="left")
            histogram.set_xlabel(literal(field))
            probability.set_xlabel(literal(field))
            loss.set_xlabel(literal(f"Cap on {field}"))
            for cap in caps:
                if weighted.values[0] < cap < weighted.values[-1]:
                    for axes in (probability, loss):
                        axes.axvline(cap, color=colour(1), linewidth=0.8, linestyle="--")

    return draw


def _draw_histogram(axes: Axes, plain: Weighted, weighted: Weighted) -> None:
    edges = np.histogram_bin_edges(plain.values, _BINS)
    heights, of_plain = (
        100 * np.histogram(own.values, edges, weights=own.shares)[0] for own in (weighted, plain)
    )
    axes.fill(*histogram_outline(edges, heights), color=colour(5), label="Weighted")
    axes.plot(*histogram_outline(edges, of_plain), color="black", linewidth=0.8, label="Plain")
    axes.set(ylabel="Share (%)", ylim=(0, None))
    axes.legend(frameon=False)


def _draw_probability(axes: Axes, weighted: Weighted) -> None:
    """A lognormal distribution is a straight line. Values that may be negative get no logarithm."""
    is_log = weighted.values[0] >= 0 and weighted.values[-1] > 0
    rows = np.flatnonzero(weighted.values > 0) if is_log else np.arange(len(weighted.values))
    rows = np.union1d(every_nth(rows, _MOST_DOTS), rows[-_TOP_DOTS:])
    scores = special.ndtri(weighted.cumulative[rows])
    axes.plot(weighted.values[rows], scores, ".", markersize=3, color=colour(0))
    limits = axes.get_ylim()
    axes.set_yticks(special.ndtri(np.divide(_PERCENTS, 100)))
    axes.set_yticklabels([f"{percent:g}" for percent in _PERCENTS])
    axes.set(ylabel="Cumulative share (%)", ylim=limits)
    if is_log:
        _make_logarithmic(axes)
    axes.grid(color="#e5e5e5")


def _make_logarithmic(axes: Axes) -> None:
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    axes.set_xscale("log")
    low, high = axes.get_xlim()
    steps = (1.0,) if high > 300 * low else (1.0, 2.0, 5.0) if high > 5 * low else range(1, 10)
    axes.xaxis.set_major_locator(LogLocator(subs=list(steps)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def _draw_loss(axes: Axes, weighted: Weighted) -> None:
    caps = np.linspace(weighted.quantile(_LOWEST_CAP), weighted.values[-1], _CAPS_DRAWN)
    axes.plot(caps, [100 * weighted.loss_at(cap) for cap in caps], color=colour(0))
    axes.set(ylabel="Metal lost (%)", ylim=(0, None))
    axes.grid(color="#e5e5e5")
