"""The fast engines give what the plain one does, where close targets make them share work."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from krigbox.core import (
    Block,
    DistanceConstrainedKriging,
    Ellipsoid,
    Feedback,
    Grid,
    Kriging,
    Points,
    Samples,
    Search,
    Variogram,
    engine,
    estimate,
)
from krigbox.core.engine import compiled, leftovers, plain, tiled
from krigbox.core.solving.finder import Finder

FAST = tiled, compiled
MODELS = [
    "0.1 Nug + 0.9 Sph(40)",
    "1 Exp(60, 25, azimuth=30)",
    "0.02 Nug + 0.5 Gau(30) + 0.5 Cub(90)",
    "0.001 Nug + 1 Mat(50, nu=1.5)",
    "0.01 Nug + 1 Mat(50, nu=0.8)",
    "0.1 Nug + 0.1 Pow(1, exponent=1)",
    "1 Nug",
]


def on(loops):
    return mock.patch.object(engine, "current", lambda: loops)


@st.composite
def surveys(draw):
    """Samples, and a grid that is finer than they are and reaches beyond them."""
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    dimensions, count = draw(st.sampled_from([2, 2, 3])), draw(st.sampled_from([12, 150, 700]))
    coords = rng.uniform(0, 100, (count, dimensions))
    pattern = draw(st.sampled_from(["even", "lattice", "clusters", "lines"]))
    if pattern == "lattice":
        coords = np.unique(coords // 5 * 5, axis=0)
    elif pattern == "clusters":
        coords = coords[rng.integers(0, 5, count)] + rng.normal(0, 4, coords.shape)
    elif pattern == "lines":
        coords[:, :-1] = coords[:, :-1] // 20 * 20
    samples = Samples(coords, rng.normal(size=len(coords)), holes=coords[:, 0] // 20)
    cell, shape = (
        draw(st.sampled_from([0.125, 0.5, 2.5])),
        (25, 27) if dimensions == 2 else (7, 9, 10),
    )
    corner = np.array([draw(st.sampled_from([-5, 40, 95])) for _ in shape]) - cell / 2
    return samples, Grid(tuple(corner), (cell,) * dimensions, shape)


searches = st.builds(
    Search,
    max_points=st.sampled_from([1, 7, 32, 70]),
    radius=st.sampled_from([None, None, 10.0, 25.0]),
    anisotropy=st.sampled_from([Ellipsoid(), Ellipsoid((1, 0.4, 0.2), 30, 20)]),
    max_per_sector=st.sampled_from([None, None, 2, 8]),
    max_per_hole=st.sampled_from([None, None, None, 5]),
)


@settings(max_examples=250)
@given(surveys(), searches, st.sampled_from([None, "own fold", "later folds"]))
def test_the_same_samples_are_found(survey, search, hidden):
    samples, grid = survey
    targets = next(grid.chunks()).points
    if hidden:
        samples = replace(samples, folds=np.arange(len(samples)) % 9)
        targets = replace(targets, folds=4 + np.arange(len(targets)) // 40 % 3)

    def found(loops):
        with on(loops):
            return Finder(samples, search, earlier=hidden == "later folds").find(targets)

    wanted = found(plain)
    for got in map(found, FAST):
        np.testing.assert_array_equal(np.sort(got.index), np.sort(wanted.index))
        np.testing.assert_array_equal(got.count, wanted.count)
        np.testing.assert_allclose(got.nearest, wanted.nearest, atol=1e-12)


@settings(max_examples=100)
@given(surveys(), searches, st.sampled_from([1e9, 1e15, 1e18, 1e30]))
def test_so_far_away_that_distances_round_alike_each_target_still_has_its_count(
    survey, search, far
):
    samples, grid = survey
    search = replace(search, radius=None, max_per_sector=None)
    targets = Points(next(grid.chunks()).points.coords + np.eye(grid.dimensions)[0] * far)
    found = {}
    for loops in (plain, *FAST):
        with on(loops):
            found[loops] = Finder(samples, search).find(targets)
    for got in found.values():
        np.testing.assert_array_equal(got.count, found[plain].count)
        assert [len(set(row) - {-1}) for row in got.index.tolist()] == got.count.tolist()


def assert_same(method, samples, grid, outputs, tolerance=1e-8):
    def results(loops):
        with on(loops):
            return estimate(method, replace(samples), grid, outputs, feedback=Feedback())

    wanted = results(plain)
    for got in map(results, FAST):
        for name in outputs:
            np.testing.assert_allclose(got[name], wanted[name], tolerance, tolerance, err_msg=name)


@settings(max_examples=150)
@given(
    surveys(),
    searches | st.sampled_from([Search(), Search(0)]),
    st.sampled_from(MODELS),
    st.sampled_from(["ordinary", "ordinary", "simple", "linear"]),
    st.sampled_from(["points", "blocks", "errors", "columns", "weights"]),
)
def test_kriging_is_the_same(survey, search, model, kind, extra):
    samples, grid = survey
    model = Variogram.parse(model)
    if kind == "linear" and (search.max_points or 32) < 32:  # barely determined, and so wild
        search = replace(search, max_points=32)
    kind = "ordinary" if kind == "simple" and not model.has_sill else kind
    if kind == "linear" and len(samples) < 100:
        kind = "ordinary"
    block = Block(grid.cell, (2,) * grid.dimensions) if extra == "blocks" else None
    if extra == "errors":
        samples = replace(samples, error_variance=np.arange(len(samples)) % 3 * 0.1)
    if extra == "columns":
        samples = replace(samples, values=np.sin(samples.values[:, None] * np.arange(1, 4)))
    outputs = ["estimate", "variance", *["negative_weights"] * (extra == "weights")]
    tolerance = 1e-6 if kind == "linear" else 1e-8
    assert_same(Kriging(model, search, kind, block=block), samples, grid, outputs, tolerance)


def test_where_the_drift_is_undetermined_there_are_no_weights():
    line = Samples(np.column_stack([np.arange(9.0), np.zeros(9)]), np.arange(9.0))
    method = Kriging(Variogram.parse(MODELS[0]), Search(4), "linear")
    for loops in (plain, *FAST):
        with on(loops):
            result = estimate(method, line, Grid((3, 1), (0.1, 0.1), (4, 4)), ["negative_weights"])
        assert np.isnan(result["negative_weights"]).all()


@given(
    surveys(), st.sampled_from(MODELS[:4]), st.sampled_from(["ordinary", "simple"]), st.booleans()
)
def test_ordered_weights_are_the_same(survey, model, kind, within_holes):
    samples, grid = survey
    search = Search(14, radius=30.0)
    method = DistanceConstrainedKriging(
        Variogram.parse(model), search, kind, within_holes=within_holes
    )
    few = Points(next(grid.chunks()).points.coords[:200])
    assert_same(method, samples, few, ["estimate", "variance"])


@pytest.mark.parametrize("loops", FAST)
@pytest.mark.parametrize(
    "method",
    [
        Kriging(Variogram.parse(MODELS[0]), Search(32)),
        Kriging(Variogram.parse(MODELS[0]), Search(32, max_per_sector=8)),
        Kriging(Variogram.parse(MODELS[0])),
        DistanceConstrainedKriging(Variogram.parse(MODELS[0]), Search(32)),
    ],
)
def test_a_usual_map_leaves_little_to_the_plain_engine(monkeypatch, loops, method):
    """Or the tests above would compare it with itself."""
    left, batches = [], leftovers._batches
    find = tiled.search.find_neighbours

    def counted(*arguments, **options):
        left.extend(found := batches(*arguments, **options))
        return found

    monkeypatch.setattr(leftovers, "_batches", counted)
    monkeypatch.setattr(tiled.search, "find_neighbours", lambda *a: left.append(a[2]) or find(*a))
    rng = np.random.default_rng(0)
    samples = Samples(rng.uniform(0, 100, (700, 2)), rng.normal(size=700))
    with on(loops):
        result = estimate(method, samples, Grid((40, 60), (0.2, 0.2), (64, 64)))
    assert np.isfinite(result["variance"]).all()
    assert sum(map(len, left)) < 0.03 * 64**2
