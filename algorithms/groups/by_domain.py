"""Estimation by domain: the samples of each, and their contacts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...core.data.samples import Samples
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ...core.support.feedback import counted
from ...core.support.settings import UNITS
from ...core.variogram.model import Variogram
from ..framework.common import INPUT
from ..framework.job import Job
from ..framework.parameters import Numbers, OptionalNumber, advanced
from ..io.columns import listed
from . import categories, samples, variogram
from .domain_map import DOMAIN_FIELD, DOMAINS, ONLY_DOMAINS, ZONES, DomainMap
from .grouping import GROUP_FIELD
from .parts import Part, Parts, places_in
from .samples import Survey

SOFT_DISTANCE = OptionalNumber(
    "SOFT_DISTANCE",
    "Soft contacts: distance",
    "A domain also uses the other samples that lie within this distance of it. Empty or 0: hard "
    "contacts.",
)
DOMAIN_CAPS = Numbers(
    "DOMAIN_CAPS",
    "Cap of each domain",
    "One for each that is estimated, in the order of their codes.",
    any_size=True,
)
#: For indicators, which have no cap.
WITHOUT_CAPS = (DOMAINS, *advanced(DOMAIN_FIELD, ONLY_DOMAINS, SOFT_DISTANCE, ZONES))
PARAMETERS = (*WITHOUT_CAPS, *advanced(DOMAIN_CAPS))
#: For cokriging, whose secondary samples may be in a layer without the field.
BY_POSITION = tuple(each for each in PARAMETERS if each.name != DOMAIN_FIELD.name)

Result = TypeVar("Result")


def read_map(job: Job, survey: Survey) -> DomainMap | None:
    if not job.given(DOMAINS):
        job.refuse(f"needs {DOMAINS}.", *PARAMETERS)
        return None
    job.refuse(f"cannot go with {DOMAINS}. Run each group apart.", GROUP_FIELD)
    return DomainMap(job, survey.space, survey.samples.rank == 3)


def codes_of(job: Job, survey: Survey, data: Samples, domains: DomainMap) -> Array:
    """Of each of these samples of the survey; NaN for those in no domain that is wanted."""
    codes = domains.of_samples(data.coords)
    reason, remedy = f"in no cell of {DOMAINS}", "Check that they overlap, and the CRS of each."
    if field := job[DOMAIN_FIELD]:
        labels, label_of = np.unique(labels_of(survey, data, field), return_inverse=True)
        stated = domains.codes_of(labels.tolist())
        reason = f"whose '{field}' is no domain of {DOMAINS}, such as "
        reason += listed(labels[np.isnan(stated)].tolist())
        own = list(domains.codes.reader.classes.values())
        remedy = f"Its labels are {listed(own)}. " if own else ""
        remedy += f"To go by position, clear {DOMAIN_FIELD}."
        if elsewhere := int((abs(stated[label_of] - codes) > 0).sum()):
            job.feedback.warn(
                f"{counted(elsewhere, 'sample')} lie in another domain than their '{field}' says. "
                "Cells near a contact hold rock of both sides, and their samples do not, which "
                f"overstates the richer domain. To go by position, clear {DOMAIN_FIELD}."
            )
        codes = stated[label_of]
    require(
        not np.isnan(codes).all(),
        f"{INPUT} has only samples {reason}. {remedy}",
    )
    if lost := int(np.isnan(codes).sum()):
        job.feedback.warn(f"{counted(lost, 'sample')} {reason} belong to no domain.")
    count = len(np.unique(codes[~np.isnan(codes)]))
    require(
        count <= limits.CATEGORIES,
        f"The samples lie in {count:,} domains; the limit is {limits.CATEGORIES}. Check {DOMAINS}.",
    )
    codes = domains.wanted(codes)
    require(not np.isnan(codes).all(), f"No sample lies in {ONLY_DOMAINS}. Check it.")
    return codes


def labels_of(survey: Survey, data: Samples, field: str) -> Array:
    """A field's code for each of these samples, which may have been merged."""
    ids = survey.table.ids
    order = np.argsort(ids, kind="stable")
    rows = order[np.searchsorted(ids, data.ids, sorter=order)]
    return categories.as_codes(survey.table.labels(field)[rows])


class Domains(Parts):
    """Those that have samples at `least` so many places, by their codes."""

    noun = "domain"
    _without_result = "Its cells are empty."

    def __init__(
        self, job: Job, survey: Survey, data: Samples, domains: DomainMap, least: int
    ) -> None:
        codes = codes_of(job, survey, data, domains)
        present = np.unique(codes[~np.isnan(codes)]).astype(int).tolist()
        names = {code: domains.codes.label(code) for code in present}
        rows = {code: codes == code for code in present if places_in(data, codes == code) >= least}
        require(rows, f"No domain of {DOMAINS} has samples at {least} places or more. Check it.")
        if sparse := [name for code, name in names.items() if code not in rows]:
            job.feedback.warn(
                f"These domains have samples at fewer than {least} places, so their cells are "
                f"empty: {listed(sparse)}."
            )
        reach = job[SOFT_DISTANCE] or 0.0
        require(reach >= 0, f"{SOFT_DISTANCE} cannot be negative.")
        near = domains.near(data.coords, list(rows), reach) if reach else rows

        #: Flags the samples that each uses.
        self.rows = {code: own | near[code] for code, own in rows.items()}
        self._own, used = {}, {}
        for (code, own), cap in zip(rows.items(), _caps(job, [names[code] for code in rows])):
            taken = self.rows[code]
            used[code] = _capped(job, data.take(taken), cap, names[code])
            self._own[code] = used[code].take(own[taken])
            soft = f", and {(taken & ~own).sum():,} within {reach:g} {UNITS}" if reach else ""
            job.feedback.info(f"Domain '{names[code]}' has {counted(own.sum(), 'sample')}{soft}.")
        super().__init__(job, names, used)

    def each(self, work: Callable[[Part], Result]) -> dict[int, Result]:
        """By the code of each domain for which the work succeeds."""
        found = {}
        for part in self:
            with self.working_on(part):
                try:
                    found[part.number] = work(part)
                except KrigboxError as error:
                    self.give_up(part, error)
                else:
                    self.note_done(part)
        self.require_any()
        self.report_models()
        return found

    def _fitted(self, number: int) -> Variogram:
        """To its own samples: those beyond a soft contact are of another population."""
        return variogram.fitted(self._job, self._own[number])


def _caps(job: Job, names: list[str]) -> list[float] | list[None]:
    caps = job[DOMAIN_CAPS]
    require(
        len(caps) in (0, len(names)),
        f"{DOMAIN_CAPS} needs {len(names)}, in this order: {listed(names)}.",
    )
    return caps or [None] * len(names)


def _capped(job: Job, data: Samples, cap: float | None, name: str) -> Samples:
    if cap is None:
        return data
    values = data.values.copy()
    rows = slice(None) if data.variables is None else data.variables == 0
    values[rows] = samples.capped(job, values[rows], cap, f"the domain '{name}'")
    return replace(data, values=values)
