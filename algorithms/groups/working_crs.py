"""The CRS that distances are measured in, or else the globe."""

from __future__ import annotations

import numpy as np

from ...core.data.globe import Globe, mistyped_in_degrees
from ...core.data.strays import find_strays
from ...core.support.arrays import Array, every_nth, is_whole
from ...core.support.errors import require
from ..framework.common import CRS
from ..framework.job import Job
from ..framework.parameters import Raster, ReferenceSystem
from ..io.crs import (
    Crs,
    centred_crs,
    crs_name,
    distortion,
    local_metric_crs,
    moved,
    transform,
    warn_of_heights,
    wgs84,
)
from ..io.points import PointTable
from ..io.space import Space
from .suspicions import name_strays

TEMPLATE = Raster(
    "TEMPLATE",
    "Raster to match",
    "Take the extent, the cells and the CRS from it, and a Krigbox block model's levels.",
)
OUTPUT_CRS = ReferenceSystem(
    "OUTPUT_CRS",
    "CRS of the rasters",
    "It may be in degrees, and the cell size then is too. Each cell is estimated at its own "
    "centre. Empty: the CRS of the template, or the one that is worked in.",
)

# In degrees of arc from the samples' centre.
_TRUE_UP_TO = 13.9  # a flat map's distances are within 1 %
_FLAT_UP_TO = 25.0  # and within 3 %
_PROJECTED_UP_TO = 80.0  # a wider map is written in degrees
_TOLERATED = 0.01  # of a distance
_TOO_REMOTE = "that the map of the others cannot hold is left out"
_PROBES = 500  # samples at which that is measured


def choose(job: Job, table: PointTable, rows: Array) -> tuple[Space, Array]:
    """The space, and those of the rows that have a place in it."""
    crs = _stated(job, table, rows) or table.crs
    if table.crs.isGeographic():
        is_mistyped = mistyped_in_degrees(table.coords[rows, :2])
        name_strays(job, table, rows, is_mistyped, "like that is left out")
        rows = rows[~is_mistyped]
    if crs.isGeographic():
        return _true_space(job, table, rows)
    if crs != table.crs:
        job.feedback.info(f"Working in {crs_name(crs)}.")
    _warn_of_distortion(job, table, rows, crs)
    if table.coords.shape[1] == 3:
        warn_of_heights(job, table.crs, crs)
    space = Space(job, crs)
    return space, with_a_place(job, table, rows, space)


def with_a_place(job: Job, table: PointTable, rows: Array, space: Space) -> Array:
    """Those of the rows that the space can hold. If none, transforming them says why."""
    if space.globe is None and table.crs == space.crs:
        return rows
    is_lost = ~is_whole(space.possible_places(table.coords[rows], table.crs))
    if is_lost.all():
        return rows
    name_strays(job, table, rows, is_lost, _TOO_REMOTE)
    return rows[~is_lost]


def _true_space(job: Job, table: PointTable, rows: Array) -> tuple[Space, Array]:
    """The map is chosen for all but strays. On the globe, even those have their true distances."""
    degrees = transform(job, table.coords[rows, :2], table.crs, wgs84(), table.name)
    rest = degrees[~find_strays(Globe.around(degrees).places(degrees))]
    centre = Globe.around(rest)
    reach, arcs = centre.reach(rest), centre.arcs(degrees)
    needs_plane = _what_needs_a_plane(job, table)
    if needs_plane or arcs.max() <= _TRUE_UP_TO:
        _check_flat(job, needs_plane, reach)
        name_strays(job, table, rows, arcs > _FLAT_UP_TO, _TOO_REMOTE)
        crs = local_metric_crs(rest)
        job.feedback.info(
            f"Projected longitude and latitude to {crs_name(crs)}. Distances are in metres."
        )
        return Space(job, crs), rows[arcs <= _FLAT_UP_TO]

    if reach <= _TRUE_UP_TO:
        crs = local_metric_crs(rest)
    else:
        crs = centred_crs(centre, "laea") if reach <= _PROJECTED_UP_TO else wgs84()
    where = "" if job.given(OUTPUT_CRS, TEMPLATE) else f" Results are in {crs_name(crs)}."
    job.feedback.info(
        f"The samples lie up to {arcs.max():.0f}° from their centre, so distances are measured "
        f"straight through the globe, in metres.{where}"
    )
    return Space(job, crs, centre), rows


def _stated(job: Job, table: PointTable, rows: Array) -> Crs | None:
    """A template's CRS is worked in, unless the samples' own serves better."""
    asked = job[CRS]
    if asked is not None and asked.isValid():
        return asked
    if not job.given(TEMPLATE) or not job[TEMPLATE].crs.isValid():
        return None
    crs = job[TEMPLATE].crs
    if crs.isGeographic():
        require(
            table.crs.isValid(),
            f"{TEMPLATE} is in degrees, but {table.name} has no CRS. Give its CRS in {CRS}.",
        )
        return None
    is_worse = table.crs.isGeographic() and _distortion(job, table, rows, crs) > _TOLERATED
    return None if is_worse else crs


def _what_needs_a_plane(job: Job, table: PointTable) -> list[str]:
    reasons = [str(p) for p in job.declared.values() if p.needs_plane and job.changed(p)]
    return [*reasons, "a 3D run"] if table.coords.shape[1] == 3 else reasons


def _check_flat(job: Job, reasons: list[str], reach: float) -> None:
    if reach <= _TRUE_UP_TO:
        return
    needs = f"A flat map is needed for {' and '.join(reasons)}"
    require(
        reach <= _FLAT_UP_TO,
        f"{needs}, and the samples lie up to {reach:.1f}° from their centre: over the "
        f"{_FLAT_UP_TO:.0f}° that one can hold. Do without that, run smaller regions, or set {CRS} "
        "to a projection whose distortion you accept.",
    )
    excess = np.radians(reach) / np.sin(np.radians(reach)) - 1
    job.feedback.warn(f"{needs}. At its edge, distances are up to {excess:.1%} too long.")


def _distortion(job: Job, table: PointTable, rows: Array, crs: Crs) -> float:
    probes = table.coords[every_nth(rows, _PROBES)]
    return distortion(job, moved(job, probes[~find_strays(probes)], table.crs, crs), crs)


def _warn_of_distortion(job: Job, table: PointTable, rows: Array, crs: Crs) -> None:
    if not crs.isValid():
        return
    share = _distortion(job, table, rows, crs)
    is_mercator = crs.authid() == "EPSG:3857"
    if share > _TOLERATED or is_mercator:
        job.feedback.warn(
            f"{'Web Mercator' if is_mercator else crs_name(crs)} stretches distances among these "
            f"samples by up to {share:.0%}. For true ones, set {CRS} to a local projection or to "
            f"EPSG:4326, and {OUTPUT_CRS} to the CRS that you want the rasters in."
        )
