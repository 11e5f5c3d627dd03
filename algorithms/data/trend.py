from __future__ import annotations

from typing import Any

from ...core.data.ellipsoid import Ellipsoid
from ...core.data.targets import Points
from ...core.estimators.base import Estimator
from ...core.estimators.trend import MovingWindowTrend, PolynomialTrend
from ...core.run import driver
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import samples, search, targets
from ..io import styles
from ..io.raster_writer import Product
from ..io.vector_writer import write_copy


class Trend(Algorithm):
    """Models the slow change of the mean across the map, and leaves the residuals.

    Give the raster to kriging as a trend, which kriges the residuals and adds it back. Keep the
    trend smooth: one that follows the samples closely makes the kriging variance too small.

    See Pyrcz, "Data Analytics and Geostatistics: Spatial Estimation".
    """

    key = "trend"
    title = "Trend"
    family = "data"
    keywords = "detrend, polynomial, moving window, surface, residual, drift"

    def declare(self) -> list[Any]:
        return [
            *samples.parameters(),
            declare.choice(
                "METHOD",
                "Method",
                "A moving window follows any shape.",
                ["Polynomial", "Moving window"],
            ),
            declare.integer("DEGREE", "Degree (polynomial)", "1 is a plane; up to 4.", 1, least=0),
            declare.number(
                "WINDOW_SIZE",
                "Window size",
                "Weights fall to 5 % at its edge. Empty: half the way across the samples.",
            ),
            *declare.advanced(search.anisotropy("It shapes the window. Empty: round.")),
            *targets.parameters(),
            declare.raster_output("OUTPUT", "Trend", "In 3D a band per level, lowest first."),
            declare.layer_output("RESIDUALS", "Residuals", "The samples, with trend and residual."),
            *targets.outputs(),
        ]

    def execute(self, job: Job) -> None:
        survey = samples.read(job)
        method: Estimator
        if job.choice("METHOD") == 0:
            job.unused("METHOD is polynomial", "WINDOW_SIZE", "ANISOTROPY")
            method = PolynomialTrend(job.integer("DEGREE"))
        else:
            job.unused("METHOD is the moving window", "DEGREE")
            method = MovingWindowTrend(
                job.positive("WINDOW_SIZE"), search.read_anisotropy(job) or Ellipsoid()
            )
        solver = driver.prepare(method, samples.merged(job, survey), feedback=job.feedback)
        values = survey.samples.values
        trend = driver.collect(solver, Points(survey.samples.coords), feedback=job.feedback)[
            "trend"
        ]
        share = 1 - (values - trend).var() / (values.var() or 1.0)
        job.feedback.info(f"The trend explains {share:.1%} of the variance.")
        if job.given("RESIDUALS"):
            columns = {"trend": survey.per_row(trend), "residual": survey.per_row(values - trend)}
            look = styles.Look(styles.DIVERGING, columns["residual"], field="residual")
            write_copy(job, "RESIDUALS", f"{survey.field} residuals", survey.table, columns, look)
        if targets.is_wanted(job, "OUTPUT") or not job.given("RESIDUALS"):
            product = Product("OUTPUT", "trend", f"{survey.field} trend", styles.ESTIMATE)
            targets.Destination(job, survey, [product]).run(solver)
