"""The scheme of a validation: which samples are held out, and what is compared with them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.data.samples import Samples
from ...core.data.targets import Points
from ...core.estimators.base import Estimator
from ...core.run.driver import estimate
from ...core.studies.validation import cross_validate, make_folds
from ...core.support.arrays import Array, codes
from ...core.support.errors import require
from ...core.support.feedback import counted
from ..framework import declare
from ..framework.job import Job
from . import categories, drift, grid, samples, targets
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
    by_hole: bool = False

    def run(self, estimator: Estimator, data: Samples) -> dict[str, Array]:
        """The estimator's results at each sample of `truth`."""
        if self.folds is not None:
            rows = np.arange(len(self.folds))  # any further rows are of secondary variables
            folds = np.append(self.folds, self._secondary_folds(data))
            return cross_validate(estimator, data, folds, rows, self.job.feedback)
        points = Points(self.truth.coords, self.truth.drift)
        return estimate(estimator, data, points, feedback=self.job.feedback)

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
        folds = None if self.folds is None else self.folds + 1
        columns = {"feature": self.truth.ids, "hole": self.truth.holes, "fold": folds}
        return {name: column for name, column in columns.items() if column is not None}

    def _secondary_folds(self, data: Samples) -> Array:
        """Secondary values of a held-out sample go with it, as they would be unknown elsewhere."""
        folds, count = np.asarray(self.folds), len(self.truth)
        theirs = np.full(len(data) - count, folds.max() + 1)  # never held out
        if self.job.given("SECONDARY") and len(theirs):
            self.job.feedback.info("With SECONDARY, secondary values are never held out.")
            return theirs
        for groups in [np.asarray(data.holes)] * self.by_hole + [data.places]:
            numbers = codes(groups)
            fold_of = np.full(len(data), -1)
            fold_of[numbers[:count]] = folds
            theirs = np.where(fold_of[numbers[count:]] < 0, theirs, fold_of[numbers[count:]])
        return theirs


def read(job: Job, survey: Survey, data: Samples, names: Sequence[str] | None = None) -> Scheme:
    """`names` are the categories, if the values index those."""
    kind = job.choice("SCHEME")
    if kind == _ONE and job.given("TEST"):  # the test layer says what is meant
        kind = _JACKKNIFE
    if kind != _FOLDS:
        job.unused("it is for k-fold", "FOLDS", "SEED")
    if kind == _JACKKNIFE:
        require(job.given("TEST"), "A jackknife needs the test samples in TEST.")
        return Scheme(job, "Jackknife", test_samples(job, survey, names), None)
    job.refuse("is for a jackknife. Choose that SCHEME, or clear it.", "TEST")
    by_hole = kind == _HOLE or (kind == _FOLDS and data.holes is not None)
    if kind == _ONE and data.holes is not None:
        job.feedback.warn("Leaving out single samples of holes flatters every method; see SCHEME.")
    folds = make_folds(data, by_hole, job.integer("FOLDS") * (kind == _FOLDS), job.integer("SEED"))
    job.feedback.info(f"{_SCHEMES[kind]}: {counted(int(folds.max()) + 1, 'fold')}.")
    return Scheme(job, _SCHEMES[kind], data, folds, by_hole)


def test_samples(job: Job, survey: Survey, names: Sequence[str] | None) -> Samples:
    field = job.text("TEST_FIELD") or survey.field
    holes = {job.text("HOLE_FIELD")} & set(job.source("TEST").fields.names())
    table = targets.read_other_layer(
        job, survey, "TEST", [field, *holes, *drift.fields_in(job, "TEST")]
    )
    if names is None:
        values = samples.read_values(job, table, field)
    else:
        number = {name: float(index) for index, name in enumerate(names)}
        values = np.array(
            [number.get(categories.canonical(t), np.nan) for t in table.labels(field)]
        )
        samples.leave_out(job, table, np.isnan(values), "with a code that the samples lack")
    test = drift.attach(job, samples.survey_of(job, table, values, field, survey.crs))
    grid.check_near(job, survey.samples, test.samples.bounds, "TEST", strict=False)
    job.feedback.info(f"Jackknife against {counted(len(test.samples), 'sample')}.")
    return test.samples
