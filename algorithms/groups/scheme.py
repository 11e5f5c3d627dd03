"""The scheme of a validation: which samples are held out, and what is compared with them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...core.arrays import Array
from ...core.driver import estimate
from ...core.errors import require
from ...core.estimators.base import Estimator
from ...core.feedback import counted
from ...core.samples import Samples
from ...core.targets import Points
from ...core.validation import cross_validate, make_folds
from .. import declare
from ..job import Job
from . import grid, samples, targets
from .samples import Survey

_SCHEMES = ("Leave one out", "Leave one hole out", "k-fold", "Jackknife against the test samples")
_ONE, _HOLE, _FOLDS, _JACKKNIFE = range(4)


def parameters() -> list[Any]:
    return [
        declare.choice(
            "SCHEME",
            "Scheme",
            "For drillholes leave whole holes out, or each sample's neighbours in its hole give it "
            "away. With a hole field, k-fold keeps holes together.",
            _SCHEMES,
        ),
        declare.table(
            "TEST", "Test samples (jackknife)", "A second layer, estimated from the first."
        ),
        *declare.advanced(
            declare.field(
                "TEST_FIELD", "Their value", "Empty: named as in the samples.", layer="TEST"
            ),
            declare.integer("FOLDS", "Folds (k-fold)", "How many groups take turns.", 10, least=2),
            declare.seed(),
        ),
    ]


@dataclass(frozen=True)
class Scheme:
    job: Job
    name: str
    truth: Samples  # what the estimates are compared with
    folds: Array | None  # None for a jackknife

    def run(self, estimator: Estimator, data: Samples) -> dict[str, Array]:
        """The estimator's results at each sample of `truth`."""
        if self.folds is not None:
            return cross_validate(estimator, data, self.folds, feedback=self.job.feedback)
        points = Points(self.truth.coords, self.truth.drift)
        return estimate(estimator, data, points, feedback=self.job.feedback)


def read(job: Job, survey: Survey, data: Samples) -> Scheme:
    kind = job.choice("SCHEME")
    if kind == _ONE and job.given("TEST"):  # the test layer says what is meant
        kind = _JACKKNIFE
    if kind != _FOLDS:
        job.unused("it is for k-fold", "FOLDS", "SEED")
    if kind == _JACKKNIFE:
        require(job.given("TEST"), "A jackknife needs the test samples in TEST.")
        return Scheme(job, "Jackknife", _test_samples(job, survey), None)
    job.refuse("is for a jackknife. Choose that SCHEME, or clear it.", "TEST")
    by_hole = kind == _HOLE or (kind == _FOLDS and data.holes is not None)
    if kind == _ONE and data.holes is not None:
        job.feedback.warn("Leaving out single samples of holes flatters every method; see SCHEME.")
    folds = make_folds(data, by_hole, job.integer("FOLDS") * (kind == _FOLDS), job.integer("SEED"))
    job.feedback.info(f"{_SCHEMES[kind]}: {counted(int(folds.max()) + 1, 'fold')}.")
    return Scheme(job, _SCHEMES[kind], data, folds)


def _test_samples(job: Job, survey: Survey) -> Samples:
    field = job.text("TEST_FIELD") or survey.field
    holes = {job.text("HOLE_FIELD")} & set(job.source("TEST").fields().names())
    table = targets.read_other_layer(job, survey, "TEST", [field, *holes])
    test = samples.survey_of(job, table, samples.read_values(job, table, field), field, survey.crs)
    grid.check_near(job, survey.samples, test.samples.bounds, "TEST", strict=False)
    job.feedback.info(f"Jackknife against {counted(len(test.samples), 'sample')}.")
    return test.samples
