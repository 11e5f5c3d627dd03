from __future__ import annotations

from ..framework.base import Algorithm, Family
from ..framework.common import REPORT
from ..framework.job import Job
from ..framework.parameters import RasterOutput, advanced
from ..groups import by_domain, indicators, kriging, samples, soft, summaries, targets
from ..groups.grouping import GROUP_FIELD
from ..groups.kriging_type import ORDINARY_OR_SIMPLE
from ..groups.targets import Destination
from . import probability_maps

OUTPUT = RasterOutput("OUTPUT", "Probabilities", "A named band per threshold.")


class IndicatorKriging(Algorithm):
    """Maps the probability that the value is at or below each of several thresholds.

    Use it for skewed data, for the risk of exceeding a limit, or for samples that are only known
    roughly. It assumes no shape of distribution. Pass the result to "Indicator summary" for the
    probability of exceeding a cut-off, the mean, or quantiles.

    See Pyrcz, "Data Analytics and Geostatistics: Spatial Estimation" (ik3d).
    """

    key = "indicatorkriging"
    title = "Indicator kriging"
    family = Family.PROBABILITY
    guide = "probability"
    keywords = "threshold, exceedance, risk, soft data, ccdf, ik3d, multiple indicator"
    parameters = (
        *samples.PARAMETERS,
        indicators.THRESHOLDS,
        indicators.QUANTILES,
        *indicators.PARAMETERS,
        ORDINARY_OR_SIMPLE,
        *advanced(indicators.ORDER_CORRECTION, *soft.FOR_VALUES),
        kriging.DISCRETIZATION,
        *indicators.SEARCH,
        *by_domain.WITHOUT_CAPS,
        *targets.PARAMETERS,
        GROUP_FIELD,
        OUTPUT,
        *targets.OUTPUTS,
        REPORT,
        indicators.MODELS,
    )

    def execute(self, job: Job) -> None:
        survey, coded = soft.read_thresholds(job)
        product = summaries.probability_product(OUTPUT, survey.field, coded)
        probability_maps.make(Destination(job, survey, [product]), coded, survey.samples)
