"""The samples behind one estimate, with the weight that each method gave them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from qgis.core import QgsExpression

from ...core.data.samples import Samples
from ...core.studies.explain import Explanation
from ..framework.job import Job
from ..framework.parameters import Output
from ..groups.samples import Survey
from ..io import styles
from ..io.vector_writer import write_table

Key = tuple[Hashable, ...]  # a sample's id, then its place

_LEAST_LABELLED = 0.005  # a smaller weight would read 0.00


class Weighting(NamedTuple):
    field: str
    explanation: Explanation
    uses_quality: bool = False


def write_weights(
    job: Job,
    output: Output,
    survey: Survey,
    weightings: Sequence[Weighting],
    categories: Sequence[str],
) -> None:
    """A row for each sample that any method used, nearest first."""
    facts: dict[Key, dict[str, object]] = {}
    distances: dict[Key, float] = {}
    weights: dict[str, dict[Key, float]] = {}
    for field, found, uses_quality in weightings:
        weights[field] = dict(zip(found.keys, found.weights))
        for key, row, distance in zip(found.keys, found.rows, found.distances):
            distances[key] = distance
            _note(facts.setdefault(key, {}), found.samples, row, distance, uses_quality)

    keys = sorted(facts, key=distances.__getitem__)
    names = dict.fromkeys(name for record in facts.values() for name in record)
    columns = {name: np.array([facts[key].get(name, np.nan) for key in keys]) for name in names}
    for field, by_key in weights.items():
        columns[field] = np.array([by_key.get(key, np.nan) for key in keys])
    if categories:
        columns["value"] = np.array(categories)[columns["value"].astype(int)]

    first = weightings[0].field
    weight = QgsExpression.quotedColumnRef(first)
    label = f"if(abs({weight}) >= {_LEAST_LABELLED}, format_number({weight}, 2), NULL)"
    look = styles.Look(styles.DIVERGING, columns[first], field=first, label=label)
    coords = survey.space.coords(np.array([place for _, *place in keys]))
    write_table(job, output, f"{survey.field} weights", columns, coords, survey.crs, look)


def _note(
    record: dict[str, object], samples: Samples, row: int, distance: float, uses_quality: bool
) -> None:
    record["feature"] = samples.ids[row].item()
    if samples.holes is not None:
        record["hole"] = samples.holes[row]
    # Methods that know no quality average samples that the others keep apart.
    if uses_quality or "value" not in record:
        record.update(value=samples.values[row], distance=distance)
    if samples.d is not None:
        record["d"] = samples.d[row]
