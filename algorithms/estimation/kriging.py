from __future__ import annotations

from typing import Any

from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import drift, kriging, outputs, samples, search, targets, variogram
from ..reports.estimation import write_report


class Kriging(Algorithm):
    """Estimates a value, and its variance, between samples.

    Start here. Kriging weighs samples by how close they are to each place and how much they
    repeat each other, as the variogram describes. It works in 2D and 3D, on cells' centres or
    whole blocks, and with a known, unknown or drifting mean.

    See Pyrcz, "Data Analytics and Geostatistics: Spatial Estimation".
    """

    key = "kriging"
    title = "Kriging"
    family = "estimation"
    keywords = "interpolate, ordinary, simple, universal, block, drift, kt3d, kb2d, surface"

    def declare(self) -> list[Any]:
        return [
            *samples.parameters(),
            *variogram.parameters(),
            *kriging.parameters(),
            *kriging.transform(),
            *kriging.discretization(),
            *search.parameters(),
            *targets.parameters(),
            *outputs.parameters(),
        ]

    def execute(self, job: Job) -> None:
        survey = drift.attach(job, samples.read(job, drift.fields(job)))
        data = samples.merged(job, survey)
        destination = targets.Destination(job, survey, *outputs.products(job, survey))
        model = variogram.read(job, data)
        variogram.report(job, model)
        method = kriging.read(job, model, kriging.read_block(job, destination))
        destination.estimate(method, data)
        write_report(destination, method, data)
