"""The scheme of a validation: which samples are held out, and what is compared with them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from ...core.data.samples import Samples
from ...core.data.targets import Points
from ...core.estimators.base import Estimator
from ...core.run.driver import estimate
from ...core.studies.validation import cross_validate, make_folds, secondary_folds
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ...core.support.settings import Setting
from ..framework.job import Job
from ..framework.parameters import Choice, Field, Integer, Table, advanced
from . import categories, drift, grid, other_layer, samples
from .samples import Survey
from .secondary import SECONDARY
from .seed import SEED


class HeldOut(Enum):
    ONE = "Leave one out"
    HOLE = "Leave one hole out"
    FOLD = "k-fold"
    TEST = "Jackknife against the test samples"


SCHEME = Choice(
    "SCHEME",
    "Samples to leave out",
    "For drillholes leave whole holes out, or each sample's neighbours in its hole give it away. "
    "With a hole field, k-fold keeps holes together.",
    options=tuple(HeldOut),
)
TEST = Table("TEST", "Test samples (jackknife)", "A second layer, estimated from the first.")
TEST_FIELD = Field("TEST_FIELD", "Their value", "Empty: named as in the samples.", of=TEST)
FOLDS = Integer(
    "FOLDS",
    "Folds (k-fold)",
    "How many groups take turns.",
    default=10,
    least=2,
    setting=Setting.FOLDS,
)
PARAMETERS = (SCHEME, TEST, *advanced(TEST_FIELD, FOLDS, SEED))


@dataclass(frozen=True)
class Scheme:
    job: Job
    name: str
    truth: Samples  # what the estimates are compared with
    folds: Array | None  # None for a jackknife
    by_hole: bool = False

    def run(self, estimator: Estimator, data: Samples) -> dict[str, Array]:
        """The estimator's results at each sample of `truth`."""
        if self.folds is None:
            points = Points(self.truth.coords, self.truth.drift)
            return estimate(estimator, data, points, feedback=self.job.feedback)
        rows = np.arange(len(self.folds))  # any further rows are of secondary variables
        folds = np.append(self.folds, self._secondary_folds(data, self.folds))
        return cross_validate(estimator, data, folds, rows, self.job.feedback)

    def take(self, rows: Array) -> Scheme:
        """Of one group's rows of `truth`."""
        folds = None if self.folds is None else self.folds[rows]
        return replace(self, truth=replace(self.truth.take(rows), groups=None), folds=folds)

    def scored_rows(self, estimates: Sequence[Array]) -> Array:
        """The samples that every method could estimate."""
        common = np.isfinite(np.column_stack(estimates)).all(axis=1)
        require(common.any(), "No sample could be estimated from the others. Widen the search.")
        if not common.all():
            left = counted(int((~common).sum()), "sample")
            self.job.feedback.warn(f"{left} that some method could not estimate are not scored.")
        return common

    def identity(self) -> dict[str, Array]:
        """The first fields of a residual layer."""
        columns = {"feature": self.truth.ids}
        if self.truth.holes is not None:
            columns["hole"] = self.truth.holes
        if self.folds is not None:
            columns["fold"] = self.folds + 1
        return columns

    def _secondary_folds(self, data: Samples, folds: Array) -> Array:
        count = len(data) - len(folds)
        if count and self.job.given(SECONDARY):
            self.job.feedback.info(f"With {SECONDARY}, secondary values are never held out.")
            return np.full(count, folds.max() + 1)
        return secondary_folds(data, folds, self.by_hole)


def read(job: Job, survey: Survey, data: Samples, names: Sequence[str] | None = None) -> Scheme:
    """`names` are the categories, if the values index those."""
    held = job[SCHEME]
    if held is HeldOut.ONE and job.given(TEST):  # the test layer says what is meant
        held = HeldOut.TEST
    if held is not HeldOut.FOLD:
        job.unused("it is for k-fold", FOLDS, SEED)
    if held is HeldOut.TEST:
        require(job.given(TEST), f"A jackknife needs the test samples in {TEST}.")
        return Scheme(job, "Jackknife", test_samples(job, survey, names), None)

    job.refuse(f"is for a jackknife. Choose that {SCHEME}, or clear it.", TEST)
    has_holes = data.holes is not None
    if held is HeldOut.FOLD:
        by_hole = has_holes
        folds = make_folds(data, by_hole, job[FOLDS], job[SEED])
    else:
        by_hole = held is HeldOut.HOLE
        if has_holes and not by_hole:
            job.feedback.warn(
                f"Leaving out single samples of holes or lines flatters every method; see {SCHEME}."
            )
        folds = make_folds(data, by_hole)
    job.feedback.info(f"{held.value}: {counted(int(folds.max()) + 1, 'fold')}.")
    return Scheme(job, held.value, data, folds, by_hole)


def test_samples(job: Job, survey: Survey, names: Sequence[str] | None) -> Samples:
    field = job[TEST_FIELD] or survey.field
    fields = [field, *other_layer.hole_field(job, TEST), *drift.fields_in(job, TEST)]
    table = other_layer.read(job, survey, TEST, fields)
    if names is None:
        values = samples.read_values(job, table, field)
    else:
        number = {name: float(index) for index, name in enumerate(names)}
        labels = map(categories.canonical, table.labels(field))
        values = np.array([number.get(label, np.nan) for label in labels])
        samples.leave_out(job, table, np.isnan(values), "with a code that the samples lack")
    test = drift.attach(job, samples.survey_of(job, table, values, field, like=survey))
    grid.check_places_near(job, survey, test.samples.coords, table.name)
    job.feedback.info(f"Jackknife against {counted(len(test.samples), 'sample')}.")
    return test.samples
