"""Pictures of cross-validation."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.validation import score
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
