import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from krigbox.core.statistics.distribution import Classes
from krigbox.core.statistics.indicators import (
    code_categories,
    code_intervals,
    code_thresholds,
    correct_order,
    entropy,
    normalise,
)

raw = arrays(float, 4, elements=st.floats(-0.5, 1.5))


def test_the_lectures_coding_tables():
    assert code_categories([3, 1, 2], [1, 2, 3]).tolist() == [[0, 0, 1], [1, 0, 0], [0, 1, 0]]
    assert code_thresholds([0.12, 0.25, 0.17], [0.10, 0.15, 0.20]).tolist() == [
        [0, 1, 1],
        [0, 0, 0],
        [0, 0, 1],
    ]
    assert code_thresholds([8, 6, 16], [6, 18], [0, 0, 3]).round(4).tolist() == [
        [0, 1],
        [1, 1],
        [0.0004, 0.7475],
    ]
    assert code_intervals(np.array([2.0]), np.array([6.0]), [1, 3, 6]).tolist() == [[0, 0.25, 1]]


@given(raw)
def test_corrections_give_a_distribution_and_leave_one_alone(values):
    cumulative = correct_order(values)
    shares = normalise(values, np.ones(4))
    assert (np.diff([0, *cumulative, 1]) >= 0).all()
    assert shares.min() >= 0
    assert shares.sum() == pytest.approx(1)
    np.testing.assert_array_equal(correct_order(cumulative), cumulative)


def test_order_correction_averages_both_passes_and_entropy_is_scaled():
    assert correct_order(np.array([-0.1, 0.5, 0.3, 1.2])) == pytest.approx([0, 0.4, 0.4, 1])
    assert entropy(np.array([[1, 0, 0, 0], [0.5, 0.5, 0, 0], [0.25] * 4])) == pytest.approx(
        [0, 0.5, 1]
    )


@given(raw, st.floats(0.3, 3), st.floats(0.3, 3), st.floats(1.5, 19))
def test_summaries_equal_numerical_integration(values, lower, upper, cutoff):
    cumulative = correct_order(values)
    classes = Classes(np.array([2.0, 3, 5, 9]), 1, 20, lower, upper)
    z = np.linspace(1, 20, 380_001)
    cdf = np.interp(z, [2, 3, 5, 9], cumulative)
    cdf[z < 2] = cumulative[0] * (z[z < 2] - 1) ** lower
    cdf[z > 9] += (1 - cumulative[-1]) * ((z[z > 9] - 9) / 11) ** upper
    mass, middle = np.diff(cdf), (z[1:] + z[:-1]) / 2
    mean = mass @ middle
    assert classes.mean(cumulative) == pytest.approx(mean, abs=1e-3)
    assert classes.variance(cumulative) == pytest.approx(mass @ (middle - mean) ** 2, abs=1e-2)
    assert classes.below(cumulative, classes.quantile(cumulative, 0.37)) == pytest.approx(0.37)
    for actual, side in zip(
        classes.means_about(cumulative, cutoff), (middle <= cutoff, middle > cutoff)
    ):
        if mass[side].sum() > 0.1:
            assert actual == pytest.approx(
                np.average(middle[side], weights=mass[side]),
                rel=0.1 if abs(cutoff - 9) < 1e-3 else 1e-2,
            )


def test_default_tails_have_the_samples_means():
    values = np.random.default_rng(0).lognormal(size=500)
    levels = np.array([0.5, 3.0])
    classes = Classes.like(values, levels)
    assert classes.mean(np.array([0.0, 0.0])) == pytest.approx(values[values > 3].mean())
    assert classes.mean(np.array([1.0, 1.0])) == pytest.approx(values[values <= 0.5].mean())
