"""The composites that Drillholes writes, which are 3D and in holes without being told."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.formats.hole_columns import COMPOSITE_FIELDS, LENGTH_SUFFIX
from ..io.columns import SHAPEFILE_NAME
from ..storage.snapshots import VectorInput

HOLE, *_, ELEVATION = COMPOSITE_FIELDS


def are_composites(source: VectorInput) -> bool:
    return have_composite_fields(source.fields.names())


def have_composite_fields(names: Sequence[str]) -> bool:
    return set(COMPOSITE_FIELDS) <= set(names) and any(length_field(names, n) for n in names)


def length_field(names: Sequence[str], field: str) -> str:
    """That of the length which this field's values stand for; empty if there is none."""
    whole = (field + LENGTH_SUFFIX).lower()
    for name, following in zip(names, names[1:]):
        # A shapefile cuts the name, and may number it, but it still comes next.
        is_cut = (
            len(following) == SHAPEFILE_NAME
            and following.lower()[:-2] == whole[: SHAPEFILE_NAME - 2]
        )
        if name.lower() == field.lower() and (following.lower() == whole or is_cut):
            return following
    return ""
