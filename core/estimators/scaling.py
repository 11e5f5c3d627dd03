"""The way from the user's values to the kriging system's residuals, and back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..data.targets import Points
from ..support.arrays import Array
from ..support.errors import require
from ..support.settings import Setting

_ROUNDING = 1e-12  # as a share of the largest value
_FAR = 1.5  # times the values' range, from its middle


@dataclass(frozen=True)
class DriftScale:
    """The mean and standard deviation of each external drift, at the samples."""

    mean: Array
    deviation: Array


@dataclass(frozen=True)
class Scaling:
    mean: Array  # subtracted from each column of values
    span: tuple[Array, Array] | None  # of the values; None makes no remarks on the estimates
    lower: float | None = None
    upper: float | None = None
    lognormal: bool = False
    has_trend: bool = False  # the first drift column is subtracted too
    drift: DriftScale | None = None

    def __post_init__(self) -> None:
        require(
            self.lower is None or self.upper is None or self.lower <= self.upper,
            f"{Setting.LOWER} is {self.lower}, above the {self.upper} of {Setting.UPPER}. "
            "Swap them.",
        )

    @classmethod
    def of(cls, values: Array, mean: Array, lower: float | None, upper: float | None) -> Scaling:
        return cls(mean, (values.min(axis=0), values.max(axis=0)), lower, upper)

    @property
    def drift_columns(self) -> int:
        """How many drift values each target needs."""
        if self.has_trend:
            return 1
        return 0 if self.drift is None else len(self.drift.mean)

    def secondary(self, drift: Array | None, shape: tuple[int, int]) -> Array:
        """The standardised drift of samples or targets; zeros where there is none."""
        if self.drift is None or drift is None:
            return np.zeros(shape)
        return np.nan_to_num((drift - self.drift.mean) / self.drift.deviation)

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
        """Apply the bounds in place, and count the estimates that deserve a remark."""
        if self.span is None:
            return {}
        low, high = self.span
        noise = _ROUNDING * np.maximum(abs(low), abs(high))
        flagged = {}
        if self.lower is not None:
            remark = f"were below {Setting.LOWER}, and were set to {self.lower:g}."
            flagged[remark] = estimate < self.lower - noise
            np.maximum(estimate, self.lower, out=estimate)
        elif np.all(low >= 0):
            remark = f"are negative, although no sample is. Set {Setting.LOWER} to 0 to bound them."
            flagged[remark] = estimate < -noise
        if self.upper is not None:
            remark = f"were above {Setting.UPPER}, and were set to {self.upper:g}."
            flagged[remark] = estimate > self.upper + noise
            np.minimum(estimate, self.upper, out=estimate)
        remark = "lie far outside the range of the samples. Check the variogram and the drift."
        flagged[remark] = abs(estimate - (low + high) / 2) > _FAR * (high - low) + noise
        return {remark: _count_rows(flags) for remark, flags in flagged.items()}


def _count_rows(flags: Array) -> int:
    """How many rows have a flag. One column skips `any`, as numpy is slow along short rows."""
    return int(np.count_nonzero(flags.any(axis=1) if flags.shape[1] > 1 else flags))
