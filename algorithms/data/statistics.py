from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.statistics.weighted import Weighted
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ..framework.base import Algorithm, Family
from ..framework.common import plot, usual_report
from ..framework.job import Job
from ..framework.parameters import Numbers, PointsOutput, TableOutput, advanced
from ..groups import by_domain, categories, distribution, domain_map, samples, weighting
from ..groups.domain_map import DomainMap
from ..groups.samples import Survey
from ..groups.weighting import Weights
from ..io import styles
from ..io.vector_writer import Columns, as_table, write_copy, write_table
from ..plots import histograms
from ..plots.figure import publish
from ..reports.frame import finish_page, start_page

DOMAIN_FIELD = replace(
    domain_map.DOMAIN_FIELD, help="Each sample's domain, such as a rock code. Empty: one domain."
)
DOMAINS = replace(
    domain_map.DOMAINS,
    label="Or domains by position",
    help="A raster of codes, such as Boundary writes. Each sample has that of its cell.",
)
WEIGHT_FIELD = replace(distribution.WEIGHT_FIELD, help="Empty: weights by cell declustering.")
CAPS = Numbers(
    "CAPS",
    "Caps to try",
    "Empty: each domain's percentiles 90, 95, 97.5, 99 and 99.5.",
    any_size=True,
)
TABLE = TableOutput("TABLE", "Statistics", "A row for each domain and weighting.")
CAP_TABLE = TableOutput("CAP_TABLE", "Caps", "The metal that each cap takes from each domain.")
OUTPUT = PointsOutput("OUTPUT", "Samples with domains and weights", "As used here.", usual=False)
PLOT = plot("Each domain's histogram, log-probability plot and metal lost.")
REPORT = usual_report("The tables and the plots.")

_ALL = "All samples"
_PERCENTILES = {"p10": 0.1, "p25": 0.25, "median": 0.5, "p75": 0.75, "p90": 0.9}
_USUAL_CAPS = (0.9, 0.95, 0.975, 0.99, 0.995)
_MOST_DRAWN = 12  # domains
_ERRATIC = 2.0  # a coefficient of variation


class Statistics(Algorithm):
    """Describes the values of each domain, plain and weighted, and what caps would take from them.

    Composites are also weighted by their length. The weighted figures are declustered, so they
    stand for the ground and not for the drilling. Look for a kink in the log-probability plot,
    where the highest values break away, and give that value to an estimator as its cap.
    """

    key = "statistics"
    title = "Statistics and caps"
    family = Family.DATA
    guide = "domains"
    keywords = "histogram, probability plot, top cut, capping, outliers, summary, domain, EDA"
    parameters = (
        *samples.EVERY_ROW,
        DOMAIN_FIELD,
        DOMAINS,
        CAPS,
        *advanced(WEIGHT_FIELD, weighting.DECLUSTERING_CELL),
        TABLE,
        CAP_TABLE,
        OUTPUT,
        PLOT,
        REPORT,
    )

    def execute(self, job: Job) -> None:
        require(len(job[CAPS]) <= limits.CATEGORIES, f"{CAPS} takes up to {limits.CATEGORIES}.")
        survey = weighting.read_survey(job)
        weights = Weights(job, survey)
        domains = [_describe(job, survey, weights, *own) for own in _rows(job, survey).items()]
        table, caps = _table(domains), _cap_table(job, domains)
        write_table(job, TABLE, f"{survey.field} statistics", table)
        write_table(job, CAP_TABLE, f"{survey.field} caps", caps)
        _write_samples(job, survey, domains)

        drawn = sorted(domains, key=lambda domain: -len(domain.rows))[:_MOST_DRAWN]
        if len(drawn) < len(domains) and job.given(PLOT, REPORT):
            job.feedback.warn(f"Only the {_MOST_DRAWN} domains with the most samples are drawn.")
        page = start_page(job, survey.field, *map(str, drawn))
        page.heading("Statistics")
        page.rows(table)
        page.heading("Distributions")
        pairs = {own.name: (own.plain, own.weighted) for own in domains if own in drawn}
        drawing = histograms.of_domains(pairs, job[CAPS], survey.field)
        publish(job, page, PLOT, drawing, "Histograms, probability plots and metal lost")
        page.heading("Caps")
        page.paragraph("Means and the metal lost are weighted.")
        page.rows(caps)
        finish_page(job, page)


@dataclass(frozen=True, eq=False)
class _Domain:
    name: str
    rows: Array  # among the samples
    weights: Array
    plain: Weighted
    by_length: Weighted | None
    weighted: Weighted

    def __str__(self) -> str:
        return (
            f"{self.name}: {counted(len(self.rows), 'sample')}, with a mean of "
            f"{self.plain.mean:.5g}, or {self.weighted.mean:.5g} weighted."
        )


def _rows(job: Job, survey: Survey) -> dict[str, Array]:
    """Those of each domain's samples, by its name."""
    data = survey.samples
    if job.given(DOMAINS):
        domains = DomainMap(job, survey.space, data.rank == 3)
        codes = by_domain.codes_of(job, survey, data, domains)
        present = np.unique(codes[~np.isnan(codes)])
        return {domains.codes.label(code): np.flatnonzero(codes == code) for code in present}
    if not job.given(DOMAIN_FIELD):
        return {_ALL: np.arange(len(data))}
    labels = by_domain.labels_of(survey, data, job[DOMAIN_FIELD])
    names = categories.in_order(set(labels.tolist()))
    require(
        len(names) <= limits.CATEGORIES,
        f"{DOMAIN_FIELD} has {len(names):,} different codes; the limit is {limits.CATEGORIES}. "
        "Choose a field of categories.",
    )
    return {name or "(no code)": np.flatnonzero(labels == name) for name in names}


def _describe(job: Job, survey: Survey, weights: Weights, name: str, rows: Array) -> _Domain:
    job.feedback.check()
    values, own = survey.samples.values[rows], weights.of(rows, name)
    plain, weighted = Weighted(values, np.ones(len(rows))), Weighted(values, own)
    by_length = None if weights.lengths is None else Weighted(values, weights.lengths[rows])
    domain = _Domain(name, rows, own, plain, by_length, weighted)
    job.feedback.info(str(domain))
    if weighted.variation > _ERRATIC and values.min() >= 0:
        job.feedback.warn(
            f"{name}: the coefficient of variation is {weighted.variation:.1f}, so a few values "
            "will decide an estimate. Split the domain, or cap them."
        )
    return domain


def _table(domains: list[_Domain]) -> Columns:
    return as_table(
        {
            "domain": domain.name,
            "weighting": label,
            "samples": len(domain.rows),
            "mean": own.mean,
            "std": own.deviation,
            "cv": own.variation,
            "minimum": float(own.values[0]),
            **{name: own.quantile(share) for name, share in _PERCENTILES.items()},
            "maximum": float(own.values[-1]),
        }
        for domain in domains
        for label, own in (
            ("plain", domain.plain),
            ("by length", domain.by_length),
            ("weighted", domain.weighted),
        )
        if own is not None
    )


def _cap_table(job: Job, domains: list[_Domain]) -> Columns:
    rows = []
    for domain in domains:
        usual = set(map(domain.plain.quantile, _USUAL_CAPS))
        # Where most values are 0, so are some of those.
        for cap in sorted(set(job[CAPS]) or usual - {domain.plain.values[0]} or usual):
            capped = domain.weighted.capped(cap)
            rows.append(
                {
                    "domain": domain.name,
                    "cap": cap,
                    "samples_capped": int((domain.plain.values > cap).sum()),
                    "mean": capped.mean,
                    "cv": capped.variation,
                    "metal_lost_percent": 100 * domain.weighted.loss_at(cap),
                    "plain_metal_lost_percent": 100 * domain.plain.loss_at(cap),
                }
            )
    return as_table(rows)


def _write_samples(job: Job, survey: Survey, domains: list[_Domain]) -> None:
    if not job.given(OUTPUT):
        return
    names, weights = np.full(len(survey.table), None, object), np.full(len(survey.table), np.nan)
    for domain in domains:
        rows = survey.rows[domain.rows]
        names[rows], weights[rows] = domain.name, domain.weights
    look = styles.Look(styles.ESTIMATE, weights, field="weight")
    columns = {"domain": names, "weight": weights}
    write_copy(job, OUTPUT, f"{survey.field} weighted", survey.table, columns, look)
