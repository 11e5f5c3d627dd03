from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from qgis.core import QgsExpression

from ...core.data.targets import Points
from ...core.estimators.indicator import IndicatorKriging
from ...core.studies.explain import Explanation, explain
from ...core.support.arrays import Array
from ...core.support.errors import require
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import categories, drift, grid, indicators, methods, quality, samples
from ..groups.methods import METHODS
from ..groups.samples import Survey
from ..io import styles
from ..io.crs import read_place
from ..io.vector_writer import write_table
from ..plots import distribution, maps
from ..plots.figure import Drawing, publish
from ..reports.estimation import finish_page, start_page
from .local_distribution import LocalDistribution

_NUMBERS = {"ESTIMATE": "Estimate", "VARIANCE": "Variance", "P10": "P10", "P90": "P90"}
_MOST_PLOTTED = 8  # indicators


class Weights(Algorithm):
    """Explains one estimate: which samples it used, and the weight that each method gave them.

    Click a place on the map. Look for samples that screen others, clusters that share their
    weight, and poor samples that lose it. P10 and P90 assume a Gaussian error. The numbers that a
    model receives are those of the first method.

    Indicator and categorical kriging have weights for each threshold or category, and give the
    whole local distribution. Their P10 and P90 come from that, and assume no shape.

    These are the hands-on exercises of Pyrcz's "Spatial Estimation" lecture, and the weight tables
    of Deutsch, Boisvert and Deutsch, for your own data.
    """

    key = "weights"
    title = "Explain an estimate"
    family = "validation"
    keywords = "kriging weights, neighbours, debug, screening, P10, P90"

    def declare(self) -> list[Any]:
        return [
            *samples.parameters(),
            declare.point("POINT", "Place", "Where to estimate."),
            declare.number("Z", "Its elevation (3D)", "Needed in a 3D run."),
            *methods.parameters(methods.WITH_WEIGHTS),
            *declare.advanced(
                *indicators.thresholds(added=True),
                *indicators.parameters("INDICATOR_VARIOGRAM", added=True),
            ),
            declare.layer_output("OUTPUT", "Samples used", "With distance, d value and weights."),
            declare.layer_output("TABLE", "Estimates", "A row per method.", kind="", usual=False),
            declare.layer_output(
                "DISTRIBUTION",
                "Local distribution",
                "A row per threshold or category, before and after the correction.",
                kind="",
                usual=False,
            ),
            declare.plot_output("The weights on the map and by method, and any distribution."),
            declare.report_output("The estimates and the plot, as a page.", usual=True),
            *(declare.number_result(name, label) for name, label in _NUMBERS.items()),
        ]

    def execute(self, job: Job) -> None:
        findings = _Findings()
        if "categorical" in methods.asked_for(job, methods.WITH_WEIGHTS):
            survey, place = _explain_categories(job, findings)
        else:
            survey, place = _explain_values(job, findings)
        local, numbers = findings.local, findings.numbers
        job.results.update({name: n for name, n in zip(_NUMBERS, numbers[0]) if n == n})
        table: dict[str, Any] = {"method": findings.methods}
        table.update(zip(map(str.lower, _NUMBERS), map(list, zip(*numbers))))
        write_table(job, "TABLE", f"{survey.field} estimates", table)
        _write_samples(job, survey, findings)

        page = start_page(job, f"{survey.field} at {', '.join(f'{x:.10g}' for x in place)}")
        if not findings.categories:
            page.table(table)
        if local is None:
            job.refuse("needs indicator or categorical kriging in METHODS.", "DISTRIBUTION")
        else:
            write_table(job, "DISTRIBUTION", f"{survey.field} local distribution", local.table())
            page.table(local.table())
        below = None if local is None else _drawing(local, survey.field)
        publish(job, page, maps.weights(findings.plotted, place, below), "Weights")
        finish_page(job, page)


@dataclass
class _Findings:
    methods: list[str] = field(default_factory=list)
    numbers: list[tuple[float, ...]] = field(default_factory=list)  # each method's `_NUMBERS`
    weights: dict[str, Explanation] = field(default_factory=dict)  # by their field
    plotted: dict[str, Explanation] = field(default_factory=dict)  # by their label
    local: LocalDistribution | None = None
    categories: Sequence[str] = ()

    def add(self, job: Job, label: str, numbers: tuple[float, ...]) -> None:
        self.methods.append(label)
        self.numbers.append(numbers)
        shown = [f"{name} {n:.6g}" for name, n in zip(_NUMBERS.values(), numbers) if n == n]
        if shown:
            job.feedback.info(f"{label}: {', '.join(shown)}")

    def add_indicators(self, job: Job, label: str, local: LocalDistribution) -> None:
        self.local = local
        self.add(job, label, local.summary())
        self.weights.update(zip(local.fields, local.columns))
        step = 1 + (len(local.columns) - 1) // _MOST_PLOTTED
        for name, column in list(zip(local.coded.names, local.columns))[::step]:
            self.plotted[f"P({name})"] = column


def _explain_values(job: Job, findings: _Findings) -> tuple[Survey, Array]:
    survey = samples.read(job, [*quality.fields(job), *drift.fields(job)])
    survey = quality.read(job, drift.attach(job, survey))
    data, place = samples.merged(job, survey), _place(job, survey)
    target = Points(place[None], drift.at_points(job, survey, place[None]))
    job.announce_engine()
    builder = methods.Methods(job, survey, data)
    for method in map(builder.build, methods.chosen(job, data, methods.WITH_WEIGHTS)):
        if method.coded is not None and isinstance(method.estimator, IndicatorKriging):
            local = LocalDistribution.at(job, target, method.estimator, method.coded, data)
            findings.add_indicators(job, method.label, local)
            continue
        found = explain(method.estimator, method.samples, target, job.feedback)
        require(len(found.rows), f"{method.label} has no estimate at POINT; see the log.")
        findings.weights[method.key] = findings.plotted[method.label] = found
        interval = found.quantile(0.1), found.quantile(0.9)
        findings.add(job, method.label, (found.estimate, found.variance, *interval))
    return survey, place


def _explain_categories(job: Job, findings: _Findings) -> tuple[Survey, Array]:
    methods.remark_on_categories(job)
    job.unused("categories take INDICATOR_VARIOGRAM", "VARIOGRAM")
    survey, findings.categories = categories.read(job)
    data, place = categories.merged(job, survey, findings.categories), _place(job, survey)
    coded = indicators.of_categories(data, findings.categories)
    job.announce_engine()
    method = indicators.estimator(job, coded, "INDICATOR_VARIOGRAM")
    local = LocalDistribution.at(job, Points(place[None]), method, coded, data)
    findings.add_indicators(job, METHODS["categorical"], local)
    return survey, place


def _drawing(local: LocalDistribution, title: str) -> Drawing:
    coded = local.coded
    shares = local.kriged, local.probabilities, coded.samples.values.mean(axis=0)
    if coded.classes is None:
        return distribution.of_categories(coded.names, *shares, title)
    return distribution.of_thresholds(coded.classes, *shares, title)


def _place(job: Job, survey: Survey) -> Array:
    place = read_place(job, "POINT", survey.crs, survey.table.crs)
    grid.check_near(job, survey.samples, (place, place), "POINT", strict=False)
    if survey.samples.dimensions == 2:
        job.refuse("is for 3D runs. Set Z_FIELD or USE_Z, or clear it.", "Z")
        return place
    require(job.given("Z"), "The run is 3D, so give the place's elevation in Z.")
    return np.append(place, job.number("Z"))


def _write_samples(job: Job, survey: Survey, findings: _Findings) -> None:
    """A row for each sample that any method used, nearest first."""
    found = findings.weights
    records: dict[Any, dict[str, Any]] = {}
    for method, e in found.items():
        for key, row, distance, weight in zip(e.keys, e.rows, e.distances, e.weights):
            record = records.setdefault(key, {"feature": key[0]})
            if e.samples.holes is not None:
                record["hole"] = e.samples.holes[row]
            # Methods that know no quality average samples that the others keep apart.
            if "value" not in record or method.endswith(("_d", "_var")):
                record.update(value=e.samples.values[row], distance=distance)
            if e.samples.d is not None:
                record["d"] = e.samples.d[row]
            record[method] = weight
    keys = sorted(records, key=lambda key: records[key]["distance"])
    names = dict.fromkeys(
        name for record in records.values() for name in record if name not in found
    )
    columns = {n: np.array([records[key].get(n, np.nan) for key in keys]) for n in [*names, *found]}
    if findings.categories:
        columns["value"] = np.array(findings.categories)[columns["value"].astype(int)]
    first = next(iter(found))
    weight = QgsExpression.quotedColumnRef(first)
    label = f"if(abs({weight}) >= 0.005, format_number({weight}, 2), NULL)"
    look = styles.Look(styles.DIVERGING, columns[first], field=first, label=label)
    coords = np.array([key[1:] for key in keys])
    write_table(job, "OUTPUT", f"{survey.field} weights", columns, coords, survey.crs, look)
