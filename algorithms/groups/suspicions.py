"""Warnings about samples that are likely not what the user meant."""

from __future__ import annotations

import itertools

import numpy as np
from qgis.core import QgsFeatureRequest, QgsWkbTypes

from ...core.data.missing import suspected_codes
from ...core.data.samples import Samples
from ...core.data.strays import fault_of
from ...core.formats.names import guess_fields
from ...core.statistics.bearings import straddle_north
from ...core.support.arrays import Array, codes, row_codes
from ...core.support.feedback import counted
from ...core.support.numbers import exact
from ...core.variography.remarks import remark_on_shape
from ..framework.common import FIELD, MAKE_3D, MISSING, USE_Z, X_FIELD, Y_FIELD
from ..framework.job import Job
from ..io.columns import as_label
from ..io.location import has_points
from ..io.points import PointTable
from ..io.rows import features
from ..storage.snapshots import VectorInput
from . import depths, search
from .grouping import GROUP_FIELD

_MOST_NAMED = 5
_FEW_PLACES = 0.8  # of the samples; with fewer places, they are of several depths or dates
_MOST_READ = 2000  # features, to find what tells those apart
_MOSTLY, _AT_ALL = 0.9, 0.5  # of the samples that share a place
_PLACES_PER_GROUP = 3  # at the least, on average


def warn_of_codes(job: Job, values: Array, field: str) -> None:
    for code, count in suspected_codes(values).items():
        job.feedback.warn(
            f"'{field}' is {exact(code)} in {counted(count, 'row')}, far from its other values. "
            f"It is used as a number; if it means no value, add it to {MISSING}."
        )


def warn_of_bearings(job: Job, values: Array, field: str) -> None:
    if straddle_north(values):
        job.feedback.warn(
            f"'{field}' looks like directions on both sides of north, and the mean of 350° and 10° "
            "is not 180°. If so, map their sine and cosine instead: see Directions in the manual."
        )


def warn_of_anisotropy(job: Job, samples: Samples) -> None:
    shape = search.read_anisotropy(job)
    if shape is not None:
        remark_on_shape(shape, samples, job.feedback)


def name_strays(job: Job, table: PointTable, rows: Array, flags: Array, fate: str) -> None:
    """`flags` are for these rows of the table."""
    if not flags.any():
        return
    rest = table.coords[rows[~flags]]
    _, firsts = np.unique(table.ids[rows[flags]], return_index=True)
    examples = "; ".join(
        f"feature {table.ids[row]} is at {', '.join(f'{x:.10g}' for x in table.coords[row])}, "
        f"{fault_of(table.coords[row], rest)}"
        for row in rows[flags][firsts[:_MOST_NAMED]]
    )
    job.feedback.warn(
        f"{table.name} has {counted(int(flags.sum()), 'stray')}: {examples}. A stray {fate}. "
        "Correct its coordinates, or filter it out of the layer."
    )


def warn_of_flatness(job: Job, table: PointTable, samples: Samples, field: str) -> None:
    """Of a 2D run without groups, with what would keep the samples apart."""
    source = table.source
    if source is None:
        return
    if samples.places.max() + 1 < _FEW_PLACES * len(samples):
        _warn_of_shared_places(job, source, samples, field)
    elif job.has(USE_Z) and not job.given(X_FIELD, Y_FIELD):  # choosing those says that 2D is meant
        has_z = has_points(source) and QgsWkbTypes.hasZ(source.kind)
        offer = depths.offer_for(source.fields.names(), has_z, field if job.given(FIELD) else "")
        if offer is not None:
            say = job.feedback.warn if offer.hole_field else job.feedback.info
            settings = " and ".join(map(str, offer.settings))
            say(f"The run is 2D. For 3D, with {offer}, set {settings}.")


def _warn_of_shared_places(job: Job, source: VectorInput, samples: Samples, field: str) -> None:
    rows = np.argsort(samples.places, kind="stable")[:_MOST_READ]
    places = samples.places[rows]
    fields = _labels(job, source, samples.ids[rows])
    fields.pop(field, None)
    telling = {name: own for name, own in fields.items() if _tells_apart(own, places, _MOSTLY)}
    varied = [name for name, labels in fields.items() if _tells_apart(labels, places, _AT_ALL)]
    is_3d = "$z" in varied or guess_fields(varied, "Z")
    # The field with the fewest labels is the likeliest to be a date, and not a measurement.
    groups = sorted(
        filter(lambda name: _recurs(telling[name]), telling), key=lambda name: telling[name].max()
    )
    if is_3d:
        job.feedback.warn(f"Many samples share x and y. For a 3D run, set {MAKE_3D}.")
    elif groups:
        remedy = "Filter the layer to one of those."
        if job.has(GROUP_FIELD):
            remedy = f"To keep those apart, set {GROUP_FIELD} to that field."
        job.feedback.warn(f"Many samples share x and y, and differ in '{groups[0]}'. {remedy}")


def _labels(job: Job, source: VectorInput, ids: Array) -> dict[str, Array]:
    """A number for each label in each field of these features, and the Z of points as "$z"."""
    wanted, names = set(ids.tolist()), source.fields.names()
    has_z = has_points(source) and QgsWkbTypes.hasZ(source.kind)
    request = QgsFeatureRequest().setFilterFids(list(wanted))
    found = (feature for feature in features(job, source, request) if feature.id() in wanted)
    by_id = {}
    for feature in itertools.islice(found, len(wanted)):
        z = [feature.geometry().vertexAt(0).z()] if has_z else []
        by_id[feature.id()] = [as_label(value) for value in (*feature.attributes(), *z)]
    if len(by_id) < len(wanted):
        return {}
    columns = zip(*(by_id[number] for number in ids.tolist()))
    return {name: codes(np.array(column)) for name, column in zip([*names, "$z"], columns)}


def _tells_apart(labels: Array, places: Array, share: float) -> bool:
    count = len(np.unique(places))
    distinct = row_codes(np.column_stack([places, labels])).max() + 1
    return bool(distinct - count >= share * (len(places) - count))


def _recurs(labels: Array) -> bool:
    """Whether the same labels are found at place after place, as dates are."""
    return bool(len(labels) >= _PLACES_PER_GROUP * (labels.max() + 1))
