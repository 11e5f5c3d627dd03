from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize, nnls
from support import read

from krigbox.core import (
    Block,
    DistanceConstrainedKriging,
    Grid,
    Kriging,
    Points,
    Samples,
    Search,
    Variogram,
    estimate,
)
from krigbox.core.run import driver

STRING = Samples([[x, 0] for x in range(1, 8)], np.arange(7.0))
MODELS = ["1 Sph(20)", "0.2 Nug + 1 Exp(9, 4, azimuth=90)", "0.05 Nug + 1 Gau(6)"]


def solve(method, samples, targets):
    solver = driver.prepare(method, samples, ["estimate", "variance", "weights"])
    result = driver.collect(solver, targets)
    result["weights"] = result["weights"][..., np.argsort(solver.samples.ids)]
    return result


def strings(rng, dimensions):
    """Holes on a lattice, so that targets on the half-lattice have many ties."""
    collars = rng.permutation(np.indices((4, 4)).reshape(2, -1).T)[: rng.integers(1, 4)]
    if dimensions == 2:
        collars = np.unique(collars[:, :1], axis=0)
    rows = [(*c, z, hole) for hole, c in enumerate(collars) for z in range(rng.integers(2, 7))]
    rows = np.array(rows, float)
    return Samples(rows[:, :-1], rng.normal(size=len(rows)), rows[:, -1])


def test_the_papers_string(path):
    table = read("paper_dck_weights.csv")
    for row, kind in enumerate(table["kriging"]):
        method = DistanceConstrainedKriging(
            Variogram.parse(f"1 Sph({table['range'][row]})"), kind=kind
        )
        result = solve(method, STRING, Points([[table["target_x"][row], table["target_y"][row]]]))
        np.testing.assert_allclose(
            result["weights"][0], [table[f"w{i}"][row] for i in range(1, 8)], atol=1e-5
        )
        assert result["variance"][0] == pytest.approx(table["variance"][row], abs=1e-5)


@settings(max_examples=60)
@given(
    st.integers(0, 10**6),
    st.sampled_from(MODELS),
    st.sampled_from(["ordinary", "simple"]),
    st.sampled_from([2, 3]),
    st.booleans(),
)
def test_equals_a_general_optimiser(path, seed, text, kind, dimensions, within_holes):
    rng = np.random.default_rng(seed)
    model = Variogram.parse(text)
    samples = strings(rng, dimensions)
    targets = Points(rng.integers(-2, 12, (5, dimensions)) / 2)
    result = solve(
        DistanceConstrainedKriging(model, kind=kind, within_holes=within_holes), samples, targets
    )
    plain = solve(Kriging(model, kind=kind), samples, targets)
    matrix = model.sill - model.gamma(samples.coords[:, None] - samples.coords)
    for t, target in enumerate(targets.coords):
        lags = samples.coords - target
        weights = result["weights"][t]
        distance = np.linalg.norm(lags @ model.anisotropy.to_major[:, :dimensions].T, axis=1)
        same = (samples.holes[:, None] == samples.holes) | (not within_holes)
        nearer, farther = np.nonzero((distance[:, None] < distance - 1e-9) & same)
        order = np.eye(len(samples))[nearer] - np.eye(len(samples))[farther]
        right = model.sill - model.gamma(lags)
        rules = []
        if len(order):
            rules.append({"type": "ineq", "fun": order.dot, "jac": lambda _, o=order: o})
        if kind == "ordinary":
            rules.append({"type": "eq", "fun": lambda w: w.sum() - 1})
        best = minimize(
            lambda w, c=right: (model.sill - 2 * w @ c + w @ matrix @ w, 2 * (matrix @ w - c)),
            np.full(len(samples), 1 / len(samples)),
            jac=True,
            constraints=rules,
            options={"ftol": 1e-14, "maxiter": 500},
        )
        assert (order @ weights > -1e-10).all()
        assert kind == "simple" or weights.sum() == pytest.approx(1, abs=1e-10)
        assert result["variance"][t] == pytest.approx(best.fun, abs=1e-7)
        np.testing.assert_allclose(weights, best.x, atol=2e-4)
        assert result["variance"][t] >= plain["variance"][t] - 1e-12
        if (order @ plain["weights"][t] > -1e-12).all():
            np.testing.assert_allclose(weights, plain["weights"][t], atol=1e-9)


@given(st.integers(0, 10**6), st.sampled_from(MODELS), st.booleans())
def test_samples_are_reproduced(path, seed, text, within_holes):
    samples = strings(np.random.default_rng(seed), 3)
    result = solve(
        DistanceConstrainedKriging(Variogram.parse(text), within_holes=within_holes),
        samples,
        Points(samples.coords),
    )
    np.testing.assert_allclose(result["weights"], np.eye(len(samples)), atol=1e-9)
    assert (list(result["estimate"]), result["variance"].max()) == (list(samples.values), 0)


@pytest.mark.parametrize("within_holes", [False, True])
def test_both_engines_agree_on_blocks_among_many_holes(monkeypatch, within_holes):
    rng = np.random.default_rng(0)
    coords = np.array([(*collar, z) for collar in rng.uniform(0, 50, (15, 2)) for z in range(20)])
    samples = Samples(coords, rng.normal(size=300), np.arange(300) // 20)
    grid = Grid((0, 50, 0), (5, 5, 5), (4, 10, 10))
    method = DistanceConstrainedKriging(
        Variogram.parse("0.1 Nug + 1 Sph(40, 40, 12)"),
        Search(24, radius=14),
        block=Block((5, 5, 5), (2, 2, 2)),
        within_holes=within_holes,
    )
    fast = estimate(method, samples, grid)
    monkeypatch.setenv("KRIGBOX_NUMBA", "0")
    for name, values in estimate(method, samples, grid).items():
        np.testing.assert_allclose(fast[name], values, atol=1e-9)
    plain = estimate(Kriging(method.variogram, method.search, block=method.block), samples, grid)
    assert np.nanmin(fast["variance"] - plain["variance"]) > -1e-12
    at_points = estimate(replace(method, block=None), samples, grid)
    assert abs(at_points["variance"] - fast["variance"])[1, 5, 5] > 0.1


@pytest.mark.parametrize("fault", [None, "stops short", "gives up"])
def test_many_ties_reach_the_minimum_whatever_scipys_nnls_does(monkeypatch, fault):
    """scipy 1.17's own `nnls` stops short on about 20 of these targets."""
    coords = np.indices((4, 4, 8)).reshape(3, -1).T * (10.0, 10, 2)
    samples = Samples(coords, np.random.default_rng(0).normal(size=128))
    targets = Points(np.indices((9, 9, 7)).reshape(3, -1).T * (5.0, 5, 1) - (5, 5, 0))
    method = DistanceConstrainedKriging(Variogram.parse("1 Sph(20)"), Search(24))
    compiled = estimate(method, samples, targets)

    def faulty(columns, wanted, maxiter):
        if fault == "gives up":
            raise RuntimeError("Maximum number of iterations reached.")
        return 0.9 * nnls(columns, wanted, maxiter=maxiter)[0], 0.0

    monkeypatch.setenv("KRIGBOX_NUMBA", "0")
    if fault:
        monkeypatch.setattr("scipy.optimize.nnls", faulty)
    for name, values in estimate(method, samples, targets).items():
        np.testing.assert_allclose(values, compiled[name], atol=1e-8)
