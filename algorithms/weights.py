from __future__ import annotations

from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import require
from ..core.explain import Explanation, explain
from ..core.targets import Points
from . import declare
from .base import Algorithm
from .groups import drift, grid, methods, quality, samples
from .groups.methods import METHODS
from .groups.samples import Survey
from .io import styles
from .io.crs import read_place
from .io.vector_writer import write_table
from .job import Job
from .plots import maps
from .plots.figure import publish
from .report import finish_page, start_page

_NUMBERS = {"ESTIMATE": "Estimate", "VARIANCE": "Variance", "P10": "P10", "P90": "P90"}


class Weights(Algorithm):
    """Explains one estimate: which samples it used, and the weight that each method gave them.

    Click a place on the map. Look for samples that screen others, clusters that share their
    weight, and poor samples that lose it. P10 and P90 assume a Gaussian error. The numbers that a
    model receives are those of the first method.

    This is the hands-on exercise of Pyrcz's "Spatial Estimation" lecture, and the weight tables of
    Deutsch, Boisvert and Deutsch, for your own data.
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
            declare.layer_output("OUTPUT", "Samples used", "With distance, d value and weights."),
            declare.layer_output("TABLE", "Estimates", "A row per method.", kind="", usual=False),
            declare.plot_output("The weights on the map and by method."),
            declare.report_output("The estimates and the plot, as a page.", usual=True),
            *(declare.number_result(name, label) for name, label in _NUMBERS.items()),
        ]

    def execute(self, job: Job) -> None:
        survey = samples.read(job, [*quality.fields(job), *drift.fields(job)])
        survey = quality.read(job, drift.attach(job, survey))
        data = samples.merged(job, survey)
        place = _place(job, survey)
        target = Points(place[None], drift.at_points(job, survey, place[None]))
        job.announce_engine()
        builder, found = methods.Methods(job, survey, data), {}
        for method in map(builder.build, methods.chosen(job, data)):
            found[method.key] = explain(method.estimator, method.samples, target, job.feedback)
            require(
                len(found[method.key].rows),
                f"{method.label} has no estimate at POINT; see the log.",
            )

        table: dict[str, list[Any]] = {"method": [METHODS[key] for key in found]}
        numbers = [
            (e.estimate, e.variance, e.quantile(0.1), e.quantile(0.9)) for e in found.values()
        ]
        table.update(zip(map(str.lower, _NUMBERS), map(list, zip(*numbers))))
        job.results.update({name: n for name, n in zip(_NUMBERS, numbers[0]) if n == n})
        for label, row in zip(table["method"], numbers):
            shown = (f"{name} {n:.6g}" for name, n in zip(_NUMBERS.values(), row) if n == n)
            job.feedback.info(f"{label}: {', '.join(shown)}")
        write_table(job, "TABLE", f"{survey.field} estimates", table)
        _write_samples(job, survey, found)
        page = start_page(job, f"{survey.field} at {', '.join(f'{x:.10g}' for x in place)}")
        page.table(table)
        publish(
            job, page, maps.weights({METHODS[k]: e for k, e in found.items()}, place), "Weights"
        )
        finish_page(job, page)


def _place(job: Job, survey: Survey) -> Array:
    place = read_place(job, "POINT", survey.crs, survey.table.crs)
    grid.check_near(job, survey.samples, (place, place), "POINT", strict=False)
    if survey.samples.dimensions == 2:
        job.refuse("is for 3D runs. Set Z_FIELD or USE_Z, or clear it.", "Z")
        return place
    require(job.given("Z"), "The run is 3D, so give the place's elevation in Z.")
    return np.append(place, job.number("Z"))


def _write_samples(job: Job, survey: Survey, found: dict[str, Explanation]) -> None:
    """A row for each sample that any method used, nearest first."""
    records: dict[Any, dict[str, Any]] = {}
    for method, e in found.items():
        for key, row, distance, weight in zip(e.keys, e.rows, e.distances, e.weights):
            record = records.setdefault(key, {"feature": key[0]})
            if e.samples.holes is not None:
                record["hole"] = e.samples.holes[row]
            record.update(value=e.samples.values[row], distance=distance)
            if e.samples.d is not None:
                record["d"] = e.samples.d[row]
            record[method] = weight
    keys = sorted(records, key=lambda key: records[key]["distance"])
    names = dict.fromkeys(
        name for record in records.values() for name in record if name not in found
    )
    columns = {n: np.array([records[key].get(n, np.nan) for key in keys]) for n in [*names, *found]}
    first = next(iter(found))
    label = f'if(abs("{first}") >= 0.005, format_number("{first}", 2), NULL)'
    look = styles.Look(styles.DIVERGING, columns[first], field=first, label=label)
    coords = np.array([key[1:] for key in keys])
    write_table(job, "OUTPUT", f"{survey.field} weights", columns, coords, survey.crs, look)
