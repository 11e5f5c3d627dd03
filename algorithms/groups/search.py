"""Search: which samples each estimate uses."""

from __future__ import annotations

from ...core.data.ellipsoid import Ellipsoid
from ...core.data.search import Search
from ...core.support.settings import Setting
from ..framework.job import Job
from ..framework.parameters import (
    AnyParameter,
    Integer,
    OptionalInteger,
    OptionalNumber,
    Text,
    advanced,
)

MAX_POINTS = OptionalInteger(
    "MAX_POINTS",
    "Most samples per estimate",
    "0: all. Empty: an automatic search, which takes the nearest samples and farther ones in "
    "every direction. With a limit per sector or hole, it is the 32 nearest (16 for inverse "
    "distance).",
    least=0,
    setting=Setting.MAX_POINTS,
)
MIN_POINTS = Integer(
    "MIN_POINTS",
    "Fewest samples per estimate",
    "With fewer there is no estimate.",
    default=1,
    setting=Setting.MIN_POINTS,
)
RADIUS = OptionalNumber(
    "RADIUS",
    "Search radius",
    "Along the major axis, in map units, or metres for longitude and latitude. Empty: unlimited.",
    any_size=True,
    setting=Setting.RADIUS,
)
MAX_PER_SECTOR = OptionalInteger(
    "MAX_PER_SECTOR",
    "Most samples per sector",
    "Sectors are the map's quadrants in 2D and octants in 3D. Empty or 0: no limit.",
    least=0,
    setting=Setting.MAX_PER_SECTOR,
    needs_plane=True,
)
MAX_PER_HOLE = OptionalInteger(
    "MAX_PER_HOLE",
    "Most samples per hole",
    "Needs the hole field. Empty or 0: no limit.",
    least=0,
    setting=Setting.MAX_PER_HOLE,
)
MIN_HOLES = Integer(
    "MIN_HOLES",
    "Fewest holes per estimate",
    "With fewer there is no estimate.",
    default=1,
    setting=Setting.MIN_HOLES,
)


def anisotropy(when_empty: str) -> Text:
    return Text(
        "ANISOTROPY",
        "Anisotropy of distances",
        "Ranges and angles, such as 200, 50, azimuth=30; only the ratios count, and 1 is plain "
        f"distance. {when_empty}",
    )


def parameters(usual_shape: str) -> tuple[AnyParameter, ...]:
    """For a method whose search has this shape unless it is given one."""
    shape = anisotropy(f"Empty: {usual_shape}.")
    return advanced(MAX_POINTS, MIN_POINTS, RADIUS, shape, MAX_PER_SECTOR, MAX_PER_HOLE, MIN_HOLES)


_LIKE_THE_VARIOGRAM = "that of the variogram's longest structure"
ANISOTROPY = anisotropy(f"Empty: {_LIKE_THE_VARIOGRAM}.")
PARAMETERS = parameters(_LIKE_THE_VARIOGRAM)


def read_anisotropy(job: Job) -> Ellipsoid | None:
    if not job.given(ANISOTROPY):
        return None
    with job.reading(ANISOTROPY):
        return Ellipsoid.parse(job[ANISOTROPY])


def read(job: Job) -> Search:
    return Search(
        max_points=job[MAX_POINTS],
        min_points=job[MIN_POINTS],
        radius=job[RADIUS],
        anisotropy=read_anisotropy(job),
        max_per_sector=job[MAX_PER_SECTOR] or None,
        max_per_hole=job[MAX_PER_HOLE] or None,
        min_holes=job[MIN_HOLES],
    )
