"""Repeats, absurd coordinates, and tiny cells."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import direct_kriging

from krigbox.core import (
    KrigboxError,
    Kriging,
    Points,
    Samples,
    Variogram,
    estimate,
    experimental_variogram,
    merge_duplicates,
    with_d_values,
)
from krigbox.core.data.coordinates import absurd
from krigbox.core.statistics.declustering import cell_weights
from krigbox.core.statistics.scores import observation_variance

SCATTER = np.random.default_rng(0).uniform(0, 3000, (40, 2)) + np.array([5e5, 5e6])


@given(st.integers(0, 999), st.sampled_from([0, 0.4]), st.booleans())
def test_averaged_repeats_are_worth_as_much_as_separate_samples(path, seed, nugget, by_volume):
    rng = np.random.default_rng(seed)
    model = Variogram.parse(f"{nugget} Nug + 1 Sph(60)")
    coords = np.repeat(rng.uniform(0, 50, (5, 2)), rng.integers(1, 5, 5), axis=0)
    values = rng.normal(size=len(coords))
    target = rng.uniform(0, 50, 2)
    error = rng.choice([0.3, 0.15], len(coords))  # two of the first equal one of the second
    support = rng.choice([0.5, 2.0], len(coords)) if by_volume else None
    own = error + nugget / (1 if support is None else support)
    weights, variance = direct_kriging(model, coords, target, own=own)

    samples = Samples(coords, values, error_variance=error, support=support)
    for given_samples in (samples, merge_duplicates(merge_duplicates(samples))):
        result = estimate(Kriging(model), given_samples, Points([target]))
        assert result["estimate"][0] == pytest.approx(weights @ values, abs=1e-9)
        assert result["variance"][0] == pytest.approx(variance, abs=1e-9)


def test_two_samples_of_the_point_volume_equal_one_of_twice_that():
    coords = [[0, 0], [0, 0], [30, 0], [0, 30]]
    model = Variogram.parse("2 Nug + 2 Sph(60)")
    apart = Samples(coords, [2.0, 6, 1, 1], support=[1, 1, 2, 2])
    composite = Samples(coords[1:], [4.0, 1, 1], support=2)
    results = (estimate(Kriging(model), s, Points([[2, 0]])) for s in (apart, composite))
    np.testing.assert_allclose(*(list(result.values()) for result in results))


def test_the_d_of_repeats_is_that_of_their_averages_extra_nugget():
    samples = Samples([[0, 0], [0, 0], [30, 0]], [2.0, 6, 1], support=[1, 1, 4])
    model = Variogram.parse("0.4 Nug + 1 Sph(60)")
    ratio = with_d_values(merge_duplicates(samples), model).d / 60
    np.testing.assert_allclose(1.5 * ratio - ratio**3 / 2, [0.4 * (1 - 1 / 4) / 2, 0])


def test_only_the_average_of_imperfect_samples_gets_better():
    coords = [[0, 0], [0, 0], [9, 0], [9, 0], [5, 5]]
    values = [2.0, 6, 1, 3, 0]
    samples = Samples(coords, values, error_variance=[0, 0, 0.3, 0.3, 0.3])
    merged = merge_duplicates(samples)
    assert merged.error_variance.tolist() == [0, 0.3, 0.15]
    np.testing.assert_allclose(observation_variance(merged, 0.2), [0, 0.3, 0.15 - 0.1])
    assert merge_duplicates(samples, "first").error_variance.tolist() == [0, 0.3, 0.3]
    exact = estimate(Kriging(Variogram.parse("1 Nug + 1 Sph(9)")), samples, Points([[0, 0]]))
    assert (exact["estimate"][0], exact["variance"][0]) == (4, 0)
    (curve,) = experimental_variogram(samples.take(np.arange(2, 5)), lag=10, lags=1)
    assert (curve.error[0], curve.inverse_support[0]) == pytest.approx((0.225, 0.75))


@pytest.mark.parametrize("number", [-3.4028235e38, 1e21, -1e30, 1.7e308, 5e12, -99999999999])
@pytest.mark.parametrize("spoilt", [1, 30])
def test_absurd_coordinates_are_found_however_many(number, spoilt):
    coords = SCATTER.copy()
    coords[3 : 3 + spoilt, 1] = number
    assert np.argwhere(absurd(coords)).tolist() == [[3 + n, 1] for n in range(spoilt)]
    with pytest.raises(KrigboxError, match="Sample 3 has y = "):
        Samples(coords, np.zeros(40))


@pytest.mark.parametrize(
    "coords",
    [SCATTER * 1000, SCATTER * 1e9, (SCATTER - SCATTER[0]) * 1e6, np.vstack([SCATTER, [0, 0]])],
)
def test_small_units_and_mere_strays_are_not_absurd(coords):
    assert not absurd(coords).any()


@pytest.mark.parametrize("size", [1e-7, 1e-16, 1e-50])
@pytest.mark.parametrize("dimensions", [2, 3])
def test_in_tiny_cells_each_place_has_the_same_weight(size, dimensions):
    coords = np.random.default_rng(0).uniform(0, 1e4, (50, dimensions))[[0, *range(50)]]
    weights = cell_weights(Samples(coords, np.zeros(51)), np.full(dimensions, size), 5)
    np.testing.assert_allclose(weights, np.array([0.5, 0.5, *[1] * 49]) * 51 / 50)
