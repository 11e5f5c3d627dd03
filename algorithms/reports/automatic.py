"""The report of automatic kriging: the verdict first, then the maps and the evidence."""

from __future__ import annotations

from dataclasses import replace

from ...core.automatic.choice import Trial
from ...core.automatic.findings import Findings, scale_name
from ...core.data.samples import ADDED, Samples
from ...core.variogram.model import Variogram
from ...core.variography.units import rounded
from ..framework.common import REPORT
from ..groups import lags
from ..groups.targets import Destination
from ..io.page import Page
from ..plots import validation as validation_plots
from ..plots import variogram as variogram_plots
from ..plots.figure import render
from .estimation import add_data, add_groups, add_map
from .frame import empty_page, finish_page


def write_report(destination: Destination, findings: Findings) -> None:
    job, field = destination.job, destination.survey.field
    if not job.given(REPORT):
        return
    page = empty_page(job, field)
    _add_verdict(page, destination, findings)
    add_map(page, destination, findings.samples)
    if not findings.is_constant:
        _add_validation(page, findings, field)
        page.heading("Variogram")
        best = findings.choice.best
        samples, model = _on_its_scale(best)
        curves = lags.usual_curves(job, samples, model)
        title = f"{field}: {scale_name(best.member.transform)}"
        drawing = variogram_plots.curves(curves, model, samples.rank, title)
        page.picture(render(drawing), "Variogram")
    add_data(page, destination.survey, findings.samples.take(findings.samples.ids != ADDED))
    add_groups(page, destination)
    finish_page(job, page)


def _add_verdict(page: Page, destination: Destination, findings: Findings) -> None:
    log = destination.job.feedback
    paragraphs = list(map(destination.job.naming.worded, findings.verdict()))
    first, *others = paragraphs
    page.finding(first)
    for paragraph in others:
        page.paragraph(paragraph)
    if destination.extrapolated > 0:
        page.paragraph(
            f"{destination.extrapolated:.0%} of the map is extrapolated: it lies outside the "
            "samples' outline, where these errors were not tested."
        )

    page.heading("What looks wrong")
    warnings = [warning for warning in log.warnings if warning not in paragraphs]
    for warning in warnings:
        page.paragraph(destination.job.naming.without_names(warning), warning=True)
    rows = findings.surprises()
    if len(rows):
        page.paragraph("These samples are far from what the others predict, and worth a check.")
        predictions = findings.predictions
        columns = {
            "Feature": findings.samples.ids[findings.rows[rows]],
            "Value": findings.observed[rows],
            "Estimate without it": predictions.mean[rows],
            "P5": predictions.quantile(0.05)[rows],
            "P95": predictions.quantile(0.95)[rows],
        }
        page.table({name: column.tolist() for name, column in columns.items()})
    elif not warnings:
        page.paragraph("Nothing was found.")


def _add_validation(page: Page, findings: Findings, field: str) -> None:
    choice, observed, predictions = findings.choice, findings.observed, findings.predictions
    page.heading("Cross-validation")
    page.picture(render(validation_plots.intervals(observed, predictions, field)), "Errors")
    page.paragraph(
        "The variograms and the intervals were chosen with these same samples, so the figures are "
        "a little optimistic. Cross-validate scores the method on samples that it never saw. CRPS "
        "judges whole distributions, in the values' unit; lower is better."
    )
    page.table(
        {
            "Kriging of": [scale_name(trial.member.transform) for trial in choice.trials],
            "Weight": [f"{weight:.0%}" for weight in choice.weights],
            "CRPS": [trial.crps for trial in choice.trials],
            "Variogram": [str(_on_its_scale(trial)[1]) for trial in choice.trials],
        }
    )


def _on_its_scale(trial: Trial) -> tuple[Samples, Variogram]:
    """The samples and the model in the units that the transform is named by, but for a shift."""
    transform, samples, model = trial.member.transform, trial.fitted, trial.fit.model
    factor = transform.strength or transform.unit
    error = None if samples.error_variance is None else samples.error_variance * factor**2
    structures = tuple(
        replace(part, contribution=rounded(part.contribution * factor**2))
        for part in model.structures
    )
    return (
        replace(samples, values=samples.values * factor, error_variance=error),
        Variogram(rounded(model.nugget * factor**2), structures),
    )
