"""Small jobs that between them compile and run every kernel."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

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
from ..support.arrays import Array
from ..support.errors import KrigboxError, require
from ..support.feedback import LOG, Quiet
from ..variogram.model import Variogram
from ..variography.experimental import experimental_variogram

_QUIET = Quiet(LOG)


class Exercise(NamedTuple):
    loops: tuple[str, ...]  # all of whose kernels have run by its end
    work: Callable[[], Array]


def try_kernels(first: Sequence[str] = ()) -> Iterator[str]:
    """Yield each loop's name once numba has given numpy's results, starting with these loops.

    It switches numba off and on, so it is for a process of its own.
    """

    def urgency(exercise: Exercise) -> int:
        return min(first.index(loop) if loop in first else len(first) for loop in exercise.loops)

    for loops, work in sorted(_exercises(), key=urgency):
        engine.allow_numba(False)
        expected = work()
        engine.allow_numba(True)
        if problem := engine.numba_problem():
            raise KrigboxError(problem)
        require(np.allclose(work(), expected, equal_nan=True), "its results differ from numpy's")
        yield from loops


def _exercises() -> list[Exercise]:
    rng = np.random.default_rng(0)
    samples = Samples(rng.random((12, 2)), np.arange(12) % 2)  # 0 and 1 suit every method
    targets = Points(rng.random((3, 2)))
    model, search = Variogram.parse("1 Sph(1)"), Search(max_points=4)

    def estimated(*estimators: Estimator) -> Array:
        results = [estimate(each, samples, targets, feedback=_QUIET) for each in estimators]
        return np.array([result["estimate"] for result in results])

    def paired() -> Array:
        return experimental_variogram(samples, feedback=_QUIET)[0].gamma

    def simulated(method: GaussianSimulation | IndicatorSimulation | ThresholdSimulation) -> Array:
        return simulate(method, samples, targets, feedback=_QUIET)

    # A drift takes the kernel that is also the fallback of the others.
    near, with_drift = Kriging(model, search), Kriging(model, search, "linear")
    dck = DistanceConstrainedKriging(model, search)
    categories = IndicatorSimulation([model], proportions=[0.5, 0.5], search=search)
    thresholds = ThresholdSimulation(
        [model], thresholds=[0.5], cumulative=[0.5], reference=samples.values, search=search
    )
    return [
        Exercise(("neighbour_search", "krige"), partial(estimated, near, with_drift)),
        Exercise(
            ("krige_in_sets", "covariances", "covariance_sums"),
            partial(estimated, Kriging(model), with_drift),
        ),
        Exercise(("pair_sums",), paired),
        Exercise(("inverse_distance",), partial(estimated, InverseDistance(search))),
        Exercise(("krige_in_order",), partial(estimated, dck)),
        Exercise(("run_gaussian",), partial(simulated, GaussianSimulation(model, search))),
        Exercise(("run_indicator",), partial(simulated, categories)),
        Exercise(("run_thresholds",), partial(simulated, thresholds)),
    ]
