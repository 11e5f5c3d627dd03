from __future__ import annotations

from enum import Enum

from ...core.data.ellipsoid import Ellipsoid
from ...core.data.targets import Points
from ...core.estimators.base import Estimator
from ...core.estimators.trend import MovingWindowTrend, PolynomialTrend
from ...core.run import driver
from ...core.statistics.scores import explained_share
from ...core.support.settings import Setting
from ..framework.base import Algorithm, Family
from ..framework.job import Job
from ..framework.parameters import (
    Choice,
    Integer,
    OptionalNumber,
    PointsOutput,
    RasterOutput,
    advanced,
)
from ..groups import samples, search, targets
from ..groups.targets import Destination
from ..io import styles
from ..io.product import Product
from ..io.vector_writer import write_copy


class Form(Enum):
    POLYNOMIAL = "Polynomial"
    MOVING_WINDOW = "Moving window"


METHOD = Choice("METHOD", "Method", "A moving window follows any shape.", options=tuple(Form))
DEGREE = Integer(
    "DEGREE",
    "Degree (polynomial)",
    "1 is a plane; up to 4.",
    default=1,
    least=0,
    setting=Setting.DEGREE,
)
WINDOW_SIZE = OptionalNumber(
    "WINDOW_SIZE",
    "Window size",
    "Weights fall to 5 % at its edge. Empty: half the way across the samples.",
    positive=True,
    setting=Setting.WINDOW_SIZE,
)
ANISOTROPY = search.anisotropy("It shapes the window. Empty: round.")
OUTPUT = RasterOutput("OUTPUT", "Trend", "In 3D a band per level, lowest first.")
RESIDUALS = PointsOutput("RESIDUALS", "Residuals", "The samples, with trend and residual.")


class Trend(Algorithm):
    """Models the slow change of the mean across the map, and leaves the residuals.

    Give the raster to kriging as a trend, which kriges the residuals and adds it back. Keep the
    trend smooth: one that follows the samples closely makes the kriging variance too small.

    See Pyrcz, "Data Analytics and Geostatistics: Spatial Estimation".
    """

    key = "trend"
    title = "Trend"
    family = Family.DATA
    guide = "kriging"
    keywords = "detrend, polynomial, moving window, surface, residual, drift"
    parameters = (
        *samples.PARAMETERS,
        METHOD,
        DEGREE,
        WINDOW_SIZE,
        *advanced(ANISOTROPY),
        *targets.PARAMETERS,
        OUTPUT,
        RESIDUALS,
        *targets.OUTPUTS,
    )

    def execute(self, job: Job) -> None:
        survey = samples.read(job)
        fitted = survey
        if job[METHOD] is Form.POLYNOMIAL:
            fitted = samples.without_strays(job, survey, "they would decide the trend")
        solver = driver.prepare(_method(job), samples.merged(job, fitted), feedback=job.feedback)
        values, places = survey.samples.values, Points(survey.samples.coords)
        trend = driver.collect(solver, places, feedback=job.feedback)["trend"]
        near = ~survey.samples.strays
        share = explained_share(values[near], trend[near])
        job.feedback.info(f"The trend explains {share:.1%} of the variance.")
        if job.given(RESIDUALS):
            columns = {"trend": survey.per_row(trend), "residual": survey.per_row(values - trend)}
            look = styles.Look(styles.DIVERGING, columns["residual"], field="residual")
            write_copy(job, RESIDUALS, f"{survey.field} residuals", survey.table, columns, look)
        # With no output at all, the destination says so.
        if job.given(OUTPUT, targets.TARGETS, targets.OUTPUT_BLOCKS) or not job.given(RESIDUALS):
            product = Product(OUTPUT, "trend", f"{survey.field} trend", styles.ESTIMATE)
            Destination(job, survey, [product]).run(solver)


def _method(job: Job) -> Estimator:
    if job[METHOD] is Form.POLYNOMIAL:
        job.unused(f"{METHOD} is polynomial", WINDOW_SIZE, ANISOTROPY)
        return PolynomialTrend(job[DEGREE])
    job.unused(f"{METHOD} is the moving window", DEGREE)
    return MovingWindowTrend(job[WINDOW_SIZE], search.read_anisotropy(job) or Ellipsoid())
