"""A value that is known along the mask's edge, such as a depth of 0 at the shore."""

from __future__ import annotations

import numpy as np

from ...core.data.coverage import usual_gap
from ...core.data.globe import without_cuts
from ...core.data.samples import Samples
from ...core.data.shapes import densified, length_of, line_spacing, points_along
from ...core.support.arrays import Array, is_whole
from ...core.support.errors import require
from ...core.support.feedback import counted
from ...core.support.settings import UNITS
from ..framework.common import MASK
from ..framework.job import Job
from ..framework.parameters import OptionalNumber
from ..io.crs import stated
from ..io.mask import Mask
from . import drift
from .kriging_type import TRANSFORM, is_lognormal
from .samples import Survey

EDGE_VALUE = OptionalNumber(
    "EDGE_VALUE",
    "Value along the mask's edge",
    "Such as a depth of 0 at the shore. It is added as samples, around islands too.",
    advanced=True,
)

_MOST_POINTS = 5000


class Edge:
    def __init__(self, job: Job, survey: Survey, value: float) -> None:
        require(job.given(MASK), f"{EDGE_VALUE} needs {MASK}, whose edge it is on.")
        require(survey.samples.rank == 2, f"{EDGE_VALUE} is for 2D runs. Clear it.")
        require(
            value > 0 or not is_lognormal(job),
            f"{EDGE_VALUE} is {value:g}, which has no logarithm. Raise it, or clear {TRANSFORM}.",
        )
        self._value = value
        self._places, spacing = _places_along(job, survey)
        self._drift = drift.at_points(job, survey, self._places)
        if self._drift is not None:
            is_known = is_whole(self._drift)
            if not is_known.all():
                lost = counted(int((~is_known).sum()), "point")
                job.feedback.warn(f"Left out {lost} of the edge where the drift has no value.")
            self._places, self._drift = self._places[is_known], self._drift[is_known]
        job.feedback.info(
            f"Added {counted(len(self._places), 'sample')} of {value:g} along the edge of {MASK}, "
            f"about {spacing:.3g} {UNITS} apart."
        )

    def added_to(self, samples: Samples) -> Samples:
        return samples.extended(self._places, np.full(len(self._places), self._value), self._drift)


def _places_along(job: Job, survey: Survey) -> tuple[Array, float]:
    """Closer together than the map's places usually are to a sample."""
    space, samples = survey.space, survey.samples.without_strays()
    own = stated(job[MASK].crs)
    crs = own if own.isGeographic() else space.crs
    lines = Mask(job, crs).rings()
    if crs.isGeographic():
        lines = [line for ring in lines for line in without_cuts(ring)]
    require(lines, f"{MASK} covers the globe, and so has no edge. Clear {EDGE_VALUE}.")
    lines = [space.places(line, crs, str(MASK)) for line in _finer(lines)]
    gap = usual_gap(samples.centred(samples.coords), np.eye(3))
    spacing = line_spacing(lines, gap, _MOST_POINTS)
    places = np.concatenate([points_along(line, spacing) for line in lines])
    if space.globe is not None:  # from the chords back to the surface
        places = space.globe.places(space.globe.degrees(places))
    return np.unique(places, axis=0), spacing


def _finer(lines: list[Array]) -> list[Array]:
    """With vertices added, as a straight edge bends in another CRS."""
    step = sum(map(length_of, lines)) / _MOST_POINTS
    return [densified(line, step) for line in lines]
