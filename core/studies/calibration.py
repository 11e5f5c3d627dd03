"""Calibrating C, the half-width of a boundary's band of doubt, on held-out samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..data.samples import Samples
from ..data.targets import Points
from ..run.driver import estimate
from ..support.arrays import Array, codes
from ..support.errors import require
from ..support.feedback import Feedback, Quiet, counted
from ..support.settings import Setting
from .boundary import Domain, signed_distances, signs

#: The paper's four outcomes of a held-out sample, and that of falling inside the band.
OUTCOMES = ("right_inside", "right_outside", "wrongly_outside", "wrongly_inside", "in_band")

_ROUNDING = 1e-9  # keeps it from deciding a count, or a sample on the band's very edge


class _Turns(NamedTuple):
    """When samples lie beyond the band on the wrong side."""

    always: int  # how many do for any C
    until: Array  # the C at which each of some stops doing so, in order
    after: Array  # the C beyond which each of some others starts to


def hold_out(samples: Samples, share: float, seed: Sequence[int]) -> Array:
    """Flags a random share of the holes, or of the places where there are no holes."""
    require(0 < share < 1, f"{Setting.SHARE_HELD_OUT} must be above 0 % and below 100 %.")
    groups = samples.places if samples.holes is None else codes(samples.holes)
    count = int(groups.max()) + 1
    require(count > 1, f"Holding out needs at least two holes. Check {Setting.HOLES}.")
    held = min(max(round(share * count), 1), count - 1)
    ranks = np.random.default_rng(list(seed)).permutation(count)
    return ranks[groups] < held


@dataclass(frozen=True, eq=False)
class Trial:
    """Held-out samples, and their estimates for any C.

    The estimator is linear, so the estimate is that of the distances plus C times that of the
    signs: two columns, and one factorisation.
    """

    signs: Array  # the true ones
    distance: Array  # the estimate of the distances
    sign: Array  # the estimate of the signs
    held: Samples | None = None  # none once trials are pooled

    @classmethod
    def run(cls, domain: Domain, held: Samples, feedback: Feedback) -> Trial:
        kept = domain.samples
        columns = np.column_stack([signed_distances(kept, domain.anisotropy), signs(kept)])
        result = estimate(
            domain.estimator,
            replace(kept, values=columns),
            Points(held.coords),
            ["estimate"],
            feedback=feedback,
        )
        distance, sign = result["estimate"].T
        return cls(signs(held), distance, sign, held)

    @classmethod
    def pooled(cls, trials: Sequence[Trial]) -> Trial:
        return cls(
            signs=np.concatenate([trial.signs for trial in trials]),
            distance=np.concatenate([trial.distance for trial in trials]),
            sign=np.concatenate([trial.sign for trial in trials]),
        )

    def estimates(self, c: float) -> Array:
        """The modified distance at each sample."""
        return self.distance + c * self.sign

    def outcome(self, c: float) -> Array:
        """Each sample's number in `OUTCOMES`."""
        estimates = self.estimates(c)
        inside = self.signs < 0
        called_inside = estimates < -c
        called_outside = estimates > c
        cases = [
            inside & called_inside,
            ~inside & called_outside,
            inside & called_outside,
            ~inside & called_inside,
        ]
        return np.select(cases, range(len(cases)), OUTCOMES.index("in_band"))

    def outcomes(self, c: float) -> dict[str, int]:
        counts = np.bincount(self.outcome(c), minlength=len(OUTCOMES))
        return dict(zip(OUTCOMES, counts.tolist()))

    @property
    def errors_and_guess(self) -> tuple[float, float]:
        """The share that is wrong at C = 0, and that if all were put on the commoner side."""
        inside = float(np.mean(self.signs < 0))
        wrong = float(np.mean(self.signs * self.distance < 0))
        return wrong, min(inside, 1 - inside)

    def wrong(self, c: Array) -> Array:
        """How many samples lie beyond the band on the wrong side, for each C."""
        turns = self._turns()
        still_wrong = len(turns.until) - np.searchsorted(turns.until, c, "right")
        newly_wrong = np.searchsorted(turns.after, c)
        return turns.always + still_wrong + newly_wrong

    def smallest_c(self, share: float, of_all: bool, largest: float) -> tuple[float, bool]:
        """The least C that meets the target, or else comes closest, and whether it meets it.

        The target is a `share` of all samples, or of those that are wrong at C = 0.
        """
        turns = self._turns().until
        candidates = np.append(0.0, turns[turns <= largest] * (1 + _ROUNDING))
        wrong = self.wrong(candidates)
        counted_from = len(self.signs) if of_all else wrong[0]
        allowed = share * counted_from + _ROUNDING
        best = np.argmax(wrong <= max(allowed, wrong.min()))
        return float(candidates[best]), bool(wrong[best] <= allowed)

    def _turns(self) -> _Turns:
        """A sample is wrong while margin + C·slope < 0."""
        margin = self.signs * self.distance
        slope = self.signs * self.sign + 1
        mends = (margin < 0) & (slope > 0)
        breaks = (margin >= 0) & (slope < 0)
        return _Turns(
            always=int(((margin < 0) & ~mends).sum()),
            until=np.sort(-margin[mends] / slope[mends]),
            after=np.sort(-margin[breaks] / slope[breaks]),
        )


def run_trials(
    domain: Domain, share: float, splits: int, seed: int, feedback: Feedback
) -> list[Trial]:
    """Hold out holes `splits` times. Distances are computed from the remaining samples alone."""
    samples = domain.samples
    trials = []
    for split in range(splits):
        held = hold_out(samples, share, (seed, split))
        has_both_sides = np.ptp(samples.values[~held]) > 0
        if has_both_sides:
            rest = replace(domain, samples=samples.take(~held))
            trials.append(Trial.run(rest, samples.take(held), Quiet(feedback)))
        feedback.progress((split + 1) / splits)
    require(
        trials,
        "Every split left samples on one side only. "
        f"Give {Setting.C}, or lower {Setting.SHARE_HELD_OUT}.",
    )
    if len(trials) < splits:
        feedback.warn(
            f"Skipped {counted(splits - len(trials), 'split')} that left samples on one side only."
        )
    return trials
