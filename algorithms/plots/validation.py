"""Pictures of cross-validation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...core.statistics.reliability import reliability_curve, shares_inside
from ...core.statistics.scores import score
from ...core.support.arrays import Array, every_nth
from .figure import Drawing, colour, literal, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DOTS = 5000
_MOST_IN_LEGEND = 12
_INTERVAL_LEVELS = np.linspace(0.05, 0.95, 19)  # every 5 %


def scatter(observed: Array, estimates: dict[str, Array], field: str) -> Drawing:
    """Observed against estimated, a panel per method, with the 1:1 line and the regression."""

    def draw(figure: Figure) -> None:
        everything = np.concatenate([observed, *estimates.values()])
        ends = np.array([everything.min(), everything.max()])
        shown = every_nth(np.arange(len(observed)), _MOST_DOTS)
        all_axes = panels(figure, len(estimates), size=(3.9, 4.0))
        for number, (label, estimated) in enumerate(estimates.items()):
            axes = all_axes[number]
            ink = colour(number)
            scores = score(observed, estimated)
            axes.plot(ends, ends, color="black", linewidth=0.7)
            axes.scatter(estimated[shown], observed[shown], s=9, c=ink, alpha=0.5, linewidths=0)
            limits = axes.get_xlim()
            regression = observed.mean() + scores.slope * (ends - estimated.mean())
            axes.plot(ends, regression, color=ink, linestyle="--", linewidth=1)
            axes.set(xlim=limits, ylim=limits, aspect="equal")
            axes.set(xlabel="Estimate", ylabel=f"Observed {literal(field)}")
            rmse = scores.mse**0.5
            summary = f"RMSE {rmse:.4g}, r {scores.correlation:.2f}, slope {scores.slope:.2f}"
            axes.set_title(f"{label}\n{summary}", fontsize=10)

    return draw


def accuracy(
    truth: Array, probabilities: Array, names: Sequence[str], ranks: Array | None
) -> Drawing:
    """How often events of each stated probability happened.

    `ranks` are the probabilities below the true values, for a second panel on intervals.
    """

    def draw(figure: Figure) -> None:
        size = (4.8, 4.8)
        if ranks is None:
            (events,) = panels(figure, 1, size)
        else:
            events, intervals = panels(figure, 2, size)
            _draw_intervals(intervals, ranks)
        _draw_reliability(events, truth, probabilities, names)
        for axes in figure.axes:
            axes.plot([0, 1], [0, 1], color="black", linewidth=0.7)
            axes.set_aspect("equal")

    return draw


def _draw_reliability(axes: Axes, truth: Array, probabilities: Array, names: Sequence[str]) -> None:
    for number, (name, happened, stated) in enumerate(zip(names, truth.T, probabilities.T)):
        means, shares = reliability_curve(stated, happened)
        axes.plot(means, shares, "o-", color=colour(number), label=literal(name), markersize=4)
    axes.set(xlabel="Stated probability", ylabel="Share that happened")
    if len(names) <= _MOST_IN_LEGEND:
        axes.legend(frameon=False, fontsize=8)


def _draw_intervals(axes: Axes, ranks: Array) -> None:
    shares = shares_inside(ranks, _INTERVAL_LEVELS)
    axes.plot(_INTERVAL_LEVELS, shares, "o-", color=colour(0), markersize=4)
    axes.set(xlabel="Probability of the central interval", ylabel="Share inside it")


def calibration(
    steps: Array, pooled: Array, splits: Array, c: float, each: Sequence[float], target: float
) -> Drawing:
    """Wrong-side samples against C, in per cent."""

    def draw(figure: Figure) -> None:
        (axes,) = panels(figure, 1, size=(7, 4.4))
        lines = axes.plot(steps, splits.T, color="#c4c4c4", linewidth=0.7)
        lines[0].set_label("Each split")
        axes.plot(steps, pooled, color=colour(0), linewidth=2.2, label="All splits")
        axes.axhline(target, color=colour(1), linestyle="--", label="Target")
        label = f"C = {c:.4g} (splits: {min(each):.3g} to {max(each):.3g})"
        axes.axvline(c, color=colour(1), label=label)
        axes.set(
            xlabel="C",
            ylabel="Held-out samples on the wrong side (%)",
            xlim=(0, steps[-1]),
            ylim=(0, None),
        )
        axes.legend(frameon=False)

    return draw
