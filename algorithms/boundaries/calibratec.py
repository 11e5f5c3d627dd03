from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.studies.calibration import Trial
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import calibration, categories, domains, scheme
from ..io.vector_writer import write_table
from ..plots import validation as plots
from ..plots.figure import publish
from ..reports.estimation import finish_page, start_page


class CalibrateC(Algorithm):
    """Finds how wide a boundary's band of doubt must be, by holding out holes.

    The boundary is modelled without them, and they are counted when they fall beyond the band on
    the wrong side. C is the smallest half-width that meets your target over all splits. The curve
    need not fall steadily, and a target may be out of reach; the log says so.

    See Wilde and Deutsch, "A New Way to Calibrate Distance Function Uncertainty" (GJCC).
    """

    key = "calibratec"
    title = "Calibrate C"
    family = "boundaries"
    keywords = "jackknife, boundary uncertainty, distance function, gjcc"

    def declare(self) -> list[Any]:
        return [
            *categories.parameters(),
            domains.inside(),
            *calibration.parameters(),
            *domains.interpolation(),
            *declare.advanced(
                declare.table(
                    "TEST", "Held-out samples", "Instead of random splits. It has the same field."
                )
            ),
            declare.layer_output("OUTPUT", "Curve", "The outcomes at each C.", kind=""),
            calibration.held_out_output(),
            declare.plot_output("Wrong-side samples against C, for each split and for all."),
            declare.report_output("The outcomes and the plot, as a page.", usual=True),
            declare.number_result("C", "Calibrated C"),
        ]

    def execute(self, job: Job) -> None:
        coding, trials = domains.read(job), None
        job.announce_engine()
        domain = domains.domain(job, coding.against_later(0))
        if job.given("TEST"):
            job.unused("TEST is given", "HOLD_OUT", "SPLITS", "SEED")
            test = scheme.test_samples(job, coding.survey, coding.names)
            trials = [
                Trial.run(
                    domain,
                    replace(test, values=np.isin(test.values, coding.groups[0])),
                    job.feedback,
                )
            ]
        found = calibration.calibrate(job, domain, trials)
        job.results["C"], pooled = found.c, found.pooled
        if found.weakness:
            in_band = pooled.outcomes(found.c)["in_band"] / len(pooled.signs)
            job.feedback.warn(
                f"{found.weakness} At this C, {in_band:.0%} of them are in the band of doubt. "
                + calibration.WEAK_REMEDY
            )
        calibration.write_held_out(job, [found], coding.labels, coding.survey.crs)

        end = 2 * found.c or float(np.median(abs(pooled.distance)))
        steps = np.union1d(np.linspace(0, end, 101), [found.c])
        steps = steps[(steps == found.c) | ~np.isclose(steps, found.c, 1e-9, 0)]
        rows = [pooled.outcomes(c) for c in steps]
        each = np.array([100 * trial.wrong(steps) / len(trial.signs) for trial in found.trials])
        table = {"c": steps, **{name: [row[name] for row in rows] for name in rows[0]}}
        table.update(
            wrong_percent=100 * pooled.wrong(steps) / len(pooled.signs),
            lowest_split=each.min(axis=0),
            highest_split=each.max(axis=0),
        )
        write_table(job, "OUTPUT", "Calibration of C", table)
        page = start_page(job, coding.labels[0])
        page.table(
            {
                "C": [0.0, found.c],
                **{name: [rows[0][name], n] for name, n in pooled.outcomes(found.c).items()},
            }
        )
        drawing = plots.calibration(
            steps,
            np.asarray(table["wrong_percent"]),
            each,
            found.c,
            found.each,
            100 * found.allowed,
        )
        publish(job, page, drawing, "Wrong-side samples against C")
        finish_page(job, page)
