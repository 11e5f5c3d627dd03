"""The report of an estimation run."""

from __future__ import annotations

import shlex
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ...core import __version__
from ...core.data.samples import Samples
from ...core.statistics.scores import score
from ...core.studies.validation import cross_validate, make_folds
from ...core.support.arrays import Array
from ...core.support.errors import Cancelled, KrigboxError
from ...core.support.feedback import Quiet
from ...core.variogram.model import Variogram
from ..framework.job import Job
from ..groups import lags, variogram
from ..groups.targets import Destination
from ..io.crs import crs_name
from ..io.page import Page
from ..plots import maps, validation
from ..plots import variogram as variogram_plots
from ..plots.figure import render

SCORE_NAMES = {
    "count": "Samples compared",
    "mean_error": "Mean error (estimate − observed)",
    "mse": "Mean squared error",
    "mae": "Mean absolute error",
    "correlation": "Correlation",
    "covariance": "Covariance",
    "slope": "Slope of regression (best at 1)",
    "standardised_variance": "Variance of standardised errors (best at 1)",
    "coverage": "Share inside their interval",
}

_MOST_VALIDATED = 5000


def write_report(
    destination: Destination,
    estimator: Any,
    samples: Samples,
    section: Callable[[Page], None] | None = None,
) -> None:
    """Write REPORT for a finished run, if it is wanted. `section` may add to the page."""
    job, survey = destination.job, destination.survey
    if not job.given("REPORT"):
        return
    page = start_page(job, survey.field)
    page.heading("Map")
    if destination.previews:
        page.picture(render(maps.rasters(destination.previews, destination.grid, samples)), "Map")
    elif destination.points:
        page.picture(render(maps.points(*destination.points, destination.products[0])), "Map")
    page.heading("Data")
    primary = samples if samples.variables is None else samples.take(samples.variables == 0)
    counts = {
        "Rows in the layer": len(survey.table),
        "Rows left out": len(survey.table) - len(survey.rows),
    }
    page.facts({**counts, **_summary(primary), "CRS": crs_name(survey.crs)})
    if "MODEL" in job.results:
        page.heading("Variogram")
        model = getattr(estimator, "variogram", None)
        if isinstance(model, Variogram):
            curves = lags.usual_curves(job, variogram.residuals(job, samples), model)
            drawing = variogram_plots.curves(curves, model, samples.dimensions, survey.field)
            page.picture(render(drawing), "Variogram")
        page.code(job.results["MODEL"])
    if estimator is not None and "estimate" in estimator.outputs:
        _score_estimates(job, page, estimator, samples, survey.field)
    if section is not None:
        section(page)
    finish_page(job, page)


def start_page(job: Job, subject: str) -> Page:
    """A page with the title, and the warnings so far."""
    page = Page(f"{job.algorithm.displayName()}: {subject}")
    for message, is_warning in job.feedback.messages.items():
        if is_warning:
            page.paragraph(message, warning=True)
    return page


def finish_page(job: Job, page: Page) -> None:
    """Add the log, the parameters and the command, and write the page."""
    if not job.given("REPORT"):
        return
    settings = job.settings
    page.heading("Parameters")
    labels = {name: job.algorithm.parameterDefinition(name) for name in settings}
    page.facts(
        {f"{labels[n].description()} ({n})": _described(labels[n], v) for n, v in settings.items()}
    )
    for name, facts in job.unstated.items():
        page.paragraph(f"{name} was read with {facts}.")
    page.paragraph(f"The others are at their defaults. Krigbox {__version__}.")
    page.heading("Log")
    page.code("\n".join(job.feedback.messages))
    page.heading("To repeat this run")
    for name, facts in job.unstated.items():
        page.paragraph(
            f"A command cannot give {name} with {facts}, so this one may give another result. "
            "Export the features as they were used to a file, and name that.",
            warning=True,
        )
    page.code(command(job))
    if any("memory://" in str(v) for v in settings.values()):
        page.paragraph("Save temporary layers to files first, and name those.")
    page.write(job)


def command(job: Job) -> str:
    """The `qgis_process` line for this run."""
    words = []
    for name, value in job.settings.items():
        for item in value if isinstance(value, list) else [value]:
            words.append(
                shlex.quote(f"{name}={str(item).lower() if isinstance(item, bool) else item}")
            )
    return " ".join(["qgis_process run", job.algorithm.id(), "--", *words])


def _described(definition: Any, value: Any) -> str:
    items = value if isinstance(value, list) else [value]
    if hasattr(definition, "options"):
        items = [definition.options()[int(n)] for item in items for n in str(item).split(",")]
    return ", ".join(map(str, items))


def _summary(samples: Samples) -> dict[str, Any]:
    facts: dict[str, Any] = {"Samples used": len(samples)}
    if samples.holes is not None:
        facts["Holes"] = len(np.unique(samples.holes))
    if samples.values.ndim == 1:
        names = "Minimum", "Lower quartile", "Median", "Upper quartile", "Maximum"
        facts.update(zip(names, np.percentile(samples.values, range(0, 101, 25))))
        facts.update({"Mean": samples.values.mean(), "Standard deviation": samples.values.std()})
    return facts


def validate(
    job: Job, page: Page, estimator: Any, samples: Samples
) -> tuple[Array, dict[str, Array]]:
    """Begin a page's cross-validation. Returns the rows that were estimated, and their results."""
    page.heading("Cross-validation")
    by_hole = samples.holes is not None and len(np.unique(samples.holes)) > 1
    rows = np.arange(len(samples))
    if samples.variables is not None:
        rows = rows[samples.variables == 0]
    rows = np.sort(np.random.default_rng(0).permutation(rows)[:_MOST_VALIDATED])
    if getattr(estimator, "block", None):
        estimator = replace(estimator, block=None)
    try:
        folds = make_folds(samples, by_hole)
        result = cross_validate(estimator, samples, folds, rows, Quiet(job.feedback))
    except Cancelled:
        raise
    except KrigboxError as error:
        page.paragraph(f"Not possible: {error}")
        return rows[:0], {}
    known = ~np.isnan(result[estimator.usual_outputs[0]]).reshape(len(rows), -1).any(axis=1)
    page.paragraph(
        f"{len(rows):,} samples"
        + (", drawn with a fixed seed," if len(rows) == _MOST_VALIDATED else "")
        + f" were each estimated as a point without {'their hole' if by_hole else 'themselves'}; "
        f"{int(known.sum()):,} had enough others in reach."
    )
    return rows[known], {name: values[known] for name, values in result.items()}


def _score_estimates(job: Job, page: Page, estimator: Any, samples: Samples, field: str) -> None:
    rows, result = validate(job, page, estimator, samples)
    if len(rows):
        observed, estimated = samples.values[rows], result["estimate"]
        scores = asdict(score(observed, estimated, result.get("variance")))
        drawing = validation.scatter(observed, {"Estimates": estimated}, field)
        page.picture(render(drawing), "Errors")
        page.facts({SCORE_NAMES[name]: value for name, value in scores.items()})
        page.paragraph("Intervals are Gaussian, at 90 %.")
