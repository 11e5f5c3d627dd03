"""Secondary variables for cokriging, and their model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.data.samples import Samples
from ...core.estimators.cokriging import Cokriging
from ...core.support import limits
from ...core.support.errors import require
from ...core.support.feedback import Prefixed
from ...core.system.covariance import Block
from ...core.variogram.coregionalisation import Coregionalisation
from ...core.variography.cofit import fit_coregionalisation
from ...core.variography.remarks import remark_on_range, remark_on_sill
from ..framework.job import Job
from ..framework.parameters import Fields, Table, Text
from ..io.points import PointTable
from . import other_layer, samples, search
from .kriging import LOWER, UPPER
from .samples import Survey

SECONDARY_FIELDS = Fields(
    "SECONDARY_FIELDS",
    "Secondary fields",
    "Of the samples' layer. Rows that lack the value to estimate count too.",
)
SECONDARY = Table("SECONDARY", "Other secondary samples", "A layer sampled at other places.")
SECONDARY_LAYER_FIELDS = Fields(
    "SECONDARY_LAYER_FIELDS",
    "Their fields",
    "One named like a secondary field adds to it. Empty: the secondary fields.",
    of=SECONDARY,
)
COREGIONALISATION = Text(
    "COREGIONALISATION",
    "Variograms and cross-variograms",
    "A variogram for each field and each pair, with the same structures, such as "
    "Cd: 1 Sph(9); Ni: 60 Sph(9); Cd*Ni: 4 Sph(9). Empty: fit one.",
)
PARAMETERS = (SECONDARY_FIELDS, SECONDARY, SECONDARY_LAYER_FIELDS)


def read(job: Job, survey: Survey, primary: Samples) -> tuple[Samples, list[str]]:
    """The primary samples followed by all the others, and the variables' names."""
    parts: dict[str, list[Samples]] = {}
    for table, names in _tables(job, survey):
        for name in names:
            values = samples.read_values(job, table, name, trim=False)
            part = samples.survey_of(job, table, values, name, like=survey)
            parts.setdefault(name, []).append(part.samples)
    require(parts, f"Cokriging needs {SECONDARY_FIELDS}, or {SECONDARY} and its fields.")
    require(
        survey.field not in parts, f"'{survey.field}' is the value, so it cannot be secondary too."
    )
    require(len(parts) < limits.VARIABLES, f"Cokriging takes up to {limits.VARIABLES} variables.")

    others = []
    for name, pieces in parts.items():
        joined = replace(Samples.stack(pieces), variables=None)
        others.append(samples.merged(job, replace(survey, samples=joined, field=name)))
    return Samples.stack([primary, *others]), [survey.field, *parts]


def _tables(job: Job, survey: Survey) -> list[tuple[PointTable, list[str]]]:
    """Each layer, with its secondary fields."""
    own = survey.table, job[SECONDARY_FIELDS]
    if not job.given(SECONDARY):
        job.refuse(f"needs the layer {SECONDARY}.", SECONDARY_LAYER_FIELDS)
        return [own]
    names = job[SECONDARY_LAYER_FIELDS] or job[SECONDARY_FIELDS]
    fields = [*names, *other_layer.hole_field(job, SECONDARY)]
    return [own, (other_layer.read(job, survey, SECONDARY, fields), names)]


def estimator(
    job: Job, stacked: Samples, names: Sequence[str], parameter: Text, block: Block | None = None
) -> Cokriging:
    """With the coregionalisation in `parameter`, or else a fitted one."""
    present = np.unique(np.asarray(stacked.variables))
    lacking = [name for number, name in enumerate(names) if number not in present]
    require(
        not lacking, f"No sample has '{', '.join(lacking)}'. Filter the group out, or use Kriging."
    )
    if job.given(parameter):
        with job.reading(parameter):
            model = Coregionalisation.parse(job[parameter], names)
        for number, name in enumerate(names):
            own = stacked.take(np.asarray(stacked.variables) == number)
            feedback = Prefixed(job.feedback, name)
            remark_on_range(model.own(number), own, feedback)
            remark_on_sill(model.own(number), own, feedback)
    else:
        job.feedback.info(f"{parameter} is empty, so a coregionalisation is fitted to the samples.")
        model = fit_coregionalisation(stacked, names, job.feedback)
    job.feedback.info(f"Coregionalisation: {model}")
    return Cokriging(model, search.read(job), block, job[LOWER], job[UPPER])
