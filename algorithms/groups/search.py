"""Search: which samples each estimate uses."""

from __future__ import annotations

from typing import Any

from ...core.data.ellipsoid import Ellipsoid
from ...core.data.search import Search
from ..framework import declare
from ..framework.job import Job


def parameters(default_shape: str = "that of the variogram's longest structure") -> list[Any]:
    return declare.advanced(
        declare.integer(
            "MAX_POINTS",
            "Most samples per estimate",
            "0: all. Empty: for kriging all of up to 300 samples, or else the 32 nearest; for "
            "distance-constrained kriging 32; for inverse distance 16.",
            least=0,
        ),
        declare.integer(
            "MIN_POINTS", "Fewest samples per estimate", "With fewer there is no estimate.", 1
        ),
        declare.number(
            "RADIUS", "Search radius", "Along the major axis, in map units. Empty: unlimited."
        ),
        anisotropy(f"Empty: {default_shape}."),
        declare.integer(
            "MAX_PER_SECTOR",
            "Most samples per sector",
            "Sectors are the map's quadrants in 2D and octants in 3D. Empty or 0: no limit.",
            least=0,
        ),
        declare.integer(
            "MAX_PER_HOLE",
            "Most samples per hole",
            "Needs the hole field. Empty or 0: no limit.",
            least=0,
        ),
        declare.integer(
            "MIN_HOLES", "Fewest holes per estimate", "With fewer there is no estimate.", 1
        ),
    )


def anisotropy(default: str) -> Any:
    return declare.text(
        "ANISOTROPY",
        "Anisotropy of distances",
        "Ranges and angles, such as 200, 50, azimuth=30; only the ratios count, and 1 is plain "
        f"distance. {default}",
    )


def read_anisotropy(job: Job) -> Ellipsoid | None:
    with job.reading("ANISOTROPY"):
        return Ellipsoid.parse(job.text("ANISOTROPY")) if job.given("ANISOTROPY") else None


def read(job: Job) -> Search:
    return Search(
        max_points=job.integer("MAX_POINTS"),
        min_points=job.integer("MIN_POINTS") or 1,
        radius=job.number("RADIUS", any_size=True),
        anisotropy=read_anisotropy(job),
        max_per_sector=job.integer("MAX_PER_SECTOR") or None,
        max_per_hole=job.integer("MAX_PER_HOLE") or None,
        min_holes=job.integer("MIN_HOLES") or 1,
    )
