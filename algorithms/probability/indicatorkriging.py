from __future__ import annotations

from dataclasses import replace

from ...core.estimators import indicator
from ..framework.base import Algorithm, Family
from ..framework.common import REPORT
from ..framework.job import Job
from ..framework.parameters import RasterOutput, advanced
from ..groups import indicators, kriging, samples, soft, summaries, targets
from ..groups.grouping import GROUP_FIELD
from ..groups.kriging_type import ORDINARY_OR_SIMPLE
from ..groups.series import Part
from ..groups.targets import Destination, Plan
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
        GROUP_FIELD,
        OUTPUT,
        *targets.OUTPUTS,
        REPORT,
        indicators.MODELS,
    )

    def execute(self, job: Job) -> None:
        survey, coded = soft.read_thresholds(job)
        product = summaries.probability_product(OUTPUT, survey.field, coded)
        destination = Destination(job, survey, [product])
        block = kriging.read_block(job, destination)

        def plan_for(part: Part) -> Plan[indicator.IndicatorKriging]:
            method = indicators.estimator(job, replace(coded, samples=part.samples), block=block)
            return Plan(method, part.samples)

        shown = destination.estimate_each(plan_for, coded.samples)
        section = validation_section(job, shown.estimator, replace(coded, samples=shown.samples))
        write_report(destination, shown.estimator, destination.shown_of(survey.samples), section)
