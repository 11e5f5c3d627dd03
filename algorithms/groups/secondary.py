"""Secondary variables for cokriging, and their model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...core.data.samples import Samples
from ...core.estimators.cokriging import Cokriging
from ...core.support import limits
from ...core.support.errors import require
from ...core.support.feedback import Prefixed
from ...core.system.covariance import Block
from ...core.variogram.coregionalisation import Coregionalisation
from ...core.variography.cofit import fit_coregionalisation
from ...core.variography.remarks import remark_on_range, remark_on_sill
from ..framework import declare
from ..framework.job import Job
from . import samples, search, targets
from .samples import Survey


def parameters() -> list[Any]:
    return [
        declare.field(
            "SECONDARY_FIELDS",
            "Secondary fields",
            "Of the samples' layer. Rows that lack the value to estimate count too.",
            several=True,
        ),
        declare.table("SECONDARY", "Other secondary samples", "A layer sampled at other places."),
        declare.field(
            "SECONDARY_LAYER_FIELDS",
            "Their fields",
            "One named like a secondary field adds to it. Empty: the secondary fields.",
            layer="SECONDARY",
            several=True,
        ),
    ]


def model_parameter(name: str) -> Any:
    return declare.text(
        name,
        "Coregionalisation",
        "A variogram for each field and each pair, with the same structures, such as "
        "Cd: 1 Sph(9); Ni: 60 Sph(9); Cd*Ni: 4 Sph(9). Empty: fit one.",
    )


def fields(job: Job) -> list[str]:
    return job.fields("SECONDARY_FIELDS")


def read(job: Job, survey: Survey, primary: Samples) -> tuple[Samples, list[str]]:
    """The primary samples followed by all the others, and the variables' names."""
    tables = [(survey.table, fields(job))]
    if job.given("SECONDARY"):
        names = job.fields("SECONDARY_LAYER_FIELDS") or fields(job)
        holes = {job.text("HOLE_FIELD")} & set(job.source("SECONDARY").fields.names())
        tables.append((targets.read_other_layer(job, survey, "SECONDARY", [*names, *holes]), names))
    else:
        job.refuse("needs the layer SECONDARY.", "SECONDARY_LAYER_FIELDS")
    parts: dict[str, list[Samples]] = {}
    for table, names in tables:
        for name in names:
            values = samples.read_values(job, table, name, trim=False)
            parts.setdefault(name, []).append(
                samples.survey_of(job, table, values, name, survey.crs).samples
            )
    require(parts, "Cokriging needs SECONDARY_FIELDS, or SECONDARY and its fields.")
    require(
        survey.field not in parts, f"'{survey.field}' is the value, so it cannot be secondary too."
    )
    require(len(parts) < limits.VARIABLES, f"Cokriging takes up to {limits.VARIABLES} variables.")
    others = [
        samples.merged(
            job, replace(survey, samples=replace(Samples.stack(pieces), variables=None), field=name)
        )
        for name, pieces in parts.items()
    ]
    return Samples.stack([primary, *others]), [survey.field, *parts]


def estimator(
    job: Job, stacked: Samples, names: Sequence[str], parameter: str, block: Block | None = None
) -> Cokriging:
    if job.given(parameter):
        with job.reading(parameter):
            model = Coregionalisation.parse(job.text(parameter), names)
        for number, name in enumerate(names):
            own, feedback = stacked.take(stacked.variables == number), Prefixed(job.feedback, name)
            remark_on_range(model.own(number), own, feedback, job.unit)
            remark_on_sill(model.own(number), own, feedback)
    else:
        job.feedback.info(f"{parameter} is empty, so a coregionalisation is fitted to the samples.")
        model = fit_coregionalisation(stacked, names, job.feedback)
    job.feedback.info(f"Coregionalisation: {model}")
    return Cokriging(
        model,
        search.read(job),
        block,
        job.number("LOWER", any_size=True),
        job.number("UPPER", any_size=True),
    )
