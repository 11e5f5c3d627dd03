from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.data.ellipsoid import Ellipsoid
from ...core.data.samples import Samples
from ...core.studies.boundary import signed_distances
from ...core.studies.calibration import hold_out
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ...core.support.settings import Setting
from ..framework.base import Algorithm, Family
from ..framework.job import Job
from ..framework.parameters import Number, PointsOutput, advanced
from ..groups import calibration, domains, search
from ..groups.seed import SEED
from ..io import styles
from ..io.vector_writer import write_copy

C = Number(
    "C",
    "Half the width of the band of doubt (C)",
    "Added outside, and subtracted inside.",
    default=0.0,
    setting=Setting.C,
)
HOLD_OUT = replace(calibration.HOLD_OUT, default=0.0)
OUTPUT = PointsOutput("OUTPUT", "Samples with distances", "With the fields inside and distance.")
INSIDE_SAMPLES = PointsOutput(
    "INSIDE_SAMPLES", "Samples inside", "To estimate the domain from its own samples.", usual=False
)
HELD_OUT = replace(calibration.HELD_OUT, help="With the field inside.")


class DistanceFunction(Algorithm):
    """Gives each sample its distance to the nearest sample on the other side of a boundary.

    Distances are negative inside the domain, and C moves them further from zero. Use this to see
    the distances, or to interpolate them yourself; "Boundary with uncertainty" does it all in one
    step. Held-out holes go to a second layer, and play no part in the distances.

    See Wilde and Deutsch, "A New Way to Calibrate Distance Function Uncertainty" (DFCalc).
    """

    key = "distancefunction"
    title = "Distance function"
    family = Family.BOUNDARIES
    guide = "boundaries"
    keywords = "signed distance, implicit modelling, domain, contact, dfcalc"
    parameters = (
        *domains.SAMPLES,
        domains.INSIDE,
        domains.CUTOFF,
        C,
        search.anisotropy("Empty: plain distance."),
        HOLD_OUT,
        *advanced(SEED),
        OUTPUT,
        INSIDE_SAMPLES,
        HELD_OUT,
    )

    def execute(self, job: Job) -> None:
        coding = domains.read(job)
        survey, data = coding.survey, coding.against_later(0)
        held = _held_out(job, data)
        anisotropy = search.read_anisotropy(job) or Ellipsoid()
        distances = np.full(len(data), np.nan)
        distances[~held] = signed_distances(data.take(~held), anisotropy, job[C])

        def per_row(values: Array) -> Array:
            # Merged samples are in the order of their places.
            return survey.per_row(values[survey.samples.places])

        table, inside, is_held = survey.table, per_row(data.values), per_row(held) == 1
        if job.given(OUTPUT):
            columns = {"inside": inside, "distance": per_row(distances)}
            look = styles.Look(styles.DIVERGING, columns["distance"], field="distance")
            title = f"{survey.field} distances"
            write_copy(job, OUTPUT, title, table, columns, look, keep=~is_held)
        if job.given(INSIDE_SAMPLES):
            write_copy(job, INSIDE_SAMPLES, coding.labels[0], table, {}, keep=inside == 1)
        if job.given(HELD_OUT):
            title = f"{survey.field} held out"
            write_copy(job, HELD_OUT, title, table, {"inside": inside}, keep=is_held)


def _held_out(job: Job, data: Samples) -> Array:
    """Flags the samples of calibration's first split."""
    share = job[HOLD_OUT] / 100
    require(
        bool(share) == job.given(HELD_OUT),
        f"{HOLD_OUT} above 0 and the output {HELD_OUT} go together.",
    )
    held = hold_out(data, share, (job[SEED], 0)) if share else np.zeros(len(data), bool)
    job.feedback.info(f"Held out {counted(int(held.sum()), 'sample')}.")
    return held
