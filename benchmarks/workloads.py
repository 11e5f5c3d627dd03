"""The workloads. Samples are uniform in a 1000 × 1000 square unless stated."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from unittest import mock

import numpy as np
import peers

from krigbox.core import (
    DistanceConstrainedKriging,
    Feedback,
    GaussianSimulation,
    Grid,
    InverseDistance,
    Kriging,
    Points,
    Samples,
    Search,
    Variogram,
    estimate,
    experimental_variogram,
    simulate,
)
from krigbox.core.statistics.normal_scores import Lognormal
from krigbox.core.studies.spacing_study import SpacingStudy

MODEL = Variogram.parse("0.1 Nug + 0.9 Sph(200)")
NESTED = "0.1 Nug + 0.5 Sph(100, 40, azimuth=30) + 0.4 Exp(400, 200, azimuth=60)"


def agree(ours, theirs, peer, least=1e-9):
    """Every cell to 1e-9. krigekit differs from the others by 5e-6, and far more in a few cells."""
    tolerance, share = (1e-4, 2e-5) if peer == "krigekit" else (least, 0)
    for mine, other in zip(ours.values(), theirs):
        wrong = ~(abs(mine.ravel() - np.ravel(other)) < tolerance)
        assert wrong.mean() <= share, f"{wrong.sum()} results differ from {peer}'s"


@dataclass
class Workload:
    ours: Callable
    peers: dict
    target: str
    check: Callable = agree


def uniform(count):
    rng = np.random.default_rng(count)
    return Samples(rng.uniform(0, 1000, (count, 2)), rng.normal(size=count))


def square(cells):
    return Grid.covering((0, 0), (1000, 1000), 1000 / cells)


def job(estimator, samples, grid, outputs=None):
    # Fresh samples each time, so that nothing cached on them carries over.
    return lambda: estimate(estimator, replace(samples), grid, outputs)


def kriging(count, cells, target):
    samples, grid = uniform(count), square(cells)
    problem = samples, grid.centres()
    others = {
        "krigekit": peers.krigekit_kriging(*problem),
        "boitata": peers.boitata_kriging(*problem),
    }
    return Workload(job(Kriging(MODEL, Search(32)), samples, grid), others, target)


def holes():
    """400 vertical holes of 100 samples; 100 × 100 × 40 blocks; 10:1 anisotropy."""
    rng = np.random.default_rng(0)
    collars = np.repeat(rng.uniform(0, 1000, (400, 2)), 100, axis=0)
    depths = np.tile(np.arange(100.0), 400) + np.repeat(rng.uniform(0, 1, 400), 100)
    samples = Samples(np.column_stack([collars, depths]), rng.normal(size=40_000))
    grid = Grid.covering((0, 0, 0), (1000, 1000, 100), (10, 10, 2.5))
    method = Kriging(Variogram.parse("0.1 Nug + 0.9 Sph(200, 200, 20)"), Search(32))
    other = peers.boitata_kriging(samples, grid.centres(), ratios=(1.0, 0.1))
    return Workload(job(method, samples, grid), {"boitata": other}, "10×")


def simulation():
    coords, grid = uniform(200).coords, square(256)
    factor = np.linalg.cholesky(1 - MODEL.gamma(coords[:, None] - coords))
    samples = Samples(coords, factor @ uniform(200).values)
    method = GaussianSimulation(MODEL, Search(24))
    kriged = estimate(Kriging(MODEL, Search(0), "simple", 0.0), samples, grid)

    def check(ours, theirs, _):
        """Realisations differ, so hold each library's to simple kriging."""
        for fields in (ours, theirs):
            z = (fields.reshape(-1, 100) - kriged["estimate"].reshape(-1, 1)) / kriged[
                "variance"
            ].reshape(-1, 1) ** 0.5
            assert abs(z.mean()) < 0.1 and abs(z.std() - 1) < 0.1, (z.mean(), z.std())

    other = peers.krigekit_simulation(samples, grid.centres())
    return Workload(
        lambda: simulate(method, replace(samples), grid, 100), {"krigekit": other}, "20×", check
    )


def spacing_study():
    """256² cells, 5 spacings, 10 truths and 100 realisations, against 800 of the peer's."""
    study = SpacingStudy(
        GaussianSimulation(MODEL, Search(24)), Lognormal(1, 1), (1024, 1024), 4, 32, 1.0, error=0.1
    )
    hundred = simulation().peers["krigekit"]

    def ours():
        return [m["std"].mean() for *_, m in study.run([16, 32, 48, 64, 128], Feedback())]

    def check(spreads, *_):
        assert (np.diff(np.reshape(spreads, (5, 10)).mean(axis=1)) > 0).all()

    return Workload(ours, {"krigekit": lambda: [hundred() is None for _ in range(8)]}, "8×", check)


def global_kriging():
    samples, grid = uniform(2000), square(500)
    ours = job(Kriging(MODEL, Search(0)), samples, grid, ["estimate"])
    return Workload(ours, {"boitata": peers.boitata_global(samples, grid.centres())}, "20×")


def variogram():
    samples = uniform(20_000)

    def ours():
        return {"gamma": experimental_variogram(replace(samples), lag=20, lags=20)[0].gamma}

    return Workload(ours, {"boitata": peers.boitata_variogram(samples)}, "8×")


def inverse_distance():
    samples, grid = uniform(100_000), square(1000)
    problem = samples, grid.centres()
    others = {"scipy": peers.scipy_idw(*problem), "boitata": peers.boitata_idw(*problem)}
    return Workload(job(InverseDistance(Search(16)), samples, grid), others, "8×")


def d_values():
    plain, grid, method = uniform(2000), square(1000), Kriging(MODEL, Search(32))
    with_d = replace(plain, d=np.arange(2000) % 2 * 10.0)

    def check(ours, theirs, _):
        assert np.corrcoef(ours["estimate"].ravel(), theirs["estimate"].ravel())[0, 1] > 0.95

    return Workload(job(method, with_d, grid), {"our kriging": job(method, plain, grid)}, "", check)


def agrees_with_numpy(method, samples, grid):
    """For jobs that the peers do otherwise: a check on a sample of the cells."""

    def check(ours, *_):
        with mock.patch.dict(os.environ, KRIGBOX_NUMBA="0"):
            direct = estimate(method, replace(samples), Points(grid.centres()[::499]))
        agree({name: ours[name].ravel()[::499] for name in direct}, direct.values(), "numpy")

    return check


def variant(method, samples=None):
    """A harder map, against the plain one."""
    plain, grid = uniform(2000), square(1000)
    samples = plain if samples is None else samples
    others = {"our map": job(Kriging(MODEL, Search(32)), plain, grid)}
    return Workload(
        job(method, samples, grid), others, "", agrees_with_numpy(method, samples, grid)
    )


def clustered():
    """Twenty tight clusters."""
    offsets = np.random.default_rng(0).normal(0, 15, (2000, 2))
    samples = Samples(np.repeat(uniform(20).coords, 100, 0) + offsets, uniform(2000).values)
    return variant(Kriging(MODEL, Search(32)), samples)


def survey_lines():
    """The automatic search, on 20 wavering lines of 1,000 samples. Peers take the 32 nearest."""
    rng = np.random.default_rng(0)
    x = np.tile(np.arange(1000.0), 20)
    y = np.repeat(np.arange(25.0, 1000, 50), 1000) + 3 * np.sin(x / 40) + rng.normal(0, 0.1, len(x))
    samples, grid = Samples(np.column_stack([x, y]), rng.normal(size=len(x))), square(500)
    problem, method = (samples, grid.centres()), Kriging(MODEL)
    others = {
        "krigekit": peers.krigekit_kriging(*problem),
        "boitata": peers.boitata_kriging(*problem),
    }
    return Workload(
        job(method, samples, grid), others, "", agrees_with_numpy(method, samples, grid)
    )


WORKLOADS = {
    "map": lambda: kriging(2000, 1000, "35×"),
    "dense": lambda: kriging(100_000, 500, "10×"),
    "holes": holes,
    "idw": inverse_distance,
    "global": global_kriging,
    "variogram": variogram,
    "simulation": simulation,
    "study": spacing_study,
    "lines": survey_lines,
    "d-value": d_values,
    "clustered": clustered,
    "nested": lambda: variant(Kriging(Variogram.parse(NESTED), Search(32))),
    "sectors": lambda: variant(Kriging(MODEL, Search(32, max_per_sector=8))),
    "dck": lambda: variant(DistanceConstrainedKriging(MODEL, Search(32))),
}
