"""The way from the user's values to the kriging system's residuals, and back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..data.targets import Points
from ..support.arrays import Array
from ..support.errors import require


@dataclass(frozen=True)
class Scaling:
    mean: Array  # subtracted from each column of values
    span: tuple[Array, Array] | None  # of the values; None makes no remarks on the estimates
    lower: float | None = None
    upper: float | None = None
    lognormal: bool = False
    has_trend: bool = False  # the first drift column is subtracted too
    #: The mean and standard deviation of each external drift.
    drift: tuple[Array, Array] | None = None

    def __post_init__(self) -> None:
        require(
            self.lower is None or self.upper is None or self.lower <= self.upper,
            f"LOWER ({self.lower}) is above UPPER ({self.upper}). Swap them.",
        )

    @classmethod
    def of(cls, values: Array, mean: Array, lower: float | None, upper: float | None) -> Scaling:
        return cls(mean, (values.min(axis=0), values.max(axis=0)), lower, upper)

    @property
    def drift_columns(self) -> int:
        return self.has_trend + (len(self.drift[0]) if self.drift else 0)

    def secondary(self, drift: Array | None, shape: tuple[int, int]) -> Array:
        """The standardised drift of samples or targets; zeros where there is none."""
        if self.drift is None or drift is None:
            return np.zeros(shape)
        return np.nan_to_num((drift - self.drift[0]) / self.drift[1])

    def restore(
        self, residual: Array, variance: Array, smoothing: Array, targets: Points
    ) -> tuple[Array, Array]:
        """Estimates and variances in the user's units.

        `smoothing` is the truth's variance less the estimate's. exp(Y* + smoothing / 2) has the
        mean of exp(Y) for any weights that make Y* unbiased, so it suits every kriging type.
        """
        estimate = residual + self.mean
        if self.has_trend:
            estimate += np.asarray(targets.drift)
        if not self.lognormal:
            return estimate, variance
        with np.errstate(over="ignore"):
            estimate = np.exp(estimate + smoothing[:, None] / 2)
            return estimate, estimate[:, 0] ** 2 * np.expm1(variance)

    def bound(self, estimate: Array) -> dict[str, int]:
        """Apply LOWER and UPPER in place, and count the estimates that deserve a remark."""
        if self.span is None:
            return {}
        low, high = self.span
        noise = 1e-12 * np.maximum(abs(low), abs(high))
        flagged = {}
        if self.lower is not None:
            remark = f"were below LOWER, and were set to {self.lower:g}."
            flagged[remark] = estimate < self.lower - noise
            np.maximum(estimate, self.lower, out=estimate)
        elif np.all(low >= 0):
            remark = "are negative, although no sample is. Set LOWER to 0 to bound them."
            flagged[remark] = estimate < -noise
        if self.upper is not None:
            remark = f"were above UPPER, and were set to {self.upper:g}."
            flagged[remark] = estimate > self.upper + noise
            np.minimum(estimate, self.upper, out=estimate)
        remark = "lie far outside the range of the samples. Check the variogram and the drift."
        flagged[remark] = abs(estimate - (low + high) / 2) > 1.5 * (high - low) + noise
        return {
            remark: np.count_nonzero(flags.any(axis=1) if flags.shape[1] > 1 else flags)
            for remark, flags in flagged.items()
        }
