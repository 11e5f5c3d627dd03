import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from krigbox.core.statistics.predictions import NORMAL_GRID, Predictions
from krigbox.core.statistics.scores import crps, gaussian
from krigbox.core.statistics.transforms import Transform, tempered


@pytest.mark.parametrize(
    ("truth", "values"),
    [(stats.norm(5, 2), 5 + 2 * NORMAL_GRID), (stats.lognorm(0.5), np.exp(0.5 * NORMAL_GRID))],
)
def test_summaries_are_those_of_the_distribution(truth, values):
    predictions = Predictions(values[None])
    assert predictions.mean == pytest.approx(truth.mean(), rel=0.003)
    assert predictions.variance == pytest.approx(truth.var(), rel=0.05)
    for share in (0.0005, 0.05, 0.5, 0.77, 0.9995):
        assert predictions.quantile(share) == pytest.approx(truth.ppf(share), rel=0.005)
        assert predictions.share_above(truth.ppf(share)) == pytest.approx(1 - share, abs=0.002)


def test_a_floor_and_a_certain_value():
    predictions = Predictions(np.array([NORMAL_GRID, 0 * NORMAL_GRID + 3]), floor=0.0)
    assert predictions.quantile(0.1).tolist() == [0, 3]
    assert predictions.variance[1] == 0
    for cutoff, shares in ((-1, [1, 1]), (0, [0.5, 1]), (3, [stats.norm.sf(3), 0])):
        assert predictions.share_above(cutoff) == pytest.approx(shares)


def test_an_observations_error_adds_to_the_variance():
    predictions = Predictions(np.exp(NORMAL_GRID)[None])
    wider = predictions.widened(np.array([2.0]))
    assert wider.variance == pytest.approx(predictions.variance + 2)
    assert wider.mean == pytest.approx(predictions.mean)


@given(st.floats(-4, 4), st.floats(0.1, 10))
def test_crps_matches_the_gaussian_formula(z, deviation):
    exact = deviation * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    quantile = gaussian(np.array([7.0]), np.array([deviation**2]))
    assert crps(np.array([7 + z * deviation]), quantile) == pytest.approx(exact, rel=0.003)


@given(st.sampled_from([0, 0.5, 30]), st.floats(-1e3, 1e3), st.floats(1e-3, 1e3))
def test_a_transform_goes_there_and_back_in_any_unit(strength, zero, unit):
    base = np.array([0.0, 0, 1, 3, 40])
    transform, places = Transform.of(zero + unit * base, strength), np.array([-5.0, 0, 2, 90])
    y = transform.forward(zero + unit * places)
    np.testing.assert_allclose(y, Transform.of(base, strength).forward(places), atol=1e-8)
    np.testing.assert_allclose((transform.back(y) - zero) / unit, places, atol=1e-7)


def test_a_transform_is_a_shifted_logarithm_with_that_slope():
    values = np.array([2.0, 3, 5, 50])
    transform = Transform.of(values, 3)
    shifted = values + transform.shift
    np.testing.assert_allclose(3 * transform.forward(values), np.log(shifted / shifted[0]))
    np.testing.assert_allclose(3 * transform.slope(values), 1 / shifted)


def test_tempering_leaves_little_skew_and_spares_values_that_have_none():
    normal = np.random.default_rng(0).normal(size=500)
    assert tempered(normal) is normal
    for values in (np.exp(normal), -np.exp(normal)):
        assert stats.skew(tempered(values)) == pytest.approx(0.5)
