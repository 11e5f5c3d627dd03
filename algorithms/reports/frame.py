"""What every report has: a title, a finding, the warnings, and an appendix on the run."""

from __future__ import annotations

from ...core.support.version import __version__
from ..framework.common import REPORT
from ..framework.job import Job
from ..framework.parameters import AnyParameter, Choice, Choices
from ..framework.recording import Recorded, command, items_of
from ..io.page import Page


def empty_page(job: Job, subject: str) -> Page:
    return Page(f"{job.algorithm.displayName()}: {subject}")


def start_page(job: Job, subject: str, *findings: str) -> Page:
    """A page with the title, what was found, and the warnings so far."""
    page = empty_page(job, subject)
    findings = tuple(map(job.naming.worded, findings))
    for finding in findings:
        page.finding(finding)
    for warning in job.feedback.warnings:
        if warning not in findings:
            page.paragraph(job.naming.without_names(warning), warning=True)
    return page


def finish_page(job: Job, page: Page) -> None:
    """Add the appendix, and write the page."""
    if not job.given(REPORT):
        return
    page.begin_appendix()
    page.heading("Parameters")
    settings = {job.declared[name]: value for name, value in job.settings.items()}
    page.facts({f"{p.label} ({p.name})": _described(p, value) for p, value in settings.items()})
    unstated = {
        job.naming.worded(str(job.declared[name])): facts for name, facts in job.unstated.items()
    }
    for name, facts in unstated.items():
        page.paragraph(f"{name} was read with {facts}.")
    page.paragraph(f"The others are at their defaults. Krigbox {__version__}.")

    job.end_computing()
    page.heading("Log")
    page.code("\n".join(job.feedback.messages))

    page.heading("To repeat this run")
    for name, facts in unstated.items():
        page.paragraph(
            f"A command cannot give {name} with {facts}, so this one may give another result. "
            "Export the features as they were used to a file, and name that.",
            warning=True,
        )
    page.code(command(job.algorithm.id(), job.settings))
    if any("memory://" in str(value) for value in job.settings.values()):
        page.paragraph("Save temporary layers to files first, and name those.")
    page.write(job)


def _described(parameter: AnyParameter, value: Recorded) -> str:
    """With options by their labels."""
    if isinstance(parameter, (Choice, Choices)):
        numbers = [int(word) for item in items_of(value) for word in str(item).split(",")]
        return ", ".join(parameter.options[number].value for number in numbers)
    return ", ".join(map(str, items_of(value)))
