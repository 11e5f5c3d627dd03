"""The variance of an area's mean is that of its errors."""

import numpy as np
import pytest
from support import Recorder, simulate

from krigbox.core import Kriging, Points, Samples, Search, Variogram, fit_variogram
from krigbox.core.automatic.choice import choose
from krigbox.core.automatic.mixture import MixedKriging, Summaries
from krigbox.core.data.duplicates import merge_duplicates
from krigbox.core.run.driver import prepare
from krigbox.core.studies import areas
from krigbox.core.variography.pooled import centred, scaled_to

MODEL = Variogram.parse("0.05 Nug + 0.3 Exp(50)")
NODES = np.mgrid[1:100:2.5, 1:100:2.5].reshape(2, -1).T
PARCELS = [np.flatnonzero((corner == NODES // 25).all(axis=1)) for corner in np.ndindex(4, 4)]


def means(estimator, samples, parcels):
    log = Recorder()
    solver = prepare(estimator, samples, ("estimate", "variance"), log)
    shapes = [
        areas.Area(Points(NODES[rows]), np.full(len(rows), 1 / len(rows))) for rows in parcels
    ]
    guide = areas.guide_for(estimator, samples, log)
    return areas.area_means(solver, shapes, len(shapes), guide, log), log


@pytest.mark.parametrize("method", ["search", "lognormal", "automatic"])
def test_standardised_errors_have_a_variance_near_one(method):
    rng = np.random.default_rng(0)
    coords = np.vstack([NODES, rng.uniform(0, 100, (80, 2))])
    factor = np.linalg.cholesky(MODEL.sill - MODEL.gamma(coords[:, None] - coords))
    errors = []
    for _ in range(12):
        truth = factor @ rng.normal(size=len(coords))
        truth = truth if method == "search" else np.exp(truth)
        samples = merge_duplicates(Samples(coords[len(NODES) :], truth[len(NODES) :]))
        estimator = (
            Kriging(MODEL, Search(6)) if method == "search" else Kriging(MODEL, lognormal=True)
        )
        if method == "automatic":
            estimator = MixedKriging(choose(samples, Recorder()).mixture, Summaries())
        found, _ = means(estimator, samples, PARCELS)
        actual = np.array([truth[rows].mean() for rows in PARCELS])
        errors += list((found["estimate"] - actual) / found["variance"] ** 0.5)
    assert 0.7 < np.mean(np.square(errors)) < 1.4


def test_pieces_give_nearly_the_variance_of_the_whole(monkeypatch):
    samples, everything = simulate(str(MODEL), 300, 0), [np.arange(len(NODES))]
    whole, _ = means(Kriging(MODEL, Search(16)), samples, everything)
    monkeypatch.setattr(areas, "_EXACT_UP_TO", len(NODES) // 4)
    pieces, log = means(Kriging(MODEL, Search(16)), samples, everything)
    assert pieces["variance"] == pytest.approx(whole["variance"], 0.1)
    assert "approximate" in log.warnings[0]


def test_a_place_without_an_estimate_leaves_its_area_without_one():
    samples = Samples([[10, 10], [15, 15]], [1.0, 2.0])
    found, log = means(Kriging(MODEL, Search(radius=25)), samples, PARCELS[:2])
    assert np.isnan([found["estimate"], found["variance"]]).tolist() == [[False, True]] * 2
    assert "1 of 2 polygons have places that have too few samples" in log.warnings[0]


def test_many_small_groups_tell_the_variogram_that_none_could():
    coords = np.random.default_rng(0).uniform(0, 100, (15, 2))
    days = [simulate(str(MODEL), 15, seed, coords=coords) for seed in range(300)]
    days = [Samples(coords, n + (1 + n % 3) * day.values) for n, day in enumerate(days)]
    pooled = centred([*days, Samples(coords, np.zeros(15))])
    shared = fit_variogram(pooled)
    lags = np.array([[10, 0], [20, 0], [40, 0.0]])
    np.testing.assert_allclose(shared.gamma(lags), MODEL.gamma(lags) * 14 / 3, 0.1)
    ratio = scaled_to(shared, pooled, days[2]).sill / scaled_to(shared, pooled, days[0]).sill
    assert ratio == pytest.approx(days[2].values.var() / days[0].values.var(), 1e-3)
