"""Collars and surveys, from their tables to the paths of the holes."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum

import numpy as np

from ...core.data.coordinates import absurd
from ...core.data.strays import find_strays
from ...core.drilling.collars import Collars
from ...core.drilling.paths import Paths
from ...core.drilling.problems import Fault, Problems
from ...core.drilling.stations import Stations
from ...core.formats.hole_columns import Role
from ...core.formats.names import is_longitude
from ...core.support.arrays import Array, is_whole
from ...core.support.errors import KrigboxError, require
from ...core.support.feedback import counted
from ..framework.job import Job
from ..framework.parameters import Choice, Number, ReferenceSystem, TableOrFile
from ..io.crs import (
    FOOT,
    Crs,
    are_degrees,
    crs_name,
    local_metric_crs,
    moved,
    warn_of_heights,
    wgs84,
)
from .hole_table import HoleTable, column


class Dip(Enum):
    FOUND = "Found: most holes go down"
    POSITIVE = "Positive down"
    NEGATIVE = "Negative down"


class DepthUnit(Enum):
    SAME = "That of the coordinates"
    FEET = "Feet, with coordinates in metres"
    METRES = "Metres, with coordinates in feet"


COLLARS = TableOrFile(
    "COLLARS",
    "Collars",
    "A row for each hole, with x, y and z. Each table may be a layer, or any file that Import a "
    "table reads.",
    required=True,
)
SURVEYS = TableOrFile(
    "SURVEYS",
    "Surveys",
    "Hole, depth, azimuth and dip. Empty: straight holes, as the collars' azimuth and dip say, or "
    "else vertical.",
)
DIP = Choice("DIP", "Sign of dip", "Dip is in degrees from the horizontal.", options=tuple(Dip))
CRS = ReferenceSystem(
    "CRS", "CRS of the collars", "Empty: that of their layer. Degrees are projected to metres."
)
DEPTH_UNIT = Choice(
    "DEPTH_UNIT", "Unit of depths", "And of lengths.", options=tuple(DepthUnit), advanced=True
)
DOGLEG = Number(
    "DOGLEG",
    "Report turns over (degrees)",
    "From one station to the next.",
    default=10.0,
    positive=True,
    advanced=True,
)
HOLE_FIELD = column(
    "HOLE_FIELD",
    "Hole column",
    Role.HOLE,
    "hole, hole ID or BHID",
    "If the tables name it differently, list the names with semicolons.",
)
AXIS_FIELDS = (
    column("X_FIELD", "Collars: x column", Role.X, "x or easting"),
    column("Y_FIELD", "Collars: y column", Role.Y, "y or northing"),
    column("Z_FIELD", "Collars: z column", Role.Z, "z, RL or elevation"),
)
END_FIELD = column("END_FIELD", "Collars: total depth column", Role.END, "depth or EOH, if any")
DEPTH_FIELD = column("DEPTH_FIELD", "Surveys: depth column", Role.DEPTH, "depth or at")
AZIMUTH_FIELD = column(
    "AZIMUTH_FIELD", "Azimuth column", Role.AZIMUTH, "azimuth", "Clockwise from grid north."
)
DIP_FIELD = column("DIP_FIELD", "Dip column", Role.DIP, "dip")
COLUMNS = (HOLE_FIELD, *AXIS_FIELDS, END_FIELD, DEPTH_FIELD, AZIMUTH_FIELD, DIP_FIELD)

_SCALES = {DepthUnit.SAME: 1.0, DepthUnit.FEET: FOOT, DepthUnit.METRES: 1 / FOOT}
_NEARLY_LEVEL = 15.0  # degrees


def read_collars(job: Job, table: HoleTable, problems: Problems) -> tuple[Collars, Crs]:
    names = table.labels(table.needed(HOLE_FIELD))
    coords = _coordinates(job, table)
    coords[absurd(coords).any(axis=1)] = np.nan
    coords, crs = _projected(job, table, coords)
    depths = table.numbers(table.find(END_FIELD))
    collars = Collars.checked(table.noun, names, coords, depths, problems)
    strays = find_strays(collars.coords)
    places = [", ".join(f"{x:.10g}" for x in place) for place in collars.coords[strays]]
    problems.add(Fault.STRAY_COLLAR, table.noun, collars.names[strays], details=places)
    return collars, crs


def _coordinates(job: Job, table: HoleTable) -> Array:
    """A point layer's own, but for any that it lacks or that the user names."""
    coords = np.full((len(table), 3), np.nan) if table.points is None else table.points.copy()
    for axis, field in enumerate(AXIS_FIELDS):
        if job.given(field) or not np.nan_to_num(coords[:, axis]).any():
            coords[:, axis] = table.numbers(table.needed(field))
    return coords


def _projected(job: Job, table: HoleTable, coords: Array) -> tuple[Array, Crs]:
    asked = job[CRS]
    crs = asked if asked is not None and asked.isValid() else table.crs
    if table.crs.isValid() and crs != table.crs and Role.X not in table.used:
        coords = moved(job, coords, table.crs, crs)
        warn_of_heights(job, table.crs, crs)
    if is_longitude(table.used.get(Role.X)) and are_degrees(coords) and not crs.isGeographic():
        if crs.isValid():
            return moved(job, coords, wgs84(), crs), crs
        crs = wgs84()
    if not crs.isGeographic() or not is_whole(coords).any():
        return coords, crs
    require(
        are_degrees(coords),
        f"{COLLARS} is in {crs_name(crs)}, but its coordinates are not degrees. Set {CRS}.",
    )
    local = local_metric_crs(moved(job, coords[is_whole(coords), :2], crs, wgs84()))
    job.feedback.info(f"Projected the collars to {crs_name(local)}, in metres.")
    return moved(job, coords, crs, local), local


def read_paths(
    job: Job, of_collars: HoleTable, collars: Collars, ends: Array, problems: Problems
) -> Paths:
    """`ends` are the holes' depths, or NaN. Those that only a survey gives are filled in."""
    stations = Stations(np.zeros(0, np.int64), *np.zeros((3, 0)))
    if job.given(SURVEYS):
        stations = _surveyed(job, collars, ends, problems)
    else:
        job.unused(f"{SURVEYS} is empty", DEPTH_FIELD, DOGLEG)
    last = np.zeros(len(collars))
    np.maximum.at(last, stations.holes, stations.depths)
    ends[np.isnan(ends)] = last[np.isnan(ends)]

    unsurveyed = np.setdiff1d(np.arange(len(collars)), stations.holes)
    if len(unsurveyed):
        stations = stations.joined(_straight(job, of_collars, collars, unsurveyed, problems))
    scale = _SCALES[job[DEPTH_UNIT]]
    return Paths(collars.coords, stations.holes, stations.depths, stations.directions, scale)


def _surveyed(job: Job, collars: Collars, ends: Array, problems: Problems) -> Stations:
    table = HoleTable(job, SURVEYS, "surveys", sheets="surv")
    holes = collars.holes_of(table.noun, table.labels(table.needed(HOLE_FIELD)), problems)
    columns = (table.numbers(table.needed(own)) for own in (DEPTH_FIELD, AZIMUTH_FIELD, DIP_FIELD))
    stations = Stations(holes, *columns).usable(table.noun, collars, problems)
    table.announce()
    require(
        len(stations.holes),
        f"No row of {SURVEYS} has a depth, an azimuth and a dip from -90 to 90. Check its columns.",
    )
    stations = stations.without_reversals(table.noun, collars, problems)
    stations.check_course(table.noun, collars, ends, job[DOGLEG], problems)
    unsurveyed = np.delete(collars.names, stations.holes)
    problems.add(Fault.NO_SURVEY, table.noun, unsurveyed)
    return _positive_down(job, table, stations)


def _straight(
    job: Job, table: HoleTable, collars: Collars, holes: Array, problems: Problems
) -> Stations:
    """A station at the collar of those of these holes whose rows give a direction."""
    as_typed = not job.given(SURVEYS)  # or else the names that were typed are of that table
    names = (table.find(own, as_typed) for own in (AZIMUTH_FIELD, DIP_FIELD))
    azimuths, dips = (table.numbers(name)[collars.rows[holes]] for name in names)
    stations = Stations(holes, np.zeros(len(holes)), azimuths, dips)
    if Role.DIP not in table.used:
        if not job.given(SURVEYS):
            job.unused("no table has dips", DIP)
            job.feedback.info(
                f"{SURVEYS} is empty and no collar has a dip: all holes are vertical."
            )
        return stations.take(holes[:0])
    stations = stations.usable(table.noun, collars, problems)
    return _positive_down(job, table, stations) if len(stations.holes) else stations


def _positive_down(job: Job, table: HoleTable, stations: Stations) -> Stations:
    sign = {Dip.POSITIVE: 1, Dip.NEGATIVE: -1}.get(job[DIP]) or stations.sign_of_down()
    dips = stations.dips[np.unique(stations.holes, return_index=True)[1]]
    if sign is None:
        raise KrigboxError(
            f"Cannot tell which way is down in {table.parameter}: {(dips > 0).sum():,} holes start "
            f"with a positive dip and {(dips < 0).sum():,} with a negative one. Set {DIP}."
        )
    down, up = int((sign * dips > 0).sum()), int((sign * dips < 0).sum())
    finding = (
        f"In {table.parameter}, dip is {'positive' if sign > 0 else 'negative'} down"
        f"{'' if job.changed(DIP) else ', as found'}: {counted(down, 'hole')} start downwards and "
        f"{up:,} upwards."
    )
    (job.feedback.warn if up > down else job.feedback.info)(finding)
    if np.median(abs(dips)) < _NEARLY_LEVEL:
        job.feedback.warn(
            f"Most holes are nearly level. If '{table.used[Role.DIP]}' is measured from the "
            "vertical, as inclination often is, give 90 less it as the dip."
        )
    return replace(stations, dips=sign * stations.dips)
