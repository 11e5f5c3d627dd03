"""Calibration: how a boundary's C is found, and what became of the held-out samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.studies.boundary import Domain
from ...core.studies.calibration import OUTCOMES, Trial, run_trials
from ...core.support.errors import require
from ..framework import declare
from ..framework.job import Job
from ..io import styles
from ..io.crs import Crs
from ..io.vector_writer import write_table

#: A boundary is little better than a guess if it keeps this share of the guess's errors.
_NEAR_GUESS = 2 / 3

OUTCOME_STYLE = styles.Style(
    ("#2166ac", "#bbbbbb", "#e69f00", "#b2182b", "#fde28a"),
    classes=tuple((name, name.replace("_", " ")) for name in OUTCOMES),
)


def parameters() -> list[Any]:
    return [
        declare.number(
            "TARGET", "Wrong-side samples to accept (%)", "Lower gives a wider band.", 50.0
        ),
        declare.choice(
            "TARGET_TYPE",
            "As a share of",
            "The second is a promise about unseen places like the samples'.",
            ["Those wrong at C = 0", "All held-out samples"],
        ),
        *declare.advanced(
            declare.number(
                "HOLD_OUT", "Holes to hold out (%)", "Or samples, without a hole field.", 20.0
            ),
            declare.integer(
                "SPLITS", "Splits", "One is noisy. Empty: 20, or 3 above 3,000 samples."
            ),
            declare.seed(),
        ),
    ]


NAMES = ("TARGET", "TARGET_TYPE", "HOLD_OUT", "SPLITS", "SEED")


def held_out_output() -> Any:
    return declare.layer_output(
        "HELD_OUT",
        "Held-out samples",
        "Those of each split, with their estimate and outcome at C = 0 and at the calibrated C.",
        usual=False,
    )


@dataclass(frozen=True)
class Calibration:
    c: float
    trials: list[Trial]
    pooled: Trial
    each: list[float]  # the C that each split alone would give
    allowed: float  # the share of held-out samples that may be wrong

    @property
    def weakness(self) -> str:
        """A sentence if the boundary predicts held-out samples little better than a guess."""
        errors, guess = self.pooled.errors_and_guess
        if errors <= _NEAR_GUESS * guess or not guess:  # samples of one side cannot tell
            return ""
        return (
            f"The boundary is {'little' if errors < guess else 'no'} better than chance: it puts "
            f"{errors:.0%} of held-out samples on the wrong side, and calling them all by the "
            f"commoner code would miss {guess:.0%}."
        )


def calibrate(job: Job, domain: Domain, trials: list[Trial] | None = None) -> Calibration:
    """The smallest C that meets the target over all splits together."""
    share, of_all, samples = (
        job.number("TARGET") / 100,
        job.choice("TARGET_TYPE") == 1,
        domain.samples,
    )
    require(0 <= share <= 1, "TARGET is a percentage from 0 to 100.")
    if trials is None:
        splits = job.integer("SPLITS") or (20 if len(samples) <= 3000 else 3)
        require(splits <= 1000, "SPLITS must be at most 1,000.")
        if samples.dimensions == 3 and samples.holes is None:
            job.feedback.warn(
                "Without HOLE_FIELD single samples are held out, which makes C too small."
            )
        trials = run_trials(
            domain, job.number("HOLD_OUT") / 100, splits, job.integer("SEED"), job.feedback
        )
    pooled, largest = Trial.pooled(trials), samples.diameter
    c, reached = pooled.smallest_c(share, of_all, largest)
    (before, after), total = pooled.wrong(np.array([0.0, c])), len(pooled.signs)
    each = [trial.smallest_c(share, of_all, largest)[0] for trial in trials]
    if not before:
        job.feedback.warn(
            "No held-out sample was misclassified, so C is 0. That does not make the "
            "boundary certain."
        )
    elif not reached:
        job.feedback.warn(
            f"TARGET is out of reach: no C leaves fewer than {after:,} wrong. Using the "
            "smallest that does."
        )
    job.feedback.info(
        f"C = {c:.6g} leaves {after:,} of {total:,} held-out samples ({after / total:.1%}) "
        "on the wrong "
        f"side, against {before:,} at C = 0. Single splits give {min(each):.4g} to {max(each):.4g}."
    )
    return Calibration(c, trials, pooled, each, share if of_all else share * before / total)


WEAK_REMEDY = "Sample more closely, composite to longer lengths, or group the codes otherwise."


def write_held_out(job: Job, found: Sequence[Calibration], labels: Sequence[str], crs: Crs) -> None:
    """The paper's Figures 1 and 7: a point for each domain, split and held-out sample."""
    if not job.given("HELD_OUT"):
        return
    parts, places = [], []
    for label, calibration in zip(labels, found):
        for split, trial in enumerate(calibration.trials, 1):
            if trial.held is not None:
                places.append(trial.held.coords)
                count = len(trial.held)
                parts.append({"domain": np.full(count, label), "split": np.full(count, split)})
                parts[-1]["feature"] = trial.held.ids
                if trial.held.holes is not None:
                    parts[-1]["hole"] = trial.held.holes
                parts[-1]["inside"] = trial.signs < 0
                for c, suffix in ((0.0, "_0"), (calibration.c, "")):
                    parts[-1][f"estimate{suffix}"] = trial.estimates(c)
                    parts[-1][f"outcome{suffix}"] = np.array(OUTCOMES)[trial.outcome(c)]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    look = styles.Look(OUTCOME_STYLE, np.zeros(0), field="outcome")
    write_table(job, "HELD_OUT", f"{labels[0]} held out", columns, np.vstack(places), crs, look)
