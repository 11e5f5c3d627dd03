"""A run in parts, such as dates or domains, each with its own samples and variogram."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.data.samples import Samples
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError
from ...core.variogram.model import Variogram
from ..framework.common import MODEL
from ..framework.job import Job
from . import variogram
from .variogram import VARIOGRAM


@dataclass(frozen=True)
class Part:
    """The samples of one map, or of one domain."""

    job: Job
    samples: Samples
    parts: Parts | None = None
    number: int = 0  # of its group, or its domain's code

    def variogram(self) -> Variogram:
        """The one that was typed for it, or else a fitted one."""
        if self.parts is None:
            return variogram.given_or_fitted(self.job, self.samples)
        return self.parts.variogram_of(self.number)


class Parts:
    noun: str
    _without_result: str  # what is said of a part that fails

    def __init__(self, job: Job, names: Mapping[int, str], samples: Mapping[int, Samples]) -> None:
        self._job, self.names, self.samples = job, names, samples
        self.models: dict[int, str] = {}
        self.done: list[int] = []
        #: The part that styles and reports show: a dry day, or waste, would show nothing.
        self.shown = 0
        self._errors: list[str] = []

    def __iter__(self) -> Iterator[Part]:
        return (Part(self._job, own, self, number) for number, own in self.samples.items())

    @contextmanager
    def working_on(self, part: Part) -> Iterator[None]:
        """Messages and errors name the part, and its model is noted."""
        job, name = self._job, self.names[part.number]
        job.results.pop(MODEL.name, None)
        try:
            with job.feedback.step(name, self._turns[part.number], len(self.samples), self.noun):
                yield
        except KrigboxError as error:
            if not error.is_about_input:
                raise
            raise KrigboxError(f"{self.noun.capitalize()} '{name}': {error}") from None
        if model := job.text_of(MODEL):
            self.models[part.number] = model

    def note_done(self, part: Part) -> bool:
        """Returns whether it is now the one to show."""
        if not self.done or self._variation(part.number) > self._variation(self.shown):
            self.shown = part.number
        self.done.append(part.number)
        return self.shown == part.number

    def give_up(self, part: Part, error: KrigboxError) -> None:
        """One odd day does not cost the year."""
        if not error.is_about_input:
            raise error
        self._errors.append(f"{self.noun.capitalize()} '{self.names[part.number]}': {error}")
        self._job.results.pop(MODEL.name, None)
        self._job.feedback.warn(f"{self._without_result} {error}")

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

    def variogram_of(self, number: int) -> Variogram:
        if self._job.given(VARIOGRAM):
            return self._given[self._turns[number] % len(self._given)]
        return self._fitted(number)

    def _fitted(self, number: int) -> Variogram:
        raise NotImplementedError

    @cached_property
    def _turns(self) -> dict[int, int]:
        return {number: turn for turn, number in enumerate(self.samples)}

    @cached_property
    def _given(self) -> list[Variogram]:
        count = len(self.samples)
        which = f"one for each of the {count} {self.noun}s that get a map"
        return variogram.parse_several(self._job, VARIOGRAM, count, which)

    def _variation(self, number: int) -> float:
        samples = self.samples[number]
        return float(samples.values.var(axis=0).sum()) * len(samples)


def places_in(samples: Samples, rows: Array) -> int:
    """How many places these rows have of the variable that is estimated."""
    if samples.variables is not None:
        rows = rows & (samples.variables == 0)
    return len(np.unique(samples.places[rows]))
