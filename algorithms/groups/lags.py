"""Lags and directions of experimental variograms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...core.data.ellipsoid import Ellipsoid
from ...core.data.samples import Samples
from ...core.support.errors import require
from ...core.support.feedback import Feedback, Quiet
from ...core.variogram.model import Variogram
from ...core.variography import experimental
from ...core.variography.experimental import LAGS, Direction, Experimental
from ...core.variography.remarks import is_indicator
from ..framework import declare
from ..framework.job import Job


def parameters(lags: int = LAGS) -> list[Any]:
    return [
        declare.number(
            "LAG", "Lag width", "Empty: the lags reach a third of the way across the samples."
        ),
        declare.integer("LAGS", "Number of lags", "Lags without pairs are left out.", lags),
        *declare.advanced(
            declare.flag(
                "ROBUST",
                "Robust estimator",
                "Cressie and Hawkins's, which a few extreme values move far less.",
            ),
            declare.seed(),
        ),
    ]


def directions() -> list[Any]:
    return [
        declare.text(
            "AZIMUTHS",
            "Directions",
            "Degrees clockwise from north, such as 0 45 90 135. Empty: all directions together, "
            "the model's axes if it is anisotropic, and in 3D the vertical.",
        ),
        *declare.advanced(
            declare.number("DIP", "Dip of those directions (3D)", "Degrees up from level.", 0.0),
            declare.number(
                "TOLERANCE", "Angle tolerance", "Either side of a direction; 90 takes all.", 22.5
            ),
            declare.number(
                "BANDWIDTH", "Bandwidth", "Farthest from a direction's line. Empty: unlimited."
            ),
            declare.number(
                "VERTICAL_BANDWIDTH",
                "Vertical bandwidth (3D)",
                "Farthest above or below a direction's plane. Empty: half the vertical lag.",
            ),
            declare.flag("VERTICAL", "Add the vertical (3D)", "Beside the directions listed."),
            declare.flag(
                "DOWN_HOLE", "Add down the holes", "Pairs within one hole, which show the nugget."
            ),
            declare.number(
                "VERTICAL_LAG",
                "Vertical and down-hole lag",
                "These lags are centred on its multiples. Empty: from the spacing along holes.",
            ),
            declare.flag(
                "CENTRED_LAGS",
                "Centre lags on multiples of the width",
                "As GSLIB's gamv does; it suits samples on a grid. Off: lags start at 0.",
            ),
        ),
    ]


def read_directions(job: Job, samples: Samples, shape: Ellipsoid | None) -> list[Direction]:
    if samples.dimensions == 2:
        changed = [name for name in ("DIP", "VERTICAL", "VERTICAL_BANDWIDTH") if job.changed(name)]
        require(not changed, f"{' and '.join(changed)}: only for 3D. Set Z_FIELD or USE_Z.")
    chosen = [Direction(azimuth, job.number("DIP")) for azimuth in job.numbers("AZIMUTHS")]
    require(len(chosen) <= 36, "AZIMUTHS takes up to 36 directions. A variogram map shows more.")
    if not chosen:
        job.unused("it goes with AZIMUTHS", "DIP")
        chosen = experimental.telling_directions(shape or Ellipsoid(), samples.dimensions)
    if job.flag("VERTICAL") and not any(abs(direction.dip) == 90 for direction in chosen):
        chosen.append(Direction(0.0, 90.0))
    if job.flag("DOWN_HOLE"):
        chosen.append(Direction(down_hole=True))
    if all(direction.azimuth is None for direction in chosen):
        job.unused("it goes with AZIMUTHS", "TOLERANCE", "BANDWIDTH")
    limits = {
        "tolerance": job.number("TOLERANCE"),
        "bandwidth": job.positive("BANDWIDTH", any_size=True),
    }
    return [replace(direction, **limits) for direction in chosen]


def read_curves(job: Job, samples: Samples, chosen: Sequence[Direction]) -> list[Experimental]:
    return experimental.by_steepness(
        samples,
        chosen,
        job.positive("LAG"),
        job.positive("VERTICAL_LAG"),
        job.positive("VERTICAL_BANDWIDTH", any_size=True),
        lags=job.integer("LAGS"),
        centred=job.flag("CENTRED_LAGS"),
        robust=is_robust(job, samples),
        seed=job.integer("SEED"),
        feedback=job.feedback,
    )


def is_robust(job: Job, samples: Samples) -> bool:
    """That estimator is made for Gaussian differences, and is far too low for those of 0 and 1."""
    if is_indicator(samples.values):
        job.unused("an indicator has no outliers, and gets the plain estimator", "ROBUST")
        return False
    return job.flag("ROBUST")


def usual_curves(job: Job, samples: Samples, model: Variogram) -> list[Experimental]:
    """The curves that show a model, for a report."""
    quiet: Feedback = Quiet(job.feedback)
    chosen = experimental.telling_directions(model.anisotropy, samples.dimensions)
    return experimental.by_steepness(samples, chosen, feedback=quiet)
