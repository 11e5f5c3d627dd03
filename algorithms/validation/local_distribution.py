"""The distribution that indicator kriging gives at one place, and the weights behind it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...core.data.duplicates import merge_duplicates
from ...core.data.samples import Samples
from ...core.data.targets import Points
from ...core.estimators.indicator import IndicatorKriging
from ...core.studies.explain import Explanation, explain_indicators
from ...core.support.arrays import Array
from ...core.support.feedback import Quiet
from ..framework.job import Job
from ..groups.indicators import Coded, CodedValues
from ..io.vector_writer import Columns
from ..plots import distribution as plots
from ..plots.figure import RowDrawing


class Summary(NamedTuple):
    """Of one method's distribution at the place; NaN for what it does not have."""

    estimate: float = np.nan
    variance: float = np.nan
    p10: float = np.nan
    p90: float = np.nan


@dataclass(frozen=True)
class LocalDistribution:
    coded: Coded
    columns: list[Explanation]  # of each indicator, with the samples' own values
    probabilities: Array  # after the correction

    @classmethod
    def at(
        cls, job: Job, place: Points, method: IndicatorKriging, coded: Coded, values: Samples
    ) -> LocalDistribution:
        columns, probabilities = explain_indicators(method, coded.samples, place, job.feedback)
        values = merge_duplicates(values.without_quality(), feedback=Quiet(job.feedback))
        return cls(coded, [replace(column, samples=values) for column in columns], probabilities)

    @property
    def fields(self) -> list[str]:
        """A name for each indicator's weights."""
        return [f"w_{field.removeprefix('p_')}" for field in self.coded.fields]

    @property
    def kriged(self) -> Array:
        return np.array([column.estimate for column in self.columns])

    def summary(self) -> Summary:
        if not isinstance(self.coded, CodedValues):
            return Summary()
        classes, cumulative = self.coded.classes, self.probabilities
        return Summary(
            estimate=float(classes.mean(cumulative)),
            variance=float(classes.variance(cumulative)),
            p10=float(classes.quantile(cumulative, 0.1)),
            p90=float(classes.quantile(cumulative, 0.9)),
        )

    def table(self) -> Columns:
        events: Columns = {"category": self.coded.names}
        if isinstance(self.coded, CodedValues):
            events = {"threshold": self.coded.classes.thresholds}
        return {
            **events,
            "kriged": self.kriged,
            "variance": [column.variance for column in self.columns],
            "probability": self.probabilities,
        }

    def drawing(self, title: str) -> RowDrawing:
        coded = self.coded
        shares = self.kriged, self.probabilities, coded.samples.values.mean(axis=0)
        if isinstance(coded, CodedValues):
            return plots.of_thresholds(coded.classes, *shares, title)
        return plots.of_categories(coded.names, *shares, title)
