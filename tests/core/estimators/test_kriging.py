from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import Recorder, brute_force_search, direct_kriging

from krigbox.core import (
    Block,
    Ellipsoid,
    Grid,
    InverseDistance,
    KrigboxError,
    Kriging,
    Points,
    Samples,
    Search,
    Variogram,
    estimate,
)
from krigbox.core.run import driver
from krigbox.core.system.covariance import Covariance

MODEL = Variogram.parse("0.1 Nug + 0.9 Sph(60, 30, azimuth=30)")
MODELS = [
    "0.1 Nug + 0.9 Sph(60)",
    "1 Exp(80, 40, 20, azimuth=30, dip=-10, tilt=20)",
    "0.05 Nug + 0.3 Gau(30) + 0.7 Cub(90, 50, azimuth=100)",
    "0.01 Nug + 1 Mat(70, 35, nu=1.5) + 0.2 Mat(20, nu=0.3)",
    "0.2 Nug + 1 Pow(50, 20, exponent=1.7)",
]
DEGREES = {"simple": None, "ordinary": 0, "linear": 1, "quadratic": 2}
seeds = st.integers(0, 10**6)
searches = st.sampled_from([Search(0), Search(14), Search(12, max_per_sector=4)])
estimators = st.one_of(
    st.builds(Kriging, st.just(MODEL), searches, st.sampled_from(list(DEGREES))),
    st.builds(InverseDistance, searches, st.sampled_from([1, 2, 2.3])),
)


def scatter(seed, count=40, dimensions=2, **others):
    rng = np.random.default_rng(seed)
    samples = Samples(rng.uniform(0, 100, (count, dimensions)), rng.normal(5, 1, count), **others)
    corner = rng.uniform(30, 70, (1, dimensions))
    return samples, Points(corner + rng.uniform(0, 15, (20, dimensions)))


def assert_same(a, b, tolerance=1e-9):
    for name in a:
        np.testing.assert_allclose(a[name], b[name], rtol=tolerance, atol=tolerance)


@settings(max_examples=100)
@given(
    seed=seeds,
    text=st.sampled_from(MODELS),
    kind=st.sampled_from(list(DEGREES)),
    count=st.sampled_from([0, 17, 24]),
    dimensions=st.sampled_from([2, 3]),
    quality=st.sampled_from([None, "d", "variance"]),
    blocks=st.booleans(),
)
def test_equals_a_direct_solve(path, seed, text, kind, count, dimensions, quality, blocks):
    model = Variogram.parse(text)
    kind = kind if model.has_sill or kind != "simple" else "ordinary"
    samples, targets = scatter(seed, dimensions=dimensions)
    rng = np.random.default_rng(seed)
    own = np.full(40, model.nugget)
    d = np.zeros(40)
    if quality == "d":
        d = rng.uniform(0, 5, 40)
        samples = replace(samples, d=d)
    elif quality:
        samples = replace(
            samples, error_variance=rng.uniform(0, 1, 40), support=rng.uniform(1, 9, 40)
        )
        own = own / samples.support + samples.error_variance
    block = Block((6, 9, 4)[:dimensions], (2, 3, 1)[:dimensions]) if blocks else None
    offsets = np.array([(x, y, 0) for x in (-1.5, 1.5) for y in (-3, 0, 3)])[:, :dimensions]
    search = Search(count, anisotropy=model.anisotropy)
    kriging = Kriging(model, search, kind, 4.0 if kind == "simple" else None, block)

    result = estimate(kriging, samples, targets)
    alone = estimate(kriging, samples, targets, ["estimate"])
    for row, target in enumerate(targets.coords):
        near = brute_force_search(samples.coords, target, search)
        weights, variance = direct_kriging(
            model,
            samples.coords[near],
            target,
            DEGREES[kind],
            own[near],
            d[near],
            offsets if blocks else None,
        )
        expected = 4 + weights @ (samples.values[near] - 4)
        assert result["estimate"][row] == pytest.approx(expected, abs=1e-8)
        assert alone["estimate"][row] == pytest.approx(expected, abs=1e-8)
        assert result["variance"][row] == pytest.approx(variance, abs=1e-8)


@given(seeds, searches, st.sampled_from(list(DEGREES)), st.booleans(), st.booleans())
def test_no_output_depends_on_which_others_are_asked_for(path, seed, search, kind, logs, errors):
    samples, targets = scatter(seed, error_variance=0.1 if errors else None)
    kriging = Kriging(MODEL, search, kind, lognormal=logs)
    names = [name for name in kriging.outputs if name != "holes"]
    together = estimate(kriging, samples, targets, names)
    for name in names:
        assert_same(estimate(kriging, samples, targets, [name]), together)


@given(seeds, estimators)
def test_error_free_samples_are_reproduced_exactly(path, seed, estimator):
    samples, _ = scatter(seed, d=np.arange(40) % 2 * 3.0)
    result = estimate(estimator, samples, Points(samples.coords))
    exact = (samples.d == 0) & ~np.isnan(result["estimate"])
    assert exact.sum() >= 15
    np.testing.assert_array_equal(result["estimate"][exact], samples.values[exact])
    assert (result["estimate"] != samples.values)[samples.d > 0].all()
    if "variance" in result:
        assert (result["variance"][exact] == 0).all()


def test_a_cell_centre_that_rounding_moves_off_a_sample_is_still_on_it(path):
    samples = Samples([[0.35, 0.15], [0.0, 0.9], [0.9, 0.2], [0.8, 0.8]], [7.0, 1, 2, 3])
    grid = Grid.covering((0, 0), (1, 1), 0.1)
    assert grid.axes[0][3] != 0.35
    result = estimate(Kriging(MODEL, Search(3)), samples, grid)
    assert (result["estimate"][8, 3], result["variance"][8, 3]) == (7, 0)


@given(seeds, estimators)
def test_weights_sum_to_one_and_give_the_estimate(path, seed, estimator):
    samples, targets = scatter(seed)
    solver = driver.prepare(estimator, samples, ["estimate", "weights"])
    result = driver.collect(solver, targets)
    weights = np.nan_to_num(result["weights"])
    mean = samples.values.mean()
    np.testing.assert_allclose(mean + weights @ (solver.samples.values - mean), result["estimate"])
    if getattr(estimator, "kind", "") != "simple":
        np.testing.assert_allclose(weights.sum(axis=1), 1)


@given(seeds, estimators)
def test_translation_and_row_order_change_nothing_even_with_ties(path, seed, estimator):
    rng = np.random.default_rng(seed)
    coords = rng.permutation(np.indices((9, 9)).reshape(2, -1).T * 10.1)
    values = rng.normal(size=81)
    targets = rng.integers(5, 12, (30, 2)) * 5.05
    order = rng.permutation(81)
    shift = np.array([500_000.3, 5_000_000.7])
    moved = estimate(
        estimator, Samples(coords[order] + shift, values[order]), Points(targets + shift)
    )
    assert_same(estimate(estimator, Samples(coords, values), Points(targets)), moved, 1e-7)


@given(seeds, st.floats(0, 360), st.sampled_from(list(DEGREES)), st.sampled_from([1e-6, 1, 1e6]))
def test_rotation_and_units_change_nothing(path, seed, angle, kind, unit):
    samples, targets = scatter(seed)
    cos = np.cos(np.radians(angle))
    sin = np.sin(np.radians(angle))
    turn = unit * np.array([[cos, -sin], [sin, cos]])
    model = Variogram.parse(f"0.1 Nug + 0.9 Sph({60 * unit}, {30 * unit}, azimuth={30 + angle})")
    turned = estimate(
        Kriging(model.with_sill(unit**2), Search(16), kind),
        Samples(samples.coords @ turn, samples.values * unit),
        Points(targets.coords @ turn),
    )
    back = {"estimate": turned["estimate"] / unit, "variance": turned["variance"] / unit**2}
    assert_same(estimate(Kriging(MODEL, Search(16), kind), samples, targets), back)


@settings(max_examples=12)
@given(seeds, estimators, st.sampled_from([2, 3]))
def test_threads_chunks_and_engine_change_nothing(monkeypatch, seed, estimator, dimensions):
    samples, _ = scatter(seed, 150, dimensions)
    grid = Grid.covering([20] * dimensions, [80] * dimensions, (0.2, 6, 20)[:dimensions])
    monkeypatch.setenv("KRIGBOX_NUMBA", "1")
    usual = estimate(estimator, samples, grid, threads=1)
    assert_same(usual, estimate(estimator, samples, grid, threads=3), 0)
    solver = driver.prepare(estimator, samples)
    solver.batch_size = 77
    assert_same(usual, driver.collect(solver, grid))
    monkeypatch.setenv("KRIGBOX_NUMBA", "0")
    assert_same(usual, estimate(estimator, samples, grid))


@pytest.mark.parametrize("count", [0, 16])
def test_a_quadratic_surface_is_reproduced_far_from_the_origin(path, count):
    samples, targets = scatter(1, 80)

    def surface(p):
        return 3 + 0.2 * p[:, 0] - 0.01 * p[:, 0] * p[:, 1] + 0.003 * p[:, 1] ** 2

    far = Samples(samples.coords + 5e6, surface(samples.coords))
    result = estimate(Kriging(MODEL, Search(count), "quadratic"), far, Points(targets.coords + 5e6))
    np.testing.assert_allclose(result["estimate"], surface(targets.coords), atol=1e-7)


def test_samples_on_a_line_cannot_give_a_drift(path):
    samples = Samples(np.arange(20.0)[:, None] * [0.6, 0.8], np.arange(20.0))
    log = Recorder()
    result = estimate(Kriging(MODEL, Search(8), "linear"), samples, Points([[3, 9]]), feedback=log)
    assert np.isnan(result["estimate"]).all()
    assert "1 of 1 target have no estimate" in log.text
    with pytest.raises(KrigboxError, match="cannot determine this drift"):
        estimate(Kriging(MODEL, Search(0), "linear"), samples, Points([[3, 9]]))


@pytest.mark.parametrize("count", [0, 16])
@pytest.mark.parametrize("layout", ["pair", "line", "patch"])
def test_a_gaussian_model_without_a_nugget_gives_no_wild_values(path, count, layout):
    rng = np.random.default_rng(3)
    log = Recorder()
    close = {
        "pair": [[150, 150], [151, 150]],
        "line": [[140 + i, 150] for i in range(20)],
        "patch": np.indices((6, 6)).reshape(2, -1).T + 150,
    }[layout]
    coords = np.vstack([close, rng.uniform(0, 300, (12, 2))])
    samples = Samples(coords, rng.normal(size=len(coords)))
    kriging = Kriging(Variogram.parse("1 Gau(300)"), Search(count))
    result = estimate(kriging, samples, Grid.covering((0, 0), (300, 300), 5), feedback=log)
    assert "Stabilised it by adding a nugget" in log.text
    assert abs(result["estimate"]).max() < 2 * abs(samples.values).max()


def test_stabilising_leaves_truly_smooth_data_sharp(path):
    samples, targets = scatter(2, 200)
    smooth = replace(samples, values=np.sin(samples.coords[:, 0] / 40))
    result = estimate(Kriging(Variogram.parse("1 Gau(150)"), Search(24)), smooth, targets)
    np.testing.assert_allclose(result["estimate"], np.sin(targets.coords[:, 0] / 40), atol=1e-3)


def test_the_spherical_model_fails_in_four_dimensions_and_is_repaired(path):
    places = np.indices((8, 8, 8, 8)).reshape(4, -1).T * 1.0
    log = Recorder()
    samples = Samples(places[:, :3], np.random.default_rng(0).normal(size=4096), d=places[:, 3])
    kriging = Kriging(Variogram.parse("1 Sph(1.5)"), Search(0))
    result = estimate(kriging, samples, Points([[3.5, 3.5, 3.5]]), feedback=log)
    assert "not positive definite" in log.text
    assert abs(result["estimate"]) < 3


def test_an_indefinite_neighbourhood_is_repaired_and_counted(monkeypatch):
    # Only thousands of samples break a real model, so take away part of a model's sill.
    monkeypatch.setattr(
        Covariance, "of", lambda model, _: Covariance(model.structures, 0.8, np.ones((1, 1, 1)))
    )
    (samples, targets), results = scatter(0), []
    for setting in ("1", "0"):
        monkeypatch.setenv("KRIGBOX_NUMBA", setting)
        log = Recorder()
        kriging = Kriging(Variogram.parse("0.01 Nug + 1 Sph(5)"), Search(12))
        results.append(estimate(kriging, samples, targets, feedback=log))
        assert "20 of 20 targets had a matrix that is not positive definite" in log.text
    assert_same(*results)
    assert abs(results[0]["estimate"] - 5).max() < 2


@pytest.mark.parametrize("count", [0, 3])
def test_samples_at_one_place_share_no_nugget(path, count):
    coords = [[0, 0], [0, 0], [9, 0], [0, 9]]
    model = Variogram.parse("0.5 Nug + 0.5 Sph(30)")
    target = Points([[0, 0]])
    for quality in ({"support": [2, 9, 1, 1]}, {"error_variance": [0.01, 0.02, 0, 0]}):
        result = estimate(
            Kriging(model, Search(count)), Samples(coords, [2, 6, 1, 1], **quality), target
        )
        assert 0 < result["variance"][0] < 0.5
        assert 1 < result["estimate"][0] < 6


def test_negative_estimates_are_counted_or_bounded(path):
    coords = np.indices((6, 6)).reshape(2, -1).T * 10.0
    samples = Samples(coords, np.where(np.arange(36) == 14, 100.0, 0.0))
    grid = Grid.covering((0, 0), (50, 50), 2)
    kriging = Kriging(Variogram.parse("0.01 Nug + 1 Gau(25)"))
    log = Recorder()
    free = estimate(kriging, samples, grid, feedback=log)["estimate"]
    assert f"{(free < 0).sum()} of 625 targets are negative" in log.text
    bounded = estimate(replace(kriging, lower=0, upper=50), samples, grid, feedback=log)["estimate"]
    np.testing.assert_array_equal(bounded, free.clip(0, 50))
    assert f"{(free > 50).sum()} of 625 targets were above `upper`" in log.text


def test_no_structure_gives_the_mean_and_a_constant_stays_constant(path):
    samples, targets = scatter(0)
    log = Recorder()
    flat = estimate(Kriging(Variogram(1.0)), samples, targets, feedback=log)["estimate"]
    np.testing.assert_allclose(flat, samples.values.mean())
    assert "just their mean" in log.text
    constant = replace(samples, values=np.full(40, 0.1))
    assert (estimate(Kriging(MODEL, Search(9)), constant, targets)["estimate"] == 0.1).all()


def test_inverse_distance_with_anisotropy_constant_and_d(path):
    samples = Samples([[0, 8], [3, 0]], [1.0, 0.0], d=[6, 0])
    method = InverseDistance(Search(anisotropy=Ellipsoid((4, 1))), power=3, constant=2)
    result = estimate(method, samples, Points([[0, 0]]))["estimate"]
    assert result == pytest.approx(12.0**-3 / (12.0**-3 + 14.0**-3))
    steep = estimate(replace(method, power=900), samples, Points([[0, 0]]))["estimate"]
    assert steep == pytest.approx(1)


def test_all_of_too_many_samples_is_refused_at_once():
    samples, targets = scatter(0, 500_000)
    with pytest.raises(KrigboxError, match=r"500,000 samples.*15,000.*`max_points` to 32"):
        estimate(Kriging(MODEL, Search(0)), samples, targets)
