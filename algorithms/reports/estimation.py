"""The report of an estimation run."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict

import numpy as np

from ...core.data.samples import Samples
from ...core.estimators.base import Estimator, of_points
from ...core.statistics.scores import score
from ...core.studies.validation import MOST_CHECKED, spot_check
from ...core.support.arrays import Array
from ...core.support.errors import Cancelled, KrigboxError
from ...core.support.feedback import Quiet
from ...core.variogram.model import Variogram
from ..framework.common import MODEL, REPORT
from ..framework.job import Job
from ..groups import lags, passes, variogram
from ..groups.by_domain import Domains
from ..groups.samples import Survey
from ..groups.targets import Destination, Plan
from ..io.crs import crs_name, map_unit
from ..io.page import Page, rounded
from ..plots import maps
from ..plots import validation as validation_plots
from ..plots import variogram as variogram_plots
from ..plots.figure import render
from .frame import finish_page, start_page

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
UNTESTED = "No sample could be estimated from the others, so the map is untested."
_PERCENTILES = {
    "Minimum": 0,
    "Lower quartile": 25,
    "Median": 50,
    "Upper quartile": 75,
    "Maximum": 100,
}
_MOST_DRAWN = 100_000


def write_report(
    destination: Destination,
    estimator: Estimator | None,
    samples: Samples,
    section: Callable[[Page], None] | None = None,
    findings: Sequence[str] = (),
) -> None:
    """Write the report of a finished run, if it is wanted. `section` may add to the page."""
    job, survey = destination.job, destination.survey
    if not job.given(REPORT):
        return
    page = start_page(job, survey.field, *findings)
    add_map(page, destination, samples)
    parts = destination.parts
    if isinstance(parts, Domains) and section is None:
        for code, plan in destination.plans.items():
            name, text = f"Domain {parts.names[code]}", parts.models.get(code, "")
            page.heading(name)
            _add_evidence(job, page, survey, plan, text, f"{name}: ")
    else:
        text = parts.models.get(parts.shown, "") if parts else job.text_of(MODEL)
        whose = f"{parts.names[parts.shown]}: " if parts else ""
        if estimator is None:
            add_data(page, survey, samples)
        else:
            _add_evidence(job, page, survey, Plan(estimator, samples), text, whose)
    if section is not None:
        section(page)
    add_groups(page, destination)
    finish_page(job, page)


def _add_evidence(job: Job, page: Page, survey: Survey, plan: Plan, text: str, whose: str) -> None:
    """The data, the variogram, whose `text` may be empty, and a cross-validation."""
    estimator, samples = plan.estimator, plan.samples
    add_data(page, survey, samples.take(samples.primary_rows))
    if text:
        page.heading("Variogram")
        model = getattr(estimator, "variogram", None)
        if isinstance(model, Variogram):
            curves = lags.usual_curves(job, variogram.residuals(job, samples), model)
            drawing = variogram_plots.curves(curves, model, samples.rank, survey.field)
            page.picture(render(drawing), "Variogram")
        page.code(text)
    if "estimate" in estimator.outputs:
        page.finding(whose + _score_estimates(job, page, estimator, samples, survey.field))


def add_map(page: Page, destination: Destination, samples: Samples) -> None:
    page.heading("Map")
    parts = destination.parts
    if isinstance(parts, Domains):
        page.paragraph(
            "The map is of every domain. Unless another is named, samples and checks are those of "
            f"{parts.names[parts.shown]}, whose values vary most."
        )
    elif parts is not None:
        page.paragraph(
            f"This page is of {parts.names[parts.shown]}, the group whose values vary most. The "
            "table of groups lists them all."
        )
    if destination.previews:
        dots = destination.sheet.coords(samples.coords[:_MOST_DRAWN])
        unit = map_unit(destination.crs)
        page.picture(
            render(maps.rasters(destination.previews, destination.grid, dots, unit)), "Map"
        )
        page.paragraph(destination.job.naming.worded(str(destination.sheet)))
    elif destination.points:
        unit = map_unit(destination.survey.crs)
        page.picture(render(maps.points(*destination.points, destination.products[0], unit)), "Map")


def add_groups(page: Page, destination: Destination) -> None:
    parts = destination.parts
    if parts is None:
        return
    page.heading(f"{parts.noun.capitalize()}s")
    values = [own.values[own.primary_rows] for own in map(parts.samples.__getitem__, parts.done)]
    table: dict[str, list[object]] = {
        parts.noun.capitalize(): [parts.names[group] for group in parts.done],
        "Samples": list(map(len, values)),
    }
    if values[0].ndim == 1:
        table["Mean"] = [float(each.mean()) for each in values]
        table["Standard deviation"] = [float(each.std()) for each in values]
    if parts.models:
        table["Variogram"] = [parts.models.get(group, "") for group in parts.done]
    page.table(table)


def add_data(page: Page, survey: Survey, samples: Samples) -> None:
    page.heading("Data")
    facts: dict[str, object] = {
        "Rows in the layer": len(survey.table),
        "Rows left out": len(survey.table) - len(survey.rows),
        "Samples used": len(samples),
    }
    if samples.detection_limit is not None:
        facts["Non-detects"] = int(np.count_nonzero(samples.detection_limit))
    if samples.holes is not None:
        facts["Holes" if samples.rank == 3 else "Holes or lines"] = len(np.unique(samples.holes))
    if samples.values.ndim == 1:
        facts.update(zip(_PERCENTILES, np.percentile(samples.values, list(_PERCENTILES.values()))))
        facts.update({"Mean": samples.values.mean(), "Standard deviation": samples.values.std()})
    page.facts({**facts, "CRS": crs_name(survey.crs)})


def validate(
    job: Job, page: Page, estimator: Estimator, samples: Samples
) -> tuple[Array, dict[str, Array]]:
    """Begin a page's cross-validation. Returns the rows that were estimated, and their results."""
    page.heading("Cross-validation")
    try:
        check = spot_check(passes.around(job, of_points(estimator)), samples, Quiet(job.feedback))
    except Cancelled:
        raise
    except KrigboxError as error:
        page.paragraph(f"Not possible: {job.naming.worded(str(error))}")
        return np.zeros(0, int), {}

    which = ", drawn with a fixed seed," if check.tried == MOST_CHECKED else ""
    left_out = "their hole or line" if check.by_hole else "themselves"
    page.paragraph(
        f"{check.tried:,} samples{which} were each estimated as a point without {left_out}; "
        f"{len(check.rows):,} had enough others in reach."
    )
    return check.rows, check.results


def _score_estimates(
    job: Job, page: Page, estimator: Estimator, samples: Samples, field: str
) -> str:
    """Returns the finding."""
    rows, result = validate(job, page, estimator, samples)
    if not len(rows):
        return UNTESTED
    observed, estimated = samples.values[rows], result["estimate"]
    scores = score(observed, estimated, result.get("variance"))
    drawing = validation_plots.scatter(observed, {"Estimates": estimated}, field)
    page.picture(render(drawing), "Errors")
    page.facts({SCORE_NAMES[name]: value for name, value in asdict(scores).items()})
    finding = (
        f"Estimated from the others, the samples of {field} have a root mean square error of "
        f"{rounded(scores.mse**0.5)}, against {rounded(float(observed.std()))} for the plain mean."
    )
    if not np.isnan(scores.coverage):
        page.paragraph("Intervals are Gaussian, at 90 %.")
        finding += f" The 90% intervals hold {scores.coverage:.0%} of them."
    return finding
