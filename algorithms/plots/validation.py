"""Pictures of cross-validation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...core.statistics.predictions import Predictions
from ...core.statistics.reliability import reliability_curve, shares_inside
from ...core.statistics.scores import is_covered, score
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
        all_axes = panels(figure, len(estimates), size=(3.9, 4.0))
        for number, (label, estimated) in enumerate(estimates.items()):
            _draw_scatter(all_axes[number], observed, estimated, ends, colour(number))
            all_axes[number].set_ylabel(f"Observed {literal(field)}")
            all_axes[number].set_title(f"{label}\n{_summary(observed, estimated)}", fontsize=10)

    return draw


def intervals(observed: Array, predictions: Predictions, field: str) -> Drawing:
    """Observed against estimated, and how often the intervals of each probability held."""

    def draw(figure: Figure) -> None:
        errors, held = panels(figure, 2, size=(4.4, 4.4))
        estimated = predictions.mean
        everything = np.concatenate([observed, estimated])
        ends = np.array([everything.min(), everything.max()])
        _draw_scatter(errors, observed, estimated, ends, colour(0))
        errors.set_ylabel(f"Observed {literal(field)}")
        errors.set_title(_summary(observed, estimated), fontsize=10)
        inside = [is_covered(observed, predictions.quantile, p).mean() for p in _INTERVAL_LEVELS]
        _draw_intervals(held, np.array(inside))
        held.plot([0, 1], [0, 1], color="black", linewidth=0.7)
        held.set_aspect("equal")

    return draw


def _draw_scatter(axes: Axes, observed: Array, estimated: Array, ends: Array, ink: str) -> None:
    shown = every_nth(np.arange(len(observed)), _MOST_DOTS)
    axes.plot(ends, ends, color="black", linewidth=0.7)
    axes.scatter(estimated[shown], observed[shown], s=9, c=ink, alpha=0.5, linewidths=0)
    limits = axes.get_xlim()
    regression = observed.mean() + score(observed, estimated).slope * (ends - estimated.mean())
    axes.plot(ends, regression, color=ink, linestyle="--", linewidth=1)
    axes.set(xlim=limits, ylim=limits, aspect="equal", xlabel="Estimate")


def _summary(observed: Array, estimated: Array) -> str:
    scores = score(observed, estimated)
    return f"RMSE {scores.mse**0.5:.4g}, r {scores.correlation:.2f}, slope {scores.slope:.2f}"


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
            events, held = panels(figure, 2, size)
            _draw_intervals(held, shares_inside(ranks, _INTERVAL_LEVELS))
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


def _draw_intervals(axes: Axes, shares: Array) -> None:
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
            xlabel="Half the width of the band of doubt (C)",
            ylabel="Held-out samples on the wrong side (%)",
            xlim=(0, steps[-1]),
            ylim=(0, None),
        )
        axes.legend(frameon=False)

    return draw
