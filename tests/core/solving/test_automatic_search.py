"""The automatic search comes close to kriging with all samples, and leaves no steps."""

from dataclasses import replace

import numpy as np
import pytest
from support import direct_kriging, slope, survey

from krigbox.core import (
    Block,
    Cokriging,
    Coregionalisation,
    DistanceConstrainedKriging,
    Grid,
    IndicatorKriging,
    InverseDistance,
    Kriging,
    Points,
    Samples,
    Search,
    Variogram,
    cross_validate,
    estimate,
    explain,
)
from krigbox.core.data.thinning import ever_sparser
from krigbox.core.solving.neighbourhood import overall_shape

SMOOTH = Variogram.parse("0.001 Nug + 4 Mat(300, nu=1.5)")
ROUGH = Variogram.parse("0.01 Nug + 1 Sph(120, 60, azimuth=30)")
PLACES = Points(np.random.default_rng(1).uniform(0, 100, (40, 2)))


def grid_of(samples):
    if samples.dimensions == 2:
        return Grid.covering((5, 5), (95, 95), 1.5)
    return Grid.covering((5, 5, 19), (95, 95, 21), (2.5, 2.5, 2))


def mapped(method, samples):
    """The map's root mean squared error, and the largest step of that error between cells."""
    grid = grid_of(samples)
    error = estimate(method, samples, grid, ["estimate"])["estimate"]
    error -= slope(grid.centres()).reshape(grid.shape)
    return np.mean(error**2) ** 0.5, max(abs(np.diff(error, axis=a)).max() for a in (-1, -2))


@pytest.mark.parametrize("layout", ["lines", "clusters", "holes"])
def test_it_is_nearly_as_good_as_all_samples_where_the_nearest_are_not(layout, path):
    samples = survey(layout)
    (error, step), (best, least), (_, cliff) = (
        mapped(Kriging(SMOOTH, Search(count)), samples) for count in (None, 0, 32)
    )
    assert error < 1.5 * best
    assert step < 2 * least < cliff / 2


def test_the_map_is_continuous():
    """A tenth of the distance makes a tenth of the largest change, which no step would."""

    def largest_change(count):
        line = Points(np.linspace((-20, 3), (120, 90), count))
        result = estimate(Kriging(ROUGH), survey("scattered", noise=0.5), line)
        return np.array([abs(np.diff(values)).max() for values in result.values()])

    assert (largest_change(30_000) < 0.15 * largest_change(3000)).all()


@pytest.mark.parametrize("layout", ["lines", "holes"])
def test_it_honours_every_sample(layout, path):
    samples = survey(layout)
    beside = Points(samples.coords[::7] + 1e-7)
    result = estimate(Kriging(Variogram.parse("1 Exp(80)")), samples, beside)
    np.testing.assert_allclose(result["estimate"], samples.values[::7], atol=1e-5)


@pytest.mark.parametrize(("kind", "degree"), [("simple", None), ("ordinary", 0), ("linear", 1)])
def test_its_weights_give_its_estimate_and_no_more_than_its_variance(kind, degree, path):
    samples, place = survey("scattered", noise=0.3), np.array([41.3, 57.9])
    found = explain(Kriging(ROUGH, kind=kind), samples, place)
    coords, values = found.samples.coords[found.rows], found.samples.values[found.rows]
    mean = samples.values.mean()
    assert found.estimate == pytest.approx(mean + found.weights @ (values - mean))
    assert degree is None or found.weights.sum() == pytest.approx(1)
    covariances = ROUGH.sill - ROUGH.gamma(coords[:, None] - coords)
    right = ROUGH.sill - ROUGH.gamma(coords - place)
    of_weights = (
        ROUGH.sill - 2 * found.weights @ right + found.weights @ covariances @ found.weights
    )
    _, least = direct_kriging(ROUGH, samples.coords, place, degree)
    assert least - 1e-9 <= of_weights <= found.variance + 1e-9 < 1.002 * least


def test_a_result_depends_on_neither_the_engine_nor_the_other_targets(monkeypatch):
    samples, method = survey("clusters"), Kriging(ROUGH, block=Block((4, 4), (2, 2)))
    outputs = ["estimate", "variance", "samples", "nearest", "negative_weights"]
    compiled = estimate(method, samples, PLACES, outputs)
    monkeypatch.setenv("KRIGBOX_NUMBA", "0")
    with_a_far_one = Points(np.vstack([PLACES.coords[:5], [1e6, -3e5]]))
    for name, values in estimate(method, samples, with_a_far_one, outputs).items():
        np.testing.assert_allclose(values[:5], compiled[name][:5], 1e-8)
        assert np.isfinite(values[5])


def test_units_and_row_order_change_nothing():
    samples = survey("lines")
    expected = estimate(Kriging(Variogram.parse("0.1 Nug + 1 Sph(80)")), samples, PLACES)
    in_feet = Samples(samples.coords[::-1] / 0.3048 + 4e5, samples.values[::-1])
    method = Kriging(Variogram.parse(f"0.1 Nug + 1 Sph({80 / 0.3048})"))
    result = estimate(method, in_feet, Points(PLACES.coords / 0.3048 + 4e5))
    np.testing.assert_allclose(result["estimate"], expected["estimate"], 1e-7)


def test_a_radius_and_the_least_number_of_holes_hold(path):
    samples, place = survey("lines"), (50.0, 50.0)
    found = explain(Kriging(SMOOTH, Search(radius=25)), samples, place)
    assert 15 < found.distances.max() <= 25
    in_holes = replace(survey("holes"), holes=np.arange(1280) // 80)
    targets = Points(np.column_stack([PLACES.coords, np.full(len(PLACES), 20)]))
    method = Kriging(SMOOTH, Search(min_holes=8))
    assert (estimate(method, in_holes, targets, ["holes"])["holes"] >= 8).all()


@pytest.mark.parametrize("kind", ["quadratic", "external"])
def test_a_drift_is_determined_where_the_nearest_samples_could_not(kind):
    coords = np.array([(x, y) for x in (0, 33, 67, 100) for y in np.arange(0, 100, 0.3)])
    samples = Samples(coords, slope(coords), drift=coords[:, 0] > 80)
    targets = Points(PLACES.coords, 1.0 * (PLACES.coords[:, 0] > 80))
    automatic, whole = (
        estimate(Kriging(ROUGH, Search(count), kind), samples, targets) for count in (None, 0)
    )
    np.testing.assert_allclose(automatic["estimate"], whole["estimate"], atol=0.06)


def test_cross_validation_reaches_past_a_hole_that_is_left_out(path):
    samples, holes = survey("holes"), np.arange(1280) // 80
    rows = np.arange(0, 1280, 40)
    automatic, whole = (
        cross_validate(Kriging(SMOOTH, Search(count)), samples, holes, rows) for count in (None, 0)
    )
    assert (automatic["variance"] >= whole["variance"] - 1e-9).all()
    assert np.median(automatic["variance"] / whole["variance"]) < 1.2


def test_indicators_and_cokriging_use_it_too():
    samples = survey("lines")
    coded = replace(samples, values=samples.values[:, None] <= [3, 4, 5])
    both = Samples.stack([samples, replace(samples, values=2 * samples.values)])
    model = Coregionalisation.parse("a: 1 Sph(200); b: 4 Sph(200); a*b: 1 Sph(200)", ["a", "b"])
    for method, data, name in (
        (IndicatorKriging([Variogram.parse("1 Sph(200)")]), coded, "probability"),
        (Cokriging(model), both, "estimate"),
    ):
        automatic, whole = (
            estimate(replace(method, search=Search(count)), data, PLACES, [name])[name]
            for count in (None, 0)
        )
        np.testing.assert_allclose(automatic, whole, atol=0.1)


@pytest.mark.parametrize("layout", ["lines", "clusters", "holes"])
@pytest.mark.parametrize(
    ("method", "count"), [(InverseDistance(), 16), (DistanceConstrainedKriging(SMOOTH), 32)]
)
def test_methods_of_few_samples_reach_the_next_line(layout, method, count):
    samples = survey(layout)
    error, step = mapped(method, samples)
    nearest_error, cliff = mapped(replace(method, search=Search(count)), samples)
    assert error < 0.9 * nearest_error
    assert step < 0.8 * cliff


def test_on_scattered_samples_inverse_distance_takes_the_16_nearest():
    samples = survey("scattered")
    automatic, stated = (estimate(InverseDistance(Search(n)), samples, PLACES) for n in (None, 16))
    assert (automatic["estimate"] == stated["estimate"]).all()


def test_a_zonal_structure_does_not_flatten_the_search():
    model = Variogram.parse("1 Sph(40, 40, 10) + 0.1 Sph(1e6, 1e6, 10)")
    major, minor, third = overall_shape(model, survey("holes")).ranges
    assert major == minor == 1
    assert third == pytest.approx(0.25, abs=0.03)


def test_thinning_takes_from_a_cluster_before_any_lone_sample():
    lone = np.indices((5, 5)).reshape(2, -1).T * 20.0
    coords = np.vstack([lone, np.random.default_rng(0).normal(50, 1, (2000, 2))])
    subsets = list(ever_sparser(coords, 8))
    assert all(set(later) < set(earlier) for earlier, later in zip(subsets, subsets[1:]))
    assert min(len(rows) for rows in subsets if set(range(25)) <= set(rows)) < 50
