"""The C that a boundary's trials call for, and how the errors change with C."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from .calibration import Trial

#: A boundary is little better than a guess if it keeps this share of the guess's errors.
_NEAR_GUESS = 2 / 3
_CURVE_POINTS = 101


@dataclass(frozen=True)
class Calibration:
    c: float
    is_reached: bool  # whether that C meets the target, or only comes closest
    trials: Sequence[Trial]
    pooled: Trial
    each: list[float]  # the C that each trial alone would give
    wrong_at_zero: int  # held-out samples on the wrong side
    wrong: int  # those that still are at `c`
    allowed: float  # the share of held-out samples that may be wrong

    @classmethod
    def of(cls, trials: Sequence[Trial], share: float, of_all: bool, largest: float) -> Calibration:
        """The smallest C, up to `largest`, that meets the target over all trials together.

        The target is a `share` of all held-out samples, or of those that are wrong at C = 0.
        """
        pooled = Trial.pooled(trials)
        c, is_reached = pooled.smallest_c(share, of_all, largest)
        wrong_at_zero, wrong = pooled.wrong(np.array([0.0, c])).tolist()
        return cls(
            c=c,
            is_reached=is_reached,
            trials=trials,
            pooled=pooled,
            each=[trial.smallest_c(share, of_all, largest)[0] for trial in trials],
            wrong_at_zero=wrong_at_zero,
            wrong=wrong,
            allowed=share if of_all else share * wrong_at_zero / len(pooled.signs),
        )

    @property
    def held_out(self) -> int:
        return len(self.pooled.signs)

    @property
    def is_weak(self) -> bool:
        """Whether the boundary predicts held-out samples little better than a guess."""
        errors, guess = self.pooled.errors_and_guess
        return guess > 0 and errors > _NEAR_GUESS * guess  # samples of one side cannot tell

    @property
    def share_in_band(self) -> float:
        return self.pooled.outcomes(self.c)["in_band"] / self.held_out

    def steps(self) -> Array:
        """Values of C for a curve: from 0 to twice the calibrated one, which is among them."""
        end = 2 * self.c or float(np.median(abs(self.pooled.distance)))
        even = np.linspace(0, end, _CURVE_POINTS)
        repeats_c = np.isclose(even, self.c, rtol=1e-9, atol=0)
        return np.union1d(even[~repeats_c], [self.c])


def wrong_percent(trial: Trial, steps: Array) -> Array:
    """Of its held-out samples, at each of these values of C."""
    return 100 * trial.wrong(steps) / len(trial.signs)
