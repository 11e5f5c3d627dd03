"""A map for each date or other group: which can be mapped, and their variograms."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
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
from ..framework.common import MODEL
from ..framework.job import Job
from ..framework.parameters import Choice
from . import variogram
from .grouping import GROUP_FIELD, Series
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


@dataclass(frozen=True)
class Part:
    """The samples of one map."""

    job: Job
    samples: Samples
    parts: Parts | None = None
    group: int = 0

    def variogram(self) -> Variogram:
        """The one that was typed for it, or else a fitted one."""
        if self.parts is not None:
            return self.parts.variogram_of(self.group)
        self.job.unused(f"{GROUP_FIELD} is empty", GROUP_VARIOGRAM)
        return variogram.given_or_fitted(self.job, self.samples)


class Parts:
    """The groups that have samples at `least` so many places."""

    def __init__(self, job: Job, series: Series, samples: Samples, least: int) -> None:
        self._job, self.names = job, series.names
        self.samples = _split(job, series, samples, least)
        self.models: dict[int, str] = {}
        self.done: list[int] = []
        #: The group that styles and reports show: a dry day would show nothing.
        self.shown = 0
        self._errors: list[str] = []

    def __iter__(self) -> Iterator[Part]:
        return (Part(self._job, own, self, group) for group, own in self.samples.items())

    @contextmanager
    def working_on(self, part: Part) -> Iterator[None]:
        """Messages and errors name the group, and its model is noted."""
        job, name = self._job, self.names[part.group]
        job.results.pop(MODEL.name, None)
        try:
            with job.feedback.step(name, self._turns[part.group], len(self.samples)):
                yield
        except KrigboxError as error:
            if type(error) is not KrigboxError:  # a cancel, or an engine that has failed
                raise
            raise KrigboxError(f"Group '{name}': {error}") from None
        if model := job.text_of(MODEL):
            self.models[part.group] = model

    def note_done(self, part: Part) -> bool:
        """Returns whether it is now the one to show."""
        if not self.done or self._variation(part.group) > self._variation(self.shown):
            self.shown = part.group
        self.done.append(part.group)
        return self.shown == part.group

    def give_up(self, part: Part, error: KrigboxError) -> None:
        """One odd day does not cost the year."""
        if type(error) is not KrigboxError:
            raise error
        self._errors.append(f"Group '{self.names[part.group]}': {error}")
        self._job.results.pop(MODEL.name, None)
        self._job.feedback.warn(f"No map, so its bands are empty. {error}")

    def require_any(self) -> None:
        if not self.done:
            raise KrigboxError(self._errors[0])

    def report_models(self) -> None:
        """As the variogram's parameter takes them, unless each is a list itself."""
        models = list(self.models.values())
        if models:
            separator = "\n" if any(";" in model for model in models) else "; "
            needed = models if len(set(models)) > 1 else models[:1]
            self._job.set_result(MODEL, separator.join(needed))

    def variogram_of(self, group: int) -> Variogram:
        job, samples = self._job, self.samples[group]
        if job.given(VARIOGRAM):
            return self._given[self._turns[group] % len(self._given)]
        if job[GROUP_VARIOGRAM] is Sharing.SEPARATE:
            return variogram.fitted(job, samples)
        left = variogram.residuals(job, samples)
        if not np.ptp(left.values):
            return of_constant(left.values[0])
        return scaled_to(*self._shared, left)

    @cached_property
    def _turns(self) -> dict[int, int]:
        return {group: turn for turn, group in enumerate(self.samples)}

    @cached_property
    def _given(self) -> list[Variogram]:
        job = self._job
        with job.feedback.of_all_steps():
            job.unused(f"{VARIOGRAM} is given", GROUP_VARIOGRAM)
        count = len(self.samples)
        which = f"one for each of the {count} groups that get a map"
        return variogram.parse_several(job, VARIOGRAM, count, which)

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

    def _variation(self, group: int) -> float:
        samples = self.samples[group]
        return float(samples.values.var(axis=0).sum()) * len(samples)


def _split(job: Job, series: Series, samples: Samples, least: int) -> dict[int, Samples]:
    parts, sparse = {}, []
    for group, name in enumerate(series.names):
        job.feedback.check()
        if _places_in(samples, group) >= least:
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


def _places_in(samples: Samples, group: int) -> int:
    """Of the variable that is estimated."""
    rows = samples.groups == group
    if samples.variables is not None:
        rows &= samples.variables == 0
    return len(np.unique(samples.places[rows]))
