from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.samples import Samples
from ..core.variogram.candidates import FITTED_SHAPES, Fixed
from ..core.variogram.experimental import Experimental, model_along
from ..core.variogram.fit import fit_variogram
from ..core.variogram.model import Variogram as Model
from . import declare
from .base import Algorithm
from .groups import coding, lags, quality, samples, search, variogram
from .io.vector_writer import write_table
from .job import Job
from .plots import variogram as plots
from .plots.figure import publish
from .report import finish_page, start_page

_FIT = ("FIT", "SHAPE", "NUGGET", "SILL", "RANGE", "ANISOTROPY", "STRUCTURES")


class Variogram(Algorithm):
    """Shows how differences between samples grow with distance, and fits a model to that.

    The model, as text, feeds the variogram of any other algorithm. The automatic fit chooses the
    type, the nugget, up to two structures, and anisotropy where the data support it; you may fix
    any of those. Give a variogram to see it over the data instead.

    With an error field, the known error is kept out of the model's nugget, so that it does not
    count twice (Deutsch, Boisvert and Deutsch, section 3.3).
    """

    key = "variogram"
    title = "Variogram"
    family = "variography"
    keywords = "semivariogram, fit, model, anisotropy, nugget, range, sill, indicator, gamv"

    def declare(self) -> list[Any]:
        return [
            *samples.parameters(),
            *lags.parameters(),
            *lags.directions(),
            *coding.parameters(),
            *declare.advanced(*quality.sources()),
            *variogram.parameters(),
            declare.choice(
                "FIT",
                "Fit to",
                "The likeliest model for the samples does not depend on the lags, and predicts "
                "best. Least squares follows the plotted points, weighted by pairs / distance².",
                ["The samples (maximum likelihood)", "The plotted points (least squares)"],
            ),
            declare.choice(
                "SHAPE",
                "Model type",
                "Automatic tries spherical, exponential, Matérn and Gaussian.",
                ["Automatic", "Spherical", "Exponential", "Gaussian", "Cubic", "Matérn (nu = 1.5)"],
            ),
            *declare.advanced(
                declare.number("NUGGET", "Fixed nugget", "Empty: fitted."),
                declare.number("SILL", "Fixed sill", "The total, with the nugget. Empty: fitted."),
                declare.number(
                    "RANGE", "Fixed range", "The longest, along the major axis. Empty: fitted."
                ),
                search.anisotropy("Empty: fitted where the data support it."),
                declare.integer("STRUCTURES", "Most structures", "Besides the nugget: 1 or 2.", 2),
            ),
            declare.layer_output("OUTPUT", "Table", "A row per direction and lag.", kind=""),
            declare.plot_output("The points, the model and the pair counts."),
            declare.report_output("The plot and the model, as a page.", usual=True),
        ]

    def execute(self, job: Job) -> None:
        survey = coding.read(job)
        data, model = survey.samples, variogram.given(job)
        job.announce_engine()
        if model is not None:
            job.unused("VARIOGRAM is given, so nothing is fitted", *_FIT)
        elif job.choice("FIT") == 0:
            model = fit_variogram(data, _fixed(job), feedback=job.feedback)
            if job.flag("ROBUST"):
                job.feedback.warn("ROBUST changes the points only. To fit them, set FIT too.")
        shape = model.anisotropy if model else search.read_anisotropy(job)
        curves = lags.read_curves(job, data, lags.read_directions(job, data, shape))
        model = model or fit_variogram(data, _fixed(job), curves, job.feedback)
        variogram.report(job, model)

        write_table(job, "OUTPUT", f"{survey.field} variogram", _columns(curves, model, data))
        page = start_page(job, survey.field)
        publish(job, page, plots.curves(curves, model, data.dimensions, survey.field), "Variogram")
        page.code(str(model))
        finish_page(job, page)


def _fixed(job: Job) -> Fixed:
    return Fixed(
        (None, *FITTED_SHAPES)[job.choice("SHAPE")],
        job.number("NUGGET"),
        job.number("SILL"),
        job.number("RANGE"),
        search.read_anisotropy(job),
        job.integer("STRUCTURES"),
    )


def _columns(curves: Sequence[Experimental], model: Model, data: Samples) -> dict[str, Any]:
    rows = []
    for curve in curves:
        direction, size = curve.direction, len(curve.pairs)
        rows.append(
            {
                "direction": np.full(size, str(direction)),
                "azimuth": np.full(size, direction.azimuth, float),
                "dip": np.full(size, np.nan if direction.azimuth is None else direction.dip, float),
                **{
                    name: getattr(curve, name)
                    for name in ("lag_from", "lag_to", "pairs", "distance", "gamma", "error")
                },
                "model": model_along(model, direction, curve.distance, data.dimensions),
            }
        )
    return {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}
