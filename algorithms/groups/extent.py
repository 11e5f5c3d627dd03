"""A grid's box in plan: that of the samples, of the mask, or as it was given."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsRectangle

from ...core.data.boxes import Box
from ...core.data.globe import longitude_span, unwrapped
from ...core.data.outline import Outline
from ...core.data.targets import Grid
from ...core.support import limits
from ...core.support.arrays import is_whole
from ...core.support.errors import KrigboxError, require
from ..compat import CsException
from ..framework.common import INPUT
from ..framework.job import Job
from ..framework.parameters import Extent
from ..io.crs import Crs, are_degrees, crs_name, metres_per_unit, moved, transformer, wgs84
from ..io.mask import Mask, corners
from .samples import Survey
from .working_crs import OUTPUT_CRS

EXTENT = Extent("EXTENT", "Extent", "Empty: that of the mask, or else of the samples.")

_TORN = 5  # times as wide on the map as on the ground

# In degrees.
_HALF_A_TURN = 180
_NEARLY_A_TURN = 300
_NEAR_A_POLE = 60
_HIGHEST_PROJECTED = 89  # Mercator has no pole
_GRATICULE = 1.0
_ROUNDED = 1e-3  # as a dialog shows a layer's extent


def read(job: Job, survey: Survey, mask: Mask | None, crs: Crs) -> Box:
    if job.given(EXTENT):
        return _across_the_date_line(job, survey, crs) or given(job, crs, survey)
    if mask is None:
        box = of_samples(survey, crs)
        _warn_of_tearing(job, survey, box, crs)
        return box
    if crs.isGeographic() and (span := _span_over_the_date_line(survey)):
        ring = np.concatenate(mask.rings())
        ring[:, 0] = unwrapped(ring[:, 0], float(np.mean(span)))
        return ring.min(axis=0), ring.max(axis=0)
    return mask.bounds


def of_samples(survey: Survey, crs: Crs) -> Box:
    """Strays apart. In degrees it may pass 180, and it takes in a pole that they surround."""
    samples = survey.samples.without_strays()
    if survey.crs.isGeographic() and not crs.isGeographic():  # much of the globe, projected
        low, high = of_samples(survey, survey.crs)
        high[1], low[1] = min(high[1], _HIGHEST_PROJECTED), max(low[1], -_HIGHEST_PROJECTED)
        graticule = Grid.covering(low.tolist(), high.tolist(), _GRATICULE).centres()
        coords = moved(survey.space.job, graticule, survey.crs, crs)
    else:
        coords = survey.space.coords(samples.coords, crs)[:, :2]
    coords = coords[is_whole(coords)]
    require(len(coords), f"{INPUT} cannot be transformed to {crs_name(crs)}. Check both.")
    if not crs.isGeographic():
        return coords.min(axis=0), coords.max(axis=0)

    west, east = longitude_span(coords[:, 0])
    ends = np.array([coords[:, 1].min(), coords[:, 1].max()])
    if east - west > _HALF_A_TURN and samples.rank == 2:
        poles = np.array([[0.0, -90.0], [0.0, 90.0]])
        places = survey.space.possible_places(poles, wgs84())
        is_held = (ends * (-1, 1) > _NEAR_A_POLE) & is_whole(places)
        is_held[is_held] = Outline(samples).contains(places[is_held])
        ends[is_held] = poles[is_held, 1]
        if is_held.any() or east - west > _NEARLY_A_TURN:
            west, east = -_HALF_A_TURN, _HALF_A_TURN
    return np.array([west, ends[0]]), np.array([east, ends[1]])


def given(job: Job, crs: Crs, survey: Survey | None = None) -> Box:
    extent = job[EXTENT]
    try:
        box = extent.box_in(crs)
        require(
            box.isFinite() and not box.isNull(), f"{EXTENT} is empty. Give xmin,xmax,ymin,ymax."
        )
        require(
            np.abs(corners(box)).max() <= limits.MAGNITUDE,
            f"{EXTENT} is too large to compute with. Check its numbers.",
        )
        if extent.crs is None and survey is not None:
            box = _in(job, box, _crs_of_numbers(box, survey, crs), crs)
    except CsException:
        raise KrigboxError(f"{EXTENT} cannot be transformed to {crs_name(crs)}.") from None
    return corners(box)


def _warn_of_tearing(job: Job, survey: Survey, box: Box, crs: Crs) -> None:
    if crs.isGeographic() or crs == survey.crs:
        return
    unit = 1.0 if survey.space.globe else metres_per_unit(survey.crs)
    true_width = survey.samples.without_strays().diameter * unit
    width = float(np.linalg.norm(box[1] - box[0])) * metres_per_unit(crs)
    if width > _TORN * true_width > 0:
        job.feedback.warn(
            f"In {crs_name(crs)} the samples spread {width / true_width:,.0f} times as wide as on "
            f"the ground: it tears or stretches their area. Choose another {OUTPUT_CRS}, or give "
            f"{EXTENT}."
        )


def _crs_of_numbers(box: QgsRectangle, survey: Survey, crs: Crs) -> Crs:
    """Bare numbers are in the grid's CRS, unless their size says that they are in the samples'."""
    could_be_degrees = are_degrees(np.array(corners(box)))
    if crs.isGeographic():
        return crs if could_be_degrees or survey.crs.isGeographic() else survey.crs
    return survey.table.crs if could_be_degrees and survey.table.crs.isGeographic() else crs


def _in(job: Job, box: QgsRectangle, own: Crs, crs: Crs) -> QgsRectangle:
    operation = transformer(job, own, crs)
    return box if operation is None else operation.transformBoundingBox(box)


def _across_the_date_line(job: Job, survey: Survey, crs: Crs) -> Box | None:
    """What is meant by a box that goes the long way round samples on both sides of it."""
    extent = job[EXTENT]
    box = extent.box_in(Crs())
    own = extent.crs or _crs_of_numbers(box, survey, crs)
    if not own.isGeographic() or not _HALF_A_TURN < box.width() <= 2 * _HALF_A_TURN:
        return None
    span = _span_over_the_date_line(survey)
    if span is None:
        return None
    plan = survey.table.coords[:, :2]
    of_layer = np.nanmin(plan, axis=0), np.nanmax(plan, axis=0)
    if np.allclose(corners(box), of_layer, rtol=0, atol=_ROUNDED):
        job.feedback.info(f"{EXTENT} is that of {INPUT}, which lies across the date line.")
        return of_samples(survey, crs)
    if crs.isGeographic():
        return None
    west, east = min(span[0], box.xMaximum()), max(span[1], box.xMinimum() + 2 * _HALF_A_TURN)
    job.feedback.warn(
        f"{EXTENT} goes the long way round the globe, so it is taken across the date line instead, "
        f"from {west:g}° to {east:g}°."
    )
    return corners(_in(job, QgsRectangle(west, box.yMinimum(), east, box.yMaximum()), own, crs))


def _span_over_the_date_line(survey: Survey) -> tuple[float, float] | None:
    """The samples' longitudes, if they lie on both sides of it and within half a turn."""
    (west, _), (east, _) = of_samples(survey, wgs84()) if survey.crs.isValid() else np.zeros((2, 2))
    return (west, east) if _HALF_A_TURN < east < west + _HALF_A_TURN else None
