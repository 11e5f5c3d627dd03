"""A map for each date or other group: which can be mapped, and their variograms."""

from __future__ import annotations

from contextlib import suppress
from enum import Enum
from functools import cached_property

import numpy as np

from ...core.data.samples import Samples
from ...core.support.errors import KrigboxError, require
from ...core.support.feedback import counted
from ...core.support.threads import in_background
from ...core.variogram.model import Variogram
from ...core.variography.fit import fit_variogram, of_constant
from ...core.variography.pooled import centred, scaled_to
from ..framework.job import Job
from ..framework.parameters import Choice
from . import variogram
from .grouping import GROUP_FIELD, Series
from .parts import Parts, places_in
from .variogram import VARIOGRAM


class Sharing(Enum):
    SHARED = "One shape, scaled to each group's variance"
    SEPARATE = "A separate fit for each"


GROUP_VARIOGRAM = Choice(
    "GROUP_VARIOGRAM",
    "Variogram of the groups",
    "One shape is quicker, and steadier where each group has few samples.",
    options=tuple(Sharing),
    advanced=True,
    added=True,
)
PARAMETERS = (GROUP_FIELD, GROUP_VARIOGRAM)

_MOST_NAMED = 5


class Groups(Parts):
    """Those that have samples at `least` so many places."""

    noun = "group"
    _without_result = "No map, so its bands are empty."

    def __init__(self, job: Job, series: Series, samples: Samples, least: int) -> None:
        super().__init__(job, dict(enumerate(series.names)), _split(job, series, samples, least))
        if job.given(VARIOGRAM):
            job.unused(f"{VARIOGRAM} is given", GROUP_VARIOGRAM)

    def _fitted(self, number: int) -> Variogram:
        job, samples = self._job, self.samples[number]
        if job[GROUP_VARIOGRAM] is Sharing.SEPARATE:
            return variogram.fitted(job, samples)
        left = variogram.residuals(job, samples)
        if not np.ptp(left.values):
            return of_constant(left.values[0])
        return scaled_to(*self._shared, left)

    @cached_property
    def _shared(self) -> tuple[Variogram, Samples]:
        log = self._job.feedback
        with log.of_all_steps():
            groups = []
            for samples in self.samples.values():
                with suppress(KrigboxError):  # the group's own turn says why it has no map
                    groups.append(variogram.residuals(self._job, samples))
            pooled = centred(groups)
            model = in_background(lambda: fit_variogram(pooled, feedback=log), log)
            log.info(f"Shared variogram, at the groups' mean variance: {model}")
        return model, pooled


def _split(job: Job, series: Series, samples: Samples, least: int) -> dict[int, Samples]:
    parts, sparse = {}, []
    for group, name in enumerate(series.names):
        job.feedback.check()
        if places_in(samples, np.asarray(samples.groups) == group) >= least:
            parts[group] = samples.of_group(group)
        else:
            sparse.append(f"'{name}'")
    require(
        parts,
        f"No group of '{series.field}' has samples at {least} places or more. Set {GROUP_FIELD} to "
        "a field that many places share, such as the date.",
    )
    if sparse:
        job.feedback.warn(
            f"No map for {counted(len(sparse), 'group')} with samples at fewer than {least} "
            f"places, such as {', '.join(sparse[:_MOST_NAMED])}. Their bands are empty."
        )
    return parts
