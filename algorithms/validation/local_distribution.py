"""The distribution that indicator kriging gives at one place, and the weights behind it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.data.duplicates import merge_duplicates
from ...core.data.samples import Samples
from ...core.data.targets import Points
from ...core.estimators.indicator import IndicatorKriging
from ...core.studies.explain import Explanation, explain_indicators
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import Quiet
from ..framework.job import Job
from ..groups.indicators import Coded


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
        require(len(columns[0].rows), "Indicator kriging has no estimate at POINT; see the log.")
        values = merge_duplicates(values.without_quality(), feedback=Quiet(job.feedback))
        listed = "; ".join(f"{name}: {p:.4f}" for name, p in zip(coded.names, probabilities))
        job.feedback.info(f"Probabilities: {listed}")
        return cls(coded, [replace(column, samples=values) for column in columns], probabilities)

    @property
    def fields(self) -> list[str]:
        """A name for each indicator's weights."""
        return [f"w_{field.removeprefix('p_')}" for field in self.coded.fields]

    @property
    def kriged(self) -> Array:
        return np.array([column.estimate for column in self.columns])

    def summary(self) -> tuple[float, ...]:
        """The mean, the variance, P10 and P90, which categories do not have."""
        classes, cumulative = self.coded.classes, self.probabilities
        if classes is None:
            return (np.nan,) * 4
        quantiles = (classes.quantile(cumulative, share) for share in (0.1, 0.9))
        return tuple(
            map(float, (classes.mean(cumulative), classes.variance(cumulative), *quantiles))
        )

    def table(self) -> dict[str, Any]:
        classes = self.coded.classes
        which = (
            {"category": self.coded.names} if classes is None else {"threshold": classes.thresholds}
        )
        return {
            **which,
            "kriged": self.kriged,
            "variance": [column.variance for column in self.columns],
            "probability": self.probabilities,
        }
