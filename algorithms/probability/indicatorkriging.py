from __future__ import annotations

from ..framework.base import Algorithm, Family
from ..framework.common import REPORT
from ..framework.job import Job
from ..framework.parameters import RasterOutput, advanced
from ..groups import indicators, kriging, samples, soft, summaries, targets
from ..groups.kriging_type import ORDINARY_OR_SIMPLE
from ..groups.targets import Destination
from ..reports.estimation import write_report
from ..reports.probabilities import validation_section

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
        *targets.PARAMETERS,
        OUTPUT,
        *targets.OUTPUTS,
        REPORT,
        indicators.MODELS,
    )

    def execute(self, job: Job) -> None:
        survey, coded = soft.read_thresholds(job)
        product = summaries.probability_product(OUTPUT, survey.field, coded)
        destination = Destination(job, survey, [product])
        method = indicators.estimator(job, coded, block=kriging.read_block(job, destination))
        destination.estimate(method, coded.samples)
        write_report(destination, method, survey.samples, validation_section(job, method, coded))
