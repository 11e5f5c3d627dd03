from __future__ import annotations

from ..framework.base import Algorithm, Family
from ..framework.job import Job
from ..groups import drift, kriging, outputs, samples, search, targets, variogram
from ..groups.kriging_type import TRANSFORM
from ..reports.estimation import write_report


class Kriging(Algorithm):
    """Estimates a value, and its variance, between samples.

    Kriging weighs samples by how close they are to each place and how much they
    repeat each other, as the variogram describes. It works in 2D and 3D, on cells' centres or
    whole blocks, and with a known, unknown or drifting mean. To have every choice made for you, and
    intervals that suit skewed data, use Automatic kriging.

    See Pyrcz, "Data Analytics and Geostatistics: Spatial Estimation".
    """

    key = "kriging"
    title = "Kriging"
    family = Family.ESTIMATION
    keywords = "interpolate, ordinary, simple, universal, block, drift, kt3d, kb2d, surface"
    parameters = (
        *samples.PARAMETERS,
        *variogram.PARAMETERS,
        *kriging.PARAMETERS,
        TRANSFORM,
        kriging.DISCRETIZATION,
        *search.PARAMETERS,
        *targets.PARAMETERS,
        *outputs.parameters(),
    )

    def execute(self, job: Job) -> None:
        survey = drift.attach(job, samples.read(job, job[drift.DRIFT_FIELDS]))
        data = samples.merged(job, survey)
        destination = outputs.destination(job, survey)
        model = variogram.read(job, data)
        variogram.report(job, model)
        method = kriging.read(job, model, kriging.read_block(job, destination))
        destination.estimate(method, data)
        write_report(destination, method, data)
