from __future__ import annotations

from typing import Any

import numpy as np

from ...core.data.targets import Grid
from ...core.support.errors import require
from ...core.support.feedback import counted
from ...core.variography.experimental import short_lag, variogram_map
from ...core.variography.fit import fit_variogram
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import coding, lags, samples, variogram
from ..io import styles
from ..io.crs import Crs
from ..io.raster_writer import Product, write_raster
from ..plots import variogram as plots
from ..plots.figure import publish
from ..reports.estimation import finish_page, start_page

_PLANES = ((0, 1, 2), (0, 2, 1), (1, 2, 0))
_AXES = ("east", "north", "up")


class VariogramMap(Algorithm):
    """Shows the directions in which values change most slowly.

    Each cell is the semivariance of the pairs of samples that are separated as that cell is from
    the centre. Low values that stretch out from the centre mark the direction of continuity. A
    plan is centred on the samples, so that it can be laid over them.
    """

    key = "variogrammap"
    title = "Variogram map"
    family = "variography"
    keywords = "anisotropy, direction, continuity, surface, varmap"

    def declare(self) -> list[Any]:
        return [
            *samples.parameters(),
            *lags.parameters(lags=10),
            *coding.parameters(),
            *declare.advanced(
                declare.integer("MIN_PAIRS", "Fewest pairs in a cell", "Others stay empty.", 5),
                declare.choice(
                    "PLANE",
                    "Plane (3D)",
                    "A section has its own coordinates, with lag 0 at the origin.",
                    ["Plan", "East–west section", "North–south section"],
                ),
                declare.number(
                    "BANDWIDTH",
                    "Farthest from the plane (3D)",
                    "Empty: half a vertical lag for a plan; 1/20 of the width for a section.",
                ),
            ),
            *variogram.parameters(),
            declare.raster_output("OUTPUT", "Variogram map", "The semivariance by lag."),
            declare.raster_output("PAIRS", "Pairs", "How many each cell rests on.", usual=False),
            declare.plot_output("The map, with the model's anisotropy."),
            declare.report_output("The plot and the model, as a page.", usual=True),
        ]

    def execute(self, job: Job) -> None:
        survey = coding.read(job)
        data, count, axes = survey.samples, job.integer("LAGS"), _PLANES[job.choice("PLANE")]
        plane, is_plan = np.eye(3)[list(axes)], axes[2] == 2
        lag, band = job.positive("LAG"), job.positive("BANDWIDTH", any_size=True)
        if data.dimensions == 2:
            require(
                is_plan and band is None, "PLANE and BANDWIDTH are for 3D. Set Z_FIELD or USE_Z."
            )
        else:
            band = band or (short_lag(data, count) / 2 if is_plan else data.diameter / 20)
        job.announce_engine()
        options = {"robust": lags.is_robust(job, data), "seed": job.integer("SEED")}
        gamma, pairs, lag = variogram_map(
            data, lag, count, plane, band, **options, feedback=job.feedback
        )
        few = (pairs > 0) & (pairs < job.integer("MIN_PAIRS"))
        gamma[few] = np.nan
        job.feedback.info(f"Cells of {lag:g}; {counted(int(few.sum()), 'cell')} had too few pairs.")
        require(
            np.isfinite(gamma).any(), "No cell has enough pairs. Widen LAG, or lower MIN_PAIRS."
        )
        model = variogram.given(job) or fit_variogram(data, feedback=job.feedback)
        variogram.report(job, model)

        x, y = np.mean(data.bounds, axis=0)[:2] if is_plan else (0.0, 0.0)
        edge = lag * (count + 0.5)
        grid, crs = (
            Grid((x - edge, y + edge), (lag, lag), gamma.shape),
            survey.crs if is_plan else Crs(),
        )
        title = f"{survey.field} variogram map"
        write_raster(job, Product("OUTPUT", "gamma", title, styles.ESTIMATE), grid, crs, gamma)
        write_raster(
            job, Product("PAIRS", "pairs", f"{title} pairs", styles.VARIANCE), grid, crs, pairs
        )
        page = start_page(job, survey.field)
        drawing = plots.lag_map(gamma, lag, model, plane, [_AXES[a] for a in axes], title)
        publish(job, page, drawing, "Variogram map")
        page.code(str(model))
        finish_page(job, page)
