from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...core.data.targets import Points
from ...core.estimators.indicator import IndicatorKriging
from ...core.studies.explain import Explanation, explain
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ..framework.base import Algorithm, Family
from ..framework.common import MAKE_3D, plot, usual_report
from ..framework.job import Job
from ..framework.parameters import (
    NumberResult,
    OptionalNumber,
    Point,
    PointsOutput,
    TableOutput,
    advanced,
)
from ..groups import categories, drift, grid, indicators, methods, samples
from ..groups.methods import Method
from ..groups.parts import Part
from ..groups.samples import Survey
from ..groups.variogram import VARIOGRAM
from ..io.crs import are_degrees, map_unit
from ..io.vector_writer import Columns, write_table
from ..plots import maps
from ..plots.figure import publish
from ..reports.frame import finish_page, start_page
from .local_distribution import LocalDistribution, Summary
from .setups import Setups, read_samples
from .weight_table import Weighting, write_weights

POINT = Point("POINT", "Place", "Where to estimate.")
Z = OptionalNumber("Z", "Its elevation (3D)", "Needed in a 3D run.")
#: The weighted means of the values, or of their indicators.
METHODS = replace(
    methods.METHODS,
    options=(
        Method.KRIGING,
        Method.KRIGING_D,
        Method.KRIGING_VAR,
        Method.IDW,
        Method.IDW_D,
        Method.DCK,
        Method.INDICATOR,
        Method.CATEGORICAL,
    ),
)
OF_INDICATORS = advanced(
    indicators.THRESHOLDS,
    replace(indicators.QUANTILES, added=True),
    indicators.INDICATOR_VARIOGRAM,
    replace(indicators.SHARED_VARIOGRAM, added=True),
    indicators.MEANS,
)
OUTPUT = PointsOutput("OUTPUT", "Samples used", "With distance, d value and weights.")
TABLE = TableOutput("TABLE", "Estimates", "A row per method.", usual=False)
DISTRIBUTION = TableOutput(
    "DISTRIBUTION",
    "Local distribution",
    "A row per threshold or category, before and after the correction.",
    usual=False,
)
PLOT = plot("The weights on the map and by method, and any distribution.")
#: In the order of a `Summary`.
NUMBERS = (
    NumberResult("ESTIMATE", "Estimate"),
    NumberResult("VARIANCE", "Variance"),
    NumberResult("P10", "P10"),
    NumberResult("P90", "P90"),
)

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
    family = Family.VALIDATION
    guide = "tutorial"
    keywords = "kriging weights, neighbours, debug, screening, P10, P90"
    parameters = (
        *samples.PARAMETERS,
        POINT,
        Z,
        METHODS,
        *methods.SETTINGS,
        *OF_INDICATORS,
        OUTPUT,
        TABLE,
        DISTRIBUTION,
        PLOT,
        usual_report("The estimates and the plot, as a page."),
        *NUMBERS,
    )

    def execute(self, job: Job) -> None:
        found = _of_categories(job) if methods.are_of_categories(job) else _of_values(job)
        survey, local = found.survey, found.local
        for result, number in _known(next(iter(found.summaries.values()))):
            job.set_result(result, number)
        summaries = found.summaries.values()
        table: Columns = {
            "method": [method.label for method in found.summaries],
            "estimate": [each.estimate for each in summaries],
            "variance": [each.variance for each in summaries],
            "p10": [each.p10 for each in summaries],
            "p90": [each.p90 for each in summaries],
        }
        write_table(job, TABLE, f"{survey.field} estimates", table)
        write_weights(job, OUTPUT, survey, found.weightings, found.categories)

        (on_the_map,) = survey.space.coords(found.place[None])
        where = ", ".join(f"{coordinate:.10g}" for coordinate in on_the_map)
        page = start_page(job, f"{survey.field} at {where}", *found.sentences)
        if not found.categories:
            page.table(table)
        if local is None:
            job.refuse(f"needs indicator or categorical kriging in {METHODS}.", DISTRIBUTION)
        else:
            distribution = local.table()
            write_table(job, DISTRIBUTION, f"{survey.field} local distribution", distribution)
            page.table(distribution)
        below = None if local is None else local.drawing(survey.field)
        publish(
            job,
            page,
            PLOT,
            maps.weights(
                found.plotted, found.place, survey.space.coords, map_unit(survey.crs), below
            ),
            "Weights",
        )
        finish_page(job, page)


@dataclass
class _Findings:
    job: Job
    survey: Survey
    place: Array
    categories: Sequence[str] = ()
    summaries: dict[Method, Summary] = field(default_factory=dict)
    weightings: list[Weighting] = field(default_factory=list)
    plotted: dict[str, Explanation] = field(default_factory=dict)  # by their label
    local: LocalDistribution | None = None
    sentences: list[str] = field(default_factory=list)

    def add(self, method: Method, found: Explanation) -> None:
        require(len(found.rows), f"{method.label} has no estimate at {POINT}; see the log.")
        self.weightings.append(Weighting(method.key, found, method.uses_quality))
        self.plotted[method.label] = found
        p10, p90 = found.quantile(0.1), found.quantile(0.9)
        self._summarise(method, Summary(found.estimate, found.variance, p10, p90))

    def add_indicators(self, method: Method, local: LocalDistribution) -> None:
        names, columns = local.coded.names, local.columns
        require(len(columns[0].rows), f"Indicator kriging has no estimate at {POINT}; see the log.")
        listed = "; ".join(f"{name}: {p:.4f}" for name, p in zip(names, local.probabilities))
        self._say(f"Probabilities: {listed}")
        self.local = local
        self.weightings += map(Weighting, local.fields, columns)
        step = math.ceil(len(columns) / _MOST_PLOTTED)
        for name, column in zip(names[::step], columns[::step]):
            self.plotted[f"P({name})"] = column
        self._summarise(method, local.summary())

    def _summarise(self, method: Method, summary: Summary) -> None:
        self.summaries[method] = summary
        if shown := [f"{result.label} {number:.6g}" for result, number in _known(summary)]:
            self._say(f"{method.label}: {', '.join(shown)}")

    def _say(self, sentence: str) -> None:
        self.sentences.append(sentence)
        self.job.feedback.info(sentence)


def _known(summary: Summary) -> list[tuple[NumberResult, float]]:
    return [(result, number) for result, number in zip(NUMBERS, summary) if not math.isnan(number)]


def _of_values(job: Job) -> _Findings:
    survey, data = read_samples(job)
    findings = _Findings(job, survey, _place(job, survey))
    coords = np.array([findings.place])
    target = Points(coords, drift.at_points(job, survey, coords))
    job.begin_computing()
    setups = Setups(job, survey, Part(job, data), Part(job, data.without_quality()))
    for method in methods.chosen(job, data):
        setup = setups.of(method)
        if setup.coded is not None and isinstance(setup.estimator, IndicatorKriging):
            local = LocalDistribution.at(job, target, setup.estimator, setup.coded, data)
            findings.add_indicators(method, local)
        else:
            findings.add(method, explain(setup.estimator, setup.samples, target, job.feedback))
    return findings


def _of_categories(job: Job) -> _Findings:
    methods.remark_on_categories(job)
    job.unused(f"categories take {indicators.INDICATOR_VARIOGRAM}", VARIOGRAM)
    survey, names = categories.read(job)
    data = categories.merged(job, survey, names)
    findings = _Findings(job, survey, _place(job, survey), names)
    coded = indicators.of_categories(data, names)
    job.begin_computing()
    estimator = indicators.estimator(job, coded, indicators.INDICATOR_VARIOGRAM)
    local = LocalDistribution.at(job, Points(np.array([findings.place])), estimator, coded, data)
    findings.add_indicators(Method.CATEGORICAL, local)
    return findings


def _place(job: Job, survey: Survey) -> Array:
    """Bare degrees go with samples in degrees."""
    point = job[POINT]
    plan = np.array([[point.place.x(), point.place.y()]])
    require(np.isfinite(plan).all(), f"{POINT} is empty. Click on the map, or type x,y.")
    require(abs(plan).max() <= limits.MAGNITUDE, f"{POINT} is too far away. Check its numbers.")
    of_samples = survey.table.crs
    usual = of_samples if of_samples.isGeographic() and are_degrees(plan) else survey.crs
    places = survey.space.places(plan, point.crs or usual, str(POINT))
    grid.check_places_near(job, survey, places, str(POINT))
    if survey.samples.rank == 2:
        job.refuse(f"is for 3D runs. Set {MAKE_3D}, or clear it.", Z)
        return places[0]
    elevation = job[Z]
    if elevation is None:
        raise KrigboxError(f"The run is 3D, so give the place's elevation in {Z}.")
    return np.append(places[0], elevation)
