"""Pictures of cross-validation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.statistics.scores import score
from ...core.support.arrays import Array
from .figure import Drawing, colour, literal, panels


def scatter(observed: Array, estimates: dict[str, Array], field: str) -> Drawing:
    """Observed against estimated, a panel per method, with the 1:1 line and the regression."""

    def draw(figure: Any) -> None:
        everything = np.concatenate([observed, *estimates.values()])
        ends, step = np.array([everything.min(), everything.max()]), 1 + len(observed) // 5000
        for number, axes in enumerate(panels(figure, len(estimates), (3.9, 4.0))):
            label, estimated = list(estimates.items())[number]
            scores = score(observed, estimated)
            axes.plot(ends, ends, color="black", linewidth=0.7)
            axes.scatter(
                estimated[::step], observed[::step], 9, colour(number), alpha=0.5, linewidths=0
            )
            limits = axes.get_xlim()
            line = observed.mean() + scores.slope * (ends - estimated.mean())
            axes.plot(ends, line, color=colour(number), linestyle="--", linewidth=1)
            axes.set(xlim=limits, ylim=limits, aspect="equal")
            axes.set(xlabel="Estimate", ylabel=f"Observed {literal(field)}")
            summary = (
                f"RMSE {scores.mse**0.5:.4g}, r {scores.correlation:.2f}, slope {scores.slope:.2f}"
            )
            axes.set_title(f"{label}\n{summary}", fontsize=10)

    return draw


def accuracy(
    truth: Array, probabilities: Array, names: Sequence[str], ranks: Array | None
) -> Drawing:
    """How often events of each stated probability happened.

    `ranks` are the probabilities below the true values, for a second panel on intervals.
    """

    def draw(figure: Any) -> None:
        reliability, *others = panels(figure, 1 + (ranks is not None), (4.8, 4.8))
        for number, (name, happened, stated) in enumerate(zip(names, truth.T, probabilities.T)):
            bins = np.minimum(stated * 5, 4).astype(int)
            sizes = np.bincount(bins)
            means = (
                np.bincount(bins, x)[sizes >= 5] / sizes[sizes >= 5] for x in (stated, happened)
            )
            reliability.plot(*means, "o-", color=colour(number), label=literal(name), markersize=4)
        reliability.set(xlabel="Stated probability", ylabel="Share that happened")
        if len(names) <= 12:
            reliability.legend(frameon=False, fontsize=8)
        for axes in others:
            widths = np.linspace(0.05, 0.95, 19)
            inside = (abs(np.asarray(ranks) - 0.5)[:, None] <= widths / 2).mean(axis=0)
            axes.plot(widths, inside, "o-", color=colour(0), markersize=4)
            axes.set(xlabel="Probability of the central interval", ylabel="Share inside it")
        for axes in (reliability, *others):
            axes.plot([0, 1], [0, 1], color="black", linewidth=0.7)
            axes.set_aspect("equal")

    return draw


def calibration(
    steps: Array, pooled: Array, splits: Array, c: float, each: Sequence[float], target: float
) -> Drawing:
    """Wrong-side samples against C, in per cent."""

    def draw(figure: Any) -> None:
        (axes,) = panels(figure, 1, (7, 4.4))
        lines = axes.plot(steps, splits.T, color="#c4c4c4", linewidth=0.7)
        lines[0].set_label("Each split")
        axes.plot(steps, pooled, color=colour(0), linewidth=2.2, label="All splits")
        axes.axhline(target, color=colour(1), linestyle="--", label="Target")
        axes.axvline(
            c, color=colour(1), label=f"C = {c:.4g} (splits: {min(each):.3g} to {max(each):.3g})"
        )
        axes.set(
            xlabel="C",
            ylabel="Held-out samples on the wrong side (%)",
            xlim=(0, steps[-1]),
            ylim=(0, None),
        )
        axes.legend(frameon=False)

    return draw
