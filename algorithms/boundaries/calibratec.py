from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.studies.boundary import Domain
from ...core.studies.calibrated import Calibration, wrong_percent
from ...core.studies.calibration import OUTCOMES, Trial
from ...core.support.settings import UNITS
from ..framework.base import Algorithm, Family
from ..framework.common import plot, usual_report
from ..framework.job import Job
from ..framework.parameters import NumberResult, TableOutput
from ..groups import calibration, domains, scheme
from ..groups.domains import Coding
from ..io.vector_writer import Columns, write_table
from ..plots import validation as plots
from ..plots.figure import publish
from ..reports.frame import finish_page, start_page

TEST = replace(
    scheme.TEST,
    label="Held-out samples",
    help="Instead of random splits. It has the same field.",
    advanced=True,
)
OUTPUT = TableOutput("OUTPUT", "Curve", "The outcomes at each C.")
PLOT = plot("Wrong-side samples against C, for each split and for all.")
C = NumberResult("C", "Half the width of the band of doubt (C)")


class CalibrateC(Algorithm):
    """Finds how wide a boundary's band of doubt must be, by holding out holes.

    The boundary is modelled without them, and they are counted when they fall beyond the band on
    the wrong side. C is the smallest half-width that meets your target over all splits. The curve
    need not fall steadily, and a target may be out of reach; the log says so.

    See Wilde and Deutsch, "A New Way to Calibrate Distance Function Uncertainty" (GJCC).
    """

    key = "calibratec"
    title = "Calibrate C"
    family = Family.BOUNDARIES
    guide = "boundaries"
    keywords = "jackknife, boundary uncertainty, distance function, gjcc"
    parameters = (
        *domains.SAMPLES,
        domains.INSIDE,
        domains.CUTOFF,
        *calibration.PARAMETERS,
        *domains.INTERPOLATION,
        TEST,
        OUTPUT,
        calibration.HELD_OUT,
        PLOT,
        usual_report("The outcomes and the plot, as a page."),
        C,
    )

    def execute(self, job: Job) -> None:
        coding = domains.read(job)
        job.begin_computing()
        domain = domains.domain(job, coding.against_later(0))
        trials = [_test(job, coding, domain)] if job.given(TEST) else None
        found = calibration.calibrate(job, domain, trials)
        job.set_result(C, found.c)
        if found.is_weak:
            job.feedback.warn(
                f"{calibration.weakness(found)} At this C, {found.share_in_band:.0%} of them are "
                f"in the band of doubt. {calibration.WEAK_REMEDY}"
            )
        calibration.write_held_out(job, [found], coding.labels, coding.survey.space)
        _write_curve(job, found, coding.labels[0])


def _test(job: Job, coding: Coding, domain: Domain) -> Trial:
    job.unused(f"{TEST} is given", *calibration.SPLITTING)
    cutoff = job[domains.CUTOFF]
    test = scheme.test_samples(job, coding.survey, coding.names if cutoff is None else None)
    inside = np.isin(test.values, coding.groups[0]) if cutoff is None else test.values >= cutoff
    return Trial.run(domain, replace(test, values=inside), job.feedback)


def _write_curve(job: Job, found: Calibration, subject: str) -> None:
    steps = found.steps()
    pooled = wrong_percent(found.pooled, steps)
    splits = np.array([wrong_percent(trial, steps) for trial in found.trials])
    table: Columns = {
        **_outcomes(found, "c", steps.tolist()),
        "wrong_percent": pooled,
        "lowest_split": splits.min(axis=0),
        "highest_split": splits.max(axis=0),
    }
    write_table(job, OUTPUT, "Calibration of C", table)

    finding = (
        f"The band of doubt must reach {found.c:.4g} {UNITS} to either side of the boundary (C). "
        f"It then holds {found.share_in_band:.0%} of the samples that were held out."
    )
    page = start_page(job, subject, finding)
    page.table(_outcomes(found, "C", [0.0, found.c]))
    drawing = plots.calibration(steps, pooled, splits, found.c, found.each, 100 * found.allowed)
    publish(job, page, PLOT, drawing, "Wrong-side samples against C")
    finish_page(job, page)


def _outcomes(found: Calibration, heading: str, steps: list[float]) -> Columns:
    """A row for each C, with the count of each outcome."""
    rows = [found.pooled.outcomes(c) for c in steps]
    return {heading: steps, **{name: [row[name] for row in rows] for name in OUTCOMES}}
