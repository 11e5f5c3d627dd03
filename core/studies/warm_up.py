"""Compiling every kernel ahead of need."""

from __future__ import annotations

import numpy as np

from .. import engine
from ..data.samples import Samples
from ..data.search import Search
from ..data.targets import Points
from ..estimators.base import Estimator
from ..estimators.dck import DistanceConstrainedKriging
from ..estimators.idw import InverseDistance
from ..estimators.kriging import Kriging
from ..run.driver import estimate
from ..simulation.sequential import (
    GaussianSimulation,
    IndicatorSimulation,
    ThresholdSimulation,
    simulate,
)
from ..support.feedback import Feedback, Quiet
from ..variogram.model import Variogram
from ..variography.experimental import experimental_variogram


def compile_all(feedback: Feedback) -> None:
    """Run each method on a few samples."""
    quiet = Quiet(feedback)
    rng = np.random.default_rng(0)
    samples = Samples(rng.random((12, 2)), np.arange(12) % 2)  # 0 and 1 suit every method
    targets = Points(rng.random((3, 2)))
    model = Variogram.parse("1 Sph(1)")
    search = Search(max_points=4)
    estimators: tuple[Estimator, ...] = (
        Kriging(model),
        Kriging(model, search),
        InverseDistance(search),
        DistanceConstrainedKriging(model, search),
    )
    with engine.session(feedback, threads=1, eager=True):
        for number, estimator in enumerate(estimators, 1):
            estimate(estimator, samples, targets, feedback=quiet)
            feedback.progress(number / (len(estimators) + 1))
        experimental_variogram(samples, feedback=quiet)
        for method in (
            GaussianSimulation(model, search),
            IndicatorSimulation([model], proportions=[0.5, 0.5], search=search),
            ThresholdSimulation(
                [model], thresholds=[0.5], cumulative=[0.5], reference=samples.values, search=search
            ),
        ):
            simulate(method, samples, targets, feedback=quiet)
