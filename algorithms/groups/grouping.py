"""Dates and other groups, each of which gets its own map."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.data.samples import EVERY_GROUP
from ...core.formats.dates import Group, in_order
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ..framework.job import Job
from ..framework.parameters import Field, Table
from ..io.columns import find_name
from ..io.points import PointTable

GROUP_FIELD = Field(
    "GROUP_FIELD",
    "Date or group field",
    "Makes a map of each date or other group, as named bands in sorted order.",
    advanced=True,
)

#: The group of a row that names none, or one that the samples lack.
NO_GROUP = -2


@dataclass(frozen=True)
class Series:
    field: str
    groups: Sequence[Group]
    _numbers: Mapping[str, int]  # by label

    @classmethod
    def read(cls, job: Job, table: PointTable) -> Series | None:
        if not job.given(GROUP_FIELD):
            return None
        field = job[GROUP_FIELD]
        labels = [label for label in np.unique(table.labels(field)).tolist() if label]
        require(labels, f"{GROUP_FIELD} '{field}' is empty in every row. Choose another.")
        groups, numbers = in_order(labels, f"{GROUP_FIELD} '{field}'", job.feedback)
        kind = "group" if groups[0].period is None else "date"
        job.feedback.info(
            f"'{field}' has {counted(len(groups), kind)}, from '{groups[0].name}' to "
            f"'{groups[-1].name}'."
        )
        return cls(field, groups, numbers)

    @property
    def names(self) -> list[str]:
        return [group.name for group in self.groups]

    def numbers(self, table: PointTable) -> Array:
        """Each row's group. The rows of a layer that lacks the field are in all of them."""
        if self.field not in table.columns:
            return np.full(len(table), EVERY_GROUP)
        labels, label_of_row = np.unique(table.labels(self.field), return_inverse=True)
        numbers = self._numbers
        if others := [label for label in labels.tolist() if label and label not in numbers]:
            numbers = {**numbers, **self._by_date(others, table)}
        return np.array([numbers.get(label, NO_GROUP) for label in labels])[label_of_row]

    def _by_date(self, labels: list[str], table: PointTable) -> dict[str, int]:
        """For another layer's spellings of the same dates."""
        starts = {own.period.start: n for n, own in enumerate(self.groups) if own.period}
        groups, numbers = in_order(labels, f"'{self.field}' of {table.name}", table.feedback)
        periods = {label: groups[number].period for label, number in numbers.items()}
        return {label: starts.get(own.start, NO_GROUP) for label, own in periods.items() if own}


def field_in(job: Job, layer: Table) -> list[str]:
    """The group field, if this other layer has it too."""
    field = job[GROUP_FIELD]
    return [field] if field and find_name(job[layer].fields.names(), field) else []
