"""Calibrating C, the half-width of a boundary's band of doubt, on held-out samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..data.samples import Samples
from ..data.targets import Points
from ..run.driver import estimate
from ..support.arrays import Array, codes
from ..support.errors import require
from ..support.feedback import Feedback, Quiet, counted
from .boundary import Domain, signed_distances, signs

#: The paper's four outcomes of a held-out sample, and that of falling inside the band.
OUTCOMES = ("right_inside", "right_outside", "wrongly_outside", "wrongly_inside", "in_band")


def hold_out(samples: Samples, share: float, seed: Sequence[int]) -> Array:
    """Flags a random share of the holes, or of the places where there are no holes."""
    require(0 < share < 1, "HOLD_OUT is a percentage between 0 and 100.")
    groups = samples.places if samples.holes is None else codes(samples.holes)
    count = int(groups.max()) + 1
    require(count > 1, "Holding out needs at least two holes. Check HOLE_FIELD.")
    held = min(max(round(share * count), 1), count - 1)
    return np.random.default_rng(list(seed)).permutation(count)[groups] < held


@dataclass(frozen=True, eq=False)
class Trial:
    """Held-out samples, and their estimates for any C.

    The estimator is linear, so the estimate is that of the distances plus C times that of the
    signs: two columns, and one factorisation.
    """

    signs: Array
    distance: Array
    sign: Array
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
        return cls(signs(held), result["estimate"][:, 0], result["estimate"][:, 1], held)

    @classmethod
    def pooled(cls, trials: Sequence[Trial]) -> Trial:
        return cls(
            *(
                np.concatenate([getattr(t, name) for t in trials])
                for name in ("signs", "distance", "sign")
            )
        )

    def estimates(self, c: float) -> Array:
        """The modified distance at each sample."""
        return self.distance + c * self.sign

    def outcome(self, c: float) -> Array:
        """Each sample's number in `OUTCOMES`."""
        estimates, inside = self.estimates(c), self.signs < 0
        called_inside, called_outside = estimates < -c, estimates > c
        cases = [
            inside & called_inside,
            ~inside & called_outside,
            inside & called_outside,
            ~inside & called_inside,
        ]
        return np.select(cases, range(len(cases)), OUTCOMES.index("in_band"))

    def outcomes(self, c: float) -> dict[str, int]:
        return dict(zip(OUTCOMES, np.bincount(self.outcome(c), minlength=len(OUTCOMES)).tolist()))

    @property
    def errors_and_guess(self) -> tuple[float, float]:
        """The share that is wrong at C = 0, and that if all were put on the commoner side."""
        inside = float(np.mean(self.signs < 0))
        return float(np.mean(self.signs * self.distance < 0)), min(inside, 1 - inside)

    def wrong(self, c: Array) -> Array:
        """How many samples lie beyond the band on the wrong side, for each C."""
        always, mended, broken = self._turns()
        return (
            always + len(mended) - np.searchsorted(mended, c, "right") + np.searchsorted(broken, c)
        )

    def smallest_c(self, share: float, of_all: bool, largest: float) -> tuple[float, bool]:
        """The least C that meets the target, or else comes closest, and whether it meets it."""
        mended = self._turns()[1]
        candidates = np.append(0.0, mended[mended <= largest] * (1 + 1e-9))
        wrong = self.wrong(candidates)
        allowed = share * (len(self.signs) if of_all else wrong[0])
        best = np.argmax(wrong <= max(allowed + 1e-9, wrong.min()))
        return float(candidates[best]), bool(wrong[best] <= allowed + 1e-9)

    def _turns(self) -> tuple[int, Array, Array]:
        """A sample is wrong while u + C·v < 0: always, until some C, or from some C on."""
        u, v = self.signs * self.distance, self.signs * self.sign + 1
        mends, breaks = (u < 0) & (v > 0), (u >= 0) & (v < 0)
        return (
            int(((u < 0) & ~mends).sum()),
            np.sort(-u[mends] / v[mends]),
            np.sort(-u[breaks] / v[breaks]),
        )


def run_trials(
    domain: Domain, share: float, splits: int, seed: int, feedback: Feedback
) -> list[Trial]:
    """Hold out holes `splits` times. Distances are computed from the remaining samples alone."""
    trials, samples = [], domain.samples
    for split in range(splits):
        held = hold_out(samples, share, (seed, split))
        if np.ptp(samples.values[~held]):
            trials.append(
                Trial.run(
                    replace(domain, samples=samples.take(~held)),
                    samples.take(held),
                    Quiet(feedback),
                )
            )
        feedback.progress((split + 1) / splits)
    require(trials, "Every split left samples on one side only. Give C, or lower HOLD_OUT.")
    if len(trials) < splits:
        feedback.warn(
            f"Skipped {counted(splits - len(trials), 'split')} that left samples on one side only."
        )
    return trials
