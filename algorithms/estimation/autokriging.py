from __future__ import annotations

from dataclasses import dataclass, replace

from ...core.automatic.choice import FEWEST_PLACES, choose
from ...core.automatic.findings import Findings
from ...core.automatic.mixture import MixedKriging, Summaries
from ...core.support.errors import require
from ...core.support.settings import Setting
from ...core.support.threads import in_background
from ..framework.base import Algorithm, Family
from ..framework.common import OUTPUT, SCHEDULER, usual_report
from ..framework.job import Job
from ..framework.parameters import RasterOutput, advanced
from ..groups import (
    by_domain,
    clipping,
    grid,
    indicators,
    outputs,
    quality,
    samples,
    summaries,
    targets,
)
from ..groups.edge import EDGE_VALUE
from ..groups.grouping import GROUP_FIELD
from ..groups.parts import Part
from ..groups.summaries import CUTOFF, PROBABILITY
from ..groups.targets import Destination, Plan
from ..groups.topography import TOPOGRAPHY
from ..io import styles
from ..io.product import Product
from ..reports.automatic import write_report

QUANTILES = replace(
    summaries.QUANTILES, default="0.05 0.95", advanced=True, setting=Setting.QUANTILES
)
OUTPUT_STD = RasterOutput(
    "OUTPUT_STD",
    "Standard error",
    "The root of each estimate's expected squared error.",
)
OUTPUT_QUANTILES = replace(
    summaries.OUTPUT_QUANTILES,
    help="A band each. The usual two bound an interval that holds the true value 9 times in 10.",
    usual=True,
)


class AutoKriging(Algorithm):
    """Maps a value and how sure each estimate is, from just a layer and a field.

    Start here. It tries the values as they are and their logarithms, fits a variogram to each, and
    weighs them by how well they predict samples that were left out. The same errors set the width
    and the shape of the intervals, place by place. The report opens with a verdict: read it first.

    With a cut-off, it maps the probability of exceeding that too. The Z field and the hole field,
    for drillholes, are among the advanced parameters. For full control, use Kriging.
    """

    key = "autokriging"
    title = "Automatic kriging"
    family = Family.ESTIMATION
    guide = "automatic"
    keywords = "interpolate, empirical bayesian, EBK, auto, uncertainty, exceedance, surface, map"
    parameters = (
        *samples.PARAMETERS,
        CUTOFF,
        QUANTILES,
        *advanced(*quality.SOURCES),
        *grid.PARAMETERS,
        clipping.USUALLY_CLIP,
        clipping.MAX_DISTANCE,
        TOPOGRAPHY,
        *advanced(*by_domain.PARAMETERS),
        targets.TARGETS,
        *advanced(SCHEDULER),
        EDGE_VALUE,
        GROUP_FIELD,
        OUTPUT,
        OUTPUT_STD,
        OUTPUT_QUANTILES,
        PROBABILITY,
        *targets.OUTPUTS,
        usual_report("The verdict, the maps and the evidence, as a page."),
    )

    def execute(self, job: Job) -> None:
        survey = quality.read(job, samples.read(job, quality.fields(job)))
        data = samples.merged(job, survey)
        places = int(data.places.max()) + 1
        require(
            places >= FEWEST_PLACES,
            f"Automatic kriging needs samples at {FEWEST_PLACES} places or more, and there are "
            f"{places}. For fewer, use Inverse distance, or Kriging with a known variogram.",
        )
        wanted = Summaries(tuple(indicators.probabilities(job, QUANTILES)), job[CUTOFF])
        destination = Destination(job, survey, _products(job, survey.field, wanted))

        def plan_for(part: Part) -> _Chosen:
            own = destination.with_edge(part.samples)  # a transform must reach the edge's value
            job.begin_computing()
            findings = Findings(in_background(lambda: choose(own, job.feedback), job.feedback), own)
            findings.remark(job.feedback)
            return _Chosen(MixedKriging(findings.choice.mixture, wanted), own, findings)

        write_report(destination, destination.estimate_each(plan_for, data, FEWEST_PLACES).findings)


@dataclass(frozen=True)
class _Chosen(Plan[MixedKriging]):
    findings: Findings


def _products(job: Job, field: str, wanted: Summaries) -> list[Product]:
    """The variance has no raster here; points and blocks have it, as those of kriging do."""
    products = [
        Product(OUTPUT, "estimate", f"{field} estimate", styles.ESTIMATE),
        Product(outputs.VARIANCE, "variance", f"{field} variance", styles.VARIANCE),
        Product(OUTPUT_STD, "std", f"{field} standard error", styles.VARIANCE),
        summaries.quantile_product(field, wanted.quantiles),
    ]
    if wanted.cutoff is None:
        summaries.refuse_without_cutoff(job, PROBABILITY)
        return products
    if not job.given(PROBABILITY, targets.TARGETS, targets.OUTPUT_BLOCKS):
        job.unused(f"{PROBABILITY} is skipped", CUTOFF)
    return [*products, summaries.exceedance_product(field, wanted.cutoff)]
