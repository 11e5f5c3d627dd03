"""What each method predicts for the samples that it was not given."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...core.automatic.choice import FEWEST_PLACES
from ...core.data.samples import Samples
from ...core.statistics.indicators import code_thresholds
from ...core.statistics.predictions import Predictions
from ...core.statistics.scores import (
    Scores,
    crps,
    gaussian,
    is_covered,
    observation_variance,
    score,
)
from ...core.support.arrays import Array
from ...core.support.errors import require
from ..framework.job import Job
from ..groups.grouping import GROUP_FIELD
from ..groups.indicators import CodedValues
from ..groups.methods import Method
from ..groups.parts import Part
from ..groups.samples import Survey
from ..groups.scheme import Scheme
from ..groups.series import Groups
from ..io.page import Page
from ..reports.probabilities import add_scores
from .setups import Setup, Setups


@dataclass(frozen=True)
class Predicted:
    """One method's, at each sample of the truth."""

    outputs: dict[str, Array]
    error_variance: Array | None  # against the observation, whose own error counts too
    #: Adds to the report what only this method has.
    section: Callable[[Page], None] | None = None
    #: Of each observation, if its distribution is not Gaussian.
    quantile: Callable[[float], Array] | None = None
    has_own_intervals: bool = False

    @property
    def estimate(self) -> Array:
        return self.outputs["estimate"]

    def scores(self, observed: Array, rows: Array, level: float) -> Scores:
        variance = None if self.error_variance is None else self.error_variance[rows]
        scores = score(observed[rows], self.estimate[rows], variance, level)
        if self.has_own_intervals and self.quantile is not None:
            inside = is_covered(observed, self.quantile, level)[rows]
            return replace(scores, coverage=float(inside.mean()))
        return scores

    def crps(self, observed: Array, rows: Array) -> float:
        """NaN for a method that says nothing of its errors."""
        if self.error_variance is None:
            return np.nan
        quantile = self.quantile or gaussian(self.estimate, self.error_variance)
        return crps(observed[rows], lambda share: quantile(share)[rows])


def predict(
    job: Job, survey: Survey, data: Samples, scheme: Scheme, methods: Sequence[Method]
) -> dict[Method, Predicted]:
    if survey.series is None:
        setups = Setups(job, survey, Part(job, data), Part(job, data.without_quality()))
        return {method: _predict(job, scheme, setups.of(method)) for method in methods}

    for method in set(methods) & {Method.INDICATOR, Method.COKRIGING}:
        job.refuse(f"cannot go with {method.label.lower()} here. Filter to one group.", GROUP_FIELD)
    least = FEWEST_PLACES + 1 if Method.AUTOMATIC in methods else 2
    parts, plain = (
        Groups(job, survey.series, own, least) for own in (data, data.without_quality())
    )
    pieces: dict[Method, list[tuple[Array, Predicted]]] = {method: [] for method in methods}
    for part, plain_part in zip(parts, plain):
        with parts.working_on(part):
            rows = np.flatnonzero(scheme.truth.groups == part.number)
            setups = Setups(job, survey, part, plain_part)
            for method in methods if len(rows) else ():
                pieces[method].append((rows, _predict(job, scheme.take(rows), setups.of(method))))
    parts.report_models()
    require(pieces[methods[0]], f"The test samples need the groups of {GROUP_FIELD} too.")
    return {method: _joined(each, len(scheme.truth)) for method, each in pieces.items()}


def _joined(pieces: Sequence[tuple[Array, Predicted]], count: int) -> Predicted:
    """From the rows and the predictions of each group."""
    rows = np.concatenate([own for own, _ in pieces])
    each = [predictions for _, predictions in pieces]

    def laid_out(columns: Iterable[Array | None]) -> Array:
        column = np.full(count, np.nan)
        column[rows] = np.concatenate(list(map(np.asarray, columns)))
        return column

    def quantile(share: float) -> Array:
        return laid_out(own.quantile and own.quantile(share) for own in each)

    first = each[0]
    outputs = {name: laid_out(own.outputs[name] for own in each) for name in first.outputs}
    error = None if first.error_variance is None else laid_out(own.error_variance for own in each)
    return replace(
        first, outputs=outputs, error_variance=error, quantile=first.quantile and quantile
    )


def _predict(job: Job, scheme: Scheme, setup: Setup) -> Predicted:
    outputs = scheme.run(setup.estimator, setup.samples)
    if setup.coded is not None:
        return _of_distributions(job, scheme.truth, setup.coded, outputs["probability"])
    if "distribution" in outputs:
        own = observation_variance(scheme.truth, nugget=0.0)
        observations = Predictions(outputs.pop("distribution")).widened(own)
        return Predicted(
            outputs,
            outputs["variance"] + own,
            quantile=observations.quantile,
            has_own_intervals=True,
        )
    if setup.model is not None:
        own = observation_variance(scheme.truth, setup.model.nugget)
        return Predicted(outputs, outputs["variance"] + own)
    return Predicted(outputs, outputs.get("variance"))


def _of_distributions(job: Job, truth: Samples, coded: CodedValues, cumulative: Array) -> Predicted:
    """Indicator kriging is scored by its distributions' means, and as probabilities too."""
    classes = coded.classes

    def section(page: Page) -> None:
        known = ~np.isnan(cumulative[:, 0])
        values, stated = truth.values[known], cumulative[known]
        happened = code_thresholds(values, classes.thresholds)
        add_scores(job, page, coded, happened, stated, ranks=classes.below(stated, values))

    variance = classes.variance(cumulative)
    outputs = {"estimate": classes.mean(cumulative), "variance": variance}
    return Predicted(outputs, variance, section, partial(classes.quantile, cumulative))
