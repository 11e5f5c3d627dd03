"""Lags and directions of experimental variograms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...core.data.ellipsoid import Ellipsoid
from ...core.data.samples import Samples
from ...core.support.errors import require
from ...core.support.feedback import Quiet
from ...core.support.settings import Setting
from ...core.variogram.model import Variogram
from ...core.variography import experimental
from ...core.variography.directions import Direction, telling_directions
from ...core.variography.experimental import Experimental
from ...core.variography.remarks import is_indicator
from ..framework.common import MAKE_3D
from ..framework.job import Job
from ..framework.parameters import Flag, Integer, Number, Numbers, OptionalNumber, advanced
from .seed import SEED

LAG = OptionalNumber(
    "LAG",
    "Lag width",
    "Empty: the lags reach a third of the way across the samples.",
    positive=True,
    setting=Setting.LAG,
)
LAGS = Integer(
    "LAGS",
    "Number of lags",
    "Lags without pairs are left out.",
    default=experimental.LAGS,
    setting=Setting.LAGS,
)
ROBUST = Flag(
    "ROBUST", "Robust estimator", "Cressie and Hawkins's, which a few extreme values move far less."
)
AZIMUTHS = Numbers(
    "AZIMUTHS",
    "Directions",
    "Degrees clockwise from north, such as 0 45 90 135. Empty: all directions together, the "
    "model's axes if it is anisotropic, and in 3D the vertical.",
)
DIP = Number("DIP", "Dip of those directions (3D)", "Degrees up from level.", default=0.0)
TOLERANCE = Number(
    "TOLERANCE",
    "Angle tolerance",
    "Either side of a direction; 90 takes all.",
    default=22.5,
    setting=Setting.ANGLE_TOLERANCE,
)
BANDWIDTH = OptionalNumber(
    "BANDWIDTH",
    "Farthest from a direction (bandwidth)",
    "Farthest from a direction's line. Empty: unlimited.",
    positive=True,
    any_size=True,
    setting=Setting.BANDWIDTH,
)
VERTICAL_BANDWIDTH = OptionalNumber(
    "VERTICAL_BANDWIDTH",
    "Vertical bandwidth (3D)",
    "Farthest above or below a direction's plane. Empty: half the vertical lag.",
    positive=True,
    any_size=True,
)
VERTICAL = Flag("VERTICAL", "Add the vertical (3D)", "Beside the directions listed.")
DOWN_HOLE = Flag("DOWN_HOLE", "Add down the holes", "Pairs within one hole, which show the nugget.")
VERTICAL_LAG = OptionalNumber(
    "VERTICAL_LAG",
    "Vertical and down-hole lag",
    "These lags are centred on its multiples. Empty: from the spacing along holes.",
    positive=True,
)
CENTRED_LAGS = Flag(
    "CENTRED_LAGS",
    "Centre lags on multiples of the width",
    "As GSLIB's gamv does; it suits samples on a grid. Off: lags start at 0.",
)

PAIRING = advanced(ROBUST, SEED)
PARAMETERS = (
    LAG,
    LAGS,
    *PAIRING,
    AZIMUTHS,
    *advanced(
        DIP,
        TOLERANCE,
        BANDWIDTH,
        VERTICAL_BANDWIDTH,
        VERTICAL,
        DOWN_HOLE,
        VERTICAL_LAG,
        CENTRED_LAGS,
    ),
)

_MOST_DIRECTIONS = 36
_STRAIGHT_UP = 90.0  # degrees of dip


def read_directions(job: Job, samples: Samples, shape: Ellipsoid | None) -> list[Direction]:
    """Those asked for, or else the ones that show a model of this shape."""
    if samples.rank == 2:
        changed = [str(p) for p in (DIP, VERTICAL, VERTICAL_BANDWIDTH) if job.changed(p)]
        require(not changed, f"{' and '.join(changed)}: only for 3D. Set {MAKE_3D}.")
    if not samples.has_azimuths:
        job.refuse(
            "has no meaning over so much of the globe. Clear it, or take a region.", AZIMUTHS
        )
    chosen = [Direction(azimuth, job[DIP]) for azimuth in job[AZIMUTHS]]
    require(
        len(chosen) <= _MOST_DIRECTIONS,
        f"{AZIMUTHS} takes up to {_MOST_DIRECTIONS} directions. A variogram map shows more.",
    )
    if not chosen:
        job.unused(f"it goes with {AZIMUTHS}", DIP)
        chosen = telling_directions(shape or Ellipsoid(), samples.rank)
    if job[VERTICAL] and not any(abs(direction.dip) == _STRAIGHT_UP for direction in chosen):
        chosen.append(Direction(azimuth=0.0, dip=_STRAIGHT_UP))
    if job[DOWN_HOLE]:
        chosen.append(Direction(down_hole=True))
    if all(direction.azimuth is None for direction in chosen):
        job.unused(f"it goes with {AZIMUTHS}", TOLERANCE, BANDWIDTH)
    return [
        replace(direction, tolerance=job[TOLERANCE], bandwidth=job[BANDWIDTH])
        for direction in chosen
    ]


def read_curves(job: Job, samples: Samples, chosen: Sequence[Direction]) -> list[Experimental]:
    return experimental.by_steepness(
        samples,
        chosen,
        lag=job[LAG],
        steep_lag=job[VERTICAL_LAG],
        slab=job[VERTICAL_BANDWIDTH],
        lags=job[LAGS],
        centred=job[CENTRED_LAGS],
        robust=is_robust(job, samples),
        seed=job[SEED],
        feedback=job.feedback,
    )


def is_robust(job: Job, samples: Samples) -> bool:
    """That estimator is made for Gaussian differences, and is far too low for those of 0 and 1."""
    if is_indicator(samples.values):
        job.unused("an indicator has no outliers, and gets the plain estimator", ROBUST)
        return False
    return job[ROBUST]


def usual_curves(job: Job, samples: Samples, model: Variogram) -> list[Experimental]:
    """The curves that show a model, for a report."""
    chosen = telling_directions(model.anisotropy, samples.rank)
    return experimental.by_steepness(samples, chosen, feedback=Quiet(job.feedback))
