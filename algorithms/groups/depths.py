"""Telling a layer that could be run in 3D."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...core.formats.hole_columns import hole_fields
from ...core.formats.names import guess_fields
from ..framework.common import HOLE_FIELD, USE_Z, Z_FIELD
from ..framework.parameters import AnyParameter
from .composites import have_composite_fields


class Offer(NamedTuple):
    """Where its elevations and its holes are. An empty `z_field` stands for the points' own Z."""

    z_field: str
    hole_field: str

    @property
    def settings(self) -> dict[AnyParameter, object]:
        values = {Z_FIELD: self.z_field, USE_Z: not self.z_field, HOLE_FIELD: self.hole_field}
        return {parameter: value for parameter, value in values.items() if value}

    def __str__(self) -> str:
        source = f"'{self.z_field}'" if self.z_field else "the points' Z"
        holes = f", and holes from '{self.hole_field}'" if self.hole_field else ""
        return f"elevations from {source}{holes}"


def offer_for(names: Sequence[str], has_z: bool, value: str) -> Offer | None:
    """An elevation field alone is no sign: soil samples have one. Composites need no offer."""
    if have_composite_fields(names):
        return None
    hole = next(iter(hole_fields(names)), "")
    if has_z:
        return Offer("", hole) if value else None  # without a field, that Z is the value
    elevations = [name for name in guess_fields(names, "Z") if name != value]
    return Offer(elevations[0], hole) if hole and elevations else None
