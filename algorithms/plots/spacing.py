"""Pictures of declustering and of spacing studies."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.support.arrays import Array
from .figure import Drawing, colour, literal, panels


def declustering(
    sizes: Array, means: Array, plain: float, chosen: tuple[float, float], field: str
) -> Drawing:
    def draw(figure: Any) -> None:
        (axes,) = panels(figure, 1, (6.5, 4.2))
        axes.axhline(plain, color="grey", linestyle="--", label=f"Plain mean, {plain:.4g}")
        axes.plot(sizes, means, "o-", color=colour(0), markersize=4)
        axes.plot(
            *chosen,
            "o",
            color=colour(1),
            markersize=10,
            label=f"Size {chosen[0]:.4g}: {chosen[1]:.4g}",
        )
        axes.set(xlabel="Cell size", ylabel=f"Declustered mean of {literal(field)}", xlim=(0, None))
        axes.legend(frameon=False)

    return draw


def precision(
    spacings: Sequence[float], stated: Array, achieved: Array, confidence: float, rule: str
) -> Drawing:
    def draw(figure: Any) -> None:
        (axes,) = panels(figure, 1, (6.5, 4.2))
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
    room = 0.85 * np.diff(spacings, prepend=0).min() / len(studies)
    offset = room if offset is None else offset
    width = width or 0.8 * room

    def draw(figure: Any) -> None:
        (axes,) = panels(figure, 1, (9, 5))
        for number, (label, study) in enumerate(studies):
            ink, shift = colour(number), (number - (len(studies) - 1) / 2) * offset
            axes.plot(
                np.add(list(study), shift),
                [v.mean() for v in study.values()],
                "o:",
                color=ink,
                markersize=5,
                label=literal(label),
                zorder=4,
            )
            for spacing, values in study.items():
                x, (low, first, median, third, high) = (
                    spacing + shift,
                    np.percentile(values, [10, 25, 50, 75, 90]),
                )
                axes.vlines(x, low, high, ink)
                axes.bar(
                    x, third - first, 0.3 * room, first, color="white", edgecolor=ink, zorder=3
                )
                axes.hlines(median, x - 0.15 * room, x + 0.15 * room, ink, zorder=3)
                if histograms and np.ptp(values) > 0:
                    counts, edges = np.histogram(values, 30)
                    axes.plot(
                        x + width * np.pad(np.repeat(counts, 2), 1) / counts.max(),
                        np.repeat(edges, 2),
                        color=ink,
                        linewidth=0.8,
                    )
        axes.set_xticks(spacings)
        axes.use_sticky_edges = False
        axes.autoscale_view()
        axes.set(xlabel="Data spacing", ylabel=measure, xlim=x_limits, ylim=y_limits)
        axes.legend(frameon=False)

    return draw
