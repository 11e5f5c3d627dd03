from __future__ import annotations

from typing import Any

import numpy as np

from ...core.data.ellipsoid import Ellipsoid
from ...core.studies.boundary import signed_distances
from ...core.studies.calibration import hold_out
from ...core.support.errors import require
from ...core.support.feedback import counted
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import categories, domains, search
from ..io import styles
from ..io.vector_writer import write_copy


class DistanceFunction(Algorithm):
    """Gives each sample its distance to the nearest sample on the other side of a boundary.

    Distances are negative inside the domain, and C moves them further from zero. Use this to see
    the distances, or to interpolate them yourself; "Boundary with uncertainty" does it all in one
    step. Held-out holes go to a second layer, and play no part in the distances.

    See Wilde and Deutsch, "A New Way to Calibrate Distance Function Uncertainty" (DFCalc).
    """

    key = "distancefunction"
    title = "Distance function"
    family = "boundaries"
    keywords = "signed distance, implicit modelling, domain, contact, dfcalc"

    def declare(self) -> list[Any]:
        return [
            *categories.parameters(),
            domains.inside(),
            declare.number("C", "C", "Added outside, and subtracted inside.", 0.0),
            search.anisotropy("Empty: plain distance."),
            declare.number(
                "HOLD_OUT", "Holes to hold out (%)", "Or samples, without a hole field.", 0.0
            ),
            *declare.advanced(declare.seed()),
            declare.layer_output(
                "OUTPUT", "Samples with distances", "With the fields inside and distance."
            ),
            declare.layer_output(
                "INSIDE_SAMPLES",
                "Samples inside",
                "To estimate the domain from its own samples.",
                usual=False,
            ),
            declare.layer_output(
                "HELD_OUT", "Held-out samples", "With the field inside.", usual=False
            ),
        ]

    def execute(self, job: Job) -> None:
        coding, share = domains.read(job), job.number("HOLD_OUT") / 100
        survey, data = coding.survey, coding.against_later(0)
        require(
            bool(share) == job.given("HELD_OUT"),
            "HOLD_OUT above 0 and the output HELD_OUT go together.",
        )
        held = (
            hold_out(data, share, (job.integer("SEED"), 0)) if share else np.zeros(len(data), bool)
        )
        job.feedback.info(f"Held out {counted(int(held.sum()), 'sample')}.")
        distances = np.full(len(data), np.nan)
        distances[~held] = signed_distances(
            data.take(~held), search.read_anisotropy(job) or Ellipsoid(), job.number("C")
        )

        place = survey.samples.places  # merged samples are in the order of their places
        inside, away = survey.per_row(data.values[place]), survey.per_row(held[place]) == 1
        columns = {"inside": inside, "distance": survey.per_row(distances[place])}
        if job.given("OUTPUT"):
            look = styles.Look(styles.DIVERGING, columns["distance"], field="distance")
            write_copy(
                job, "OUTPUT", f"{survey.field} distances", survey.table, columns, look, ~away
            )
        if job.given("INSIDE_SAMPLES"):
            write_copy(job, "INSIDE_SAMPLES", coding.labels[0], survey.table, {}, None, inside == 1)
        if share:
            write_copy(
                job,
                "HELD_OUT",
                f"{survey.field} held out",
                survey.table,
                {"inside": inside},
                None,
                away,
            )
