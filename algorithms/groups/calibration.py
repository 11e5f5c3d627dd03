"""Calibration: how a boundary's C is found, and what became of the held-out samples."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum

import numpy as np

from ...core.data.samples import Samples
from ...core.studies.boundary import Domain
from ...core.studies.calibrated import Calibration
from ...core.studies.calibration import OUTCOMES, Trial, run_trials
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.settings import UNITS, Setting
from ..framework.common import HOLE_FIELD
from ..framework.job import Job
from ..framework.parameters import Choice, Number, OptionalInteger, PointsOutput, advanced
from ..io import styles
from ..io.space import Space
from ..io.vector_writer import write_table
from .seed import SEED


class TargetType(Enum):
    OF_THE_WRONG = "Those wrong at C = 0"
    OF_ALL = "All held-out samples"


TARGET = Number(
    "TARGET", "Wrong-side samples to accept (%)", "Lower gives a wider band.", default=50.0
)
TARGET_TYPE = Choice(
    "TARGET_TYPE",
    "That percentage is of",
    "The second is a promise about unseen places like the samples'.",
    options=tuple(TargetType),
)
HOLD_OUT = Number(
    "HOLD_OUT",
    "Holes to hold out (%)",
    "Or samples, without a hole field.",
    default=20.0,
    setting=Setting.SHARE_HELD_OUT,
)
SPLITS = OptionalInteger(
    "SPLITS", "Times to hold holes out", "One is noisy. Empty: 20, or 3 above 3,000 samples."
)
HELD_OUT = PointsOutput(
    "HELD_OUT",
    "Held-out samples",
    "Those of each split, with their estimate and outcome at C = 0 and at the calibrated C.",
    usual=False,
)
SPLITTING = advanced(HOLD_OUT, SPLITS, SEED)
PARAMETERS = (TARGET, TARGET_TYPE, *SPLITTING)

WEAK_REMEDY = "Sample more closely, composite to longer lengths, or group the codes otherwise."

_MANY_SAMPLES = 3000
_USUAL_SPLITS, _SPLITS_OF_MANY, _MOST_SPLITS = 20, 3, 1000
_OUTCOME_STYLE = styles.Style(
    ("#2166ac", "#bbbbbb", "#e69f00", "#b2182b", "#fde28a"),
    classes=tuple((name, name.replace("_", " ")) for name in OUTCOMES),
)


def calibrate(job: Job, domain: Domain, trials: Sequence[Trial] | None = None) -> Calibration:
    """From these trials, or else from random splits."""
    share = job[TARGET] / 100
    require(0 <= share <= 1, f"{TARGET} is a percentage from 0 to 100.")
    of_all = job[TARGET_TYPE] is TargetType.OF_ALL
    found = Calibration.of(trials or _split(job, domain), share, of_all, domain.samples.diameter)
    if not found.wrong_at_zero:
        job.feedback.warn(
            "No held-out sample was misclassified, so C is 0. That does not make the boundary "
            "certain."
        )
    elif not found.is_reached:
        job.feedback.warn(
            f"{TARGET} is out of reach: no C leaves fewer than {found.wrong:,} wrong. Using the "
            "smallest that does."
        )
    job.feedback.info(
        f"C = {found.c:.6g} {UNITS} leaves {found.wrong:,} of {found.held_out:,} held-out samples "
        f"({found.wrong / found.held_out:.1%}) on the wrong side, against {found.wrong_at_zero:,} "
        f"at C = 0. Single splits give {min(found.each):.4g} to {max(found.each):.4g}."
    )
    return found


def _split(job: Job, domain: Domain) -> list[Trial]:
    samples = domain.samples
    splits = job[SPLITS] or (_USUAL_SPLITS if len(samples) <= _MANY_SAMPLES else _SPLITS_OF_MANY)
    require(splits <= _MOST_SPLITS, f"{SPLITS} must be at most {_MOST_SPLITS:,}.")
    if samples.rank == 3 and samples.holes is None:
        job.feedback.warn(
            f"Without {HOLE_FIELD} single samples are held out, which makes C too small."
        )
    return run_trials(domain, job[HOLD_OUT] / 100, splits, job[SEED], job.feedback)


def weakness(found: Calibration) -> str:
    """The first sentence of the warning for a boundary that is weak."""
    errors, guess = found.pooled.errors_and_guess
    return (
        f"The boundary is {'little' if errors < guess else 'no'} better than chance: it puts "
        f"{errors:.0%} of held-out samples on the wrong side, and calling them all by the "
        f"commoner code would miss {guess:.0%}."
    )


def write_held_out(
    job: Job, found: Sequence[Calibration], labels: Sequence[str], space: Space
) -> None:
    """The paper's Figures 1 and 7: a point for each domain, split and held-out sample."""
    if not job.given(HELD_OUT):
        return
    parts, places = [], []
    for label, calibration in zip(labels, found):
        for split, trial in enumerate(calibration.trials, 1):
            if trial.held is not None:
                places.append(trial.held.coords)
                parts.append(_columns(label, split, trial, trial.held, calibration.c))
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    look = styles.Look(_OUTCOME_STYLE, np.zeros(0), field="outcome")
    write_table(
        job,
        HELD_OUT,
        f"{labels[0]} held out",
        columns,
        space.coords(np.vstack(places)),
        space.crs,
        look,
    )


def _columns(label: str, split: int, trial: Trial, held: Samples, c: float) -> dict[str, Array]:
    names = np.array(OUTCOMES)
    hole = {} if held.holes is None else {"hole": held.holes}
    return {
        "domain": np.full(len(held), label),
        "split": np.full(len(held), split),
        "feature": held.ids,
        **hole,
        "inside": trial.signs < 0,
        "estimate_0": trial.estimates(0.0),
        "outcome_0": names[trial.outcome(0.0)],
        "estimate": trial.estimates(c),
        "outcome": names[trial.outcome(c)],
    }
