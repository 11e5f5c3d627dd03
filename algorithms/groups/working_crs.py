"""The CRS that distances are measured in, and that results are written in."""

from __future__ import annotations

from ...core.support.arrays import Array
from ...core.support.errors import require
from ..framework.common import CRS
from ..framework.job import Job
from ..framework.parameters import Raster
from ..io.crs import Crs, crs_name, local_metric_crs
from ..io.points import PointTable

TEMPLATE = Raster(
    "TEMPLATE",
    "Raster to match",
    "Take the extent and cells from it, and a Krigbox block model's levels.",
)


def choose(job: Job, table: PointTable, rows: Array) -> Crs:
    """The one that was asked for; or that of the template or the samples, made metric."""
    crs = _stated(job) or table.crs
    if crs.isGeographic():
        require(
            table.crs.isGeographic() or not job.given(CRS),
            f"{CRS} is {crs_name(crs)}, in degrees, which are no distances. Choose a projected "
            "CRS.",
        )
        job.refuse("is in degrees, which are no distances. Reproject it first.", TEMPLATE)
        crs = local_metric_crs(job, table.coords[rows], table.crs)
        job.feedback.info(
            f"Projected longitude and latitude to {crs_name(crs)}. Distances are in metres."
        )
    elif crs != table.crs:
        job.feedback.info(f"Working in {crs_name(crs)}.")
    if crs.authid() == "EPSG:3857":
        job.feedback.warn(f"Web Mercator stretches distances. Set {CRS} to a local projection.")
    return crs


def _stated(job: Job) -> Crs | None:
    of_template = job[TEMPLATE].crs if job.given(TEMPLATE) else None
    for crs in (job[CRS], of_template):
        if crs is not None and crs.isValid():
            return crs
    return None
