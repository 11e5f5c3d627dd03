"""Small cases whose answers can be worked out on paper."""

from statistics import NormalDist

import numpy as np
import pytest

from krigbox.core import Ellipsoid, Kriging, Points, Samples, Variogram, estimate
from krigbox.core.statistics.declustering import cell_weights
from krigbox.core.statistics.normal_scores import NormalScores
from krigbox.core.statistics.scores import observation_variance, score


def test_coverage_is_that_of_a_two_sided_interval():
    errors = np.array([0.0, 1.3, -1.6, 1.7, -2.0])  # 90 % reaches 1.645, and 95 % 1.960
    assert score(np.zeros(5), errors, np.ones(5)).coverage == 3 / 5
    assert score(np.zeros(5), 2 * errors, np.full(5, 4.0), level=0.95).coverage == 4 / 5


def test_a_sample_varies_more_than_a_point_by_its_error_and_its_lack_of_volume():
    samples = Samples(np.eye(3), np.zeros(3), error_variance=[0, 0.5, 0.5], support=[1, 4, 0.5])
    assert observation_variance(samples, 2.0).tolist() == [0, 0.5 - 1.5, 0.5 + 2]


@pytest.mark.parametrize(("support", "shared"), [(0.25, 1.0), (1.0, 1.0), (4.0, 0.25)])
def test_a_point_shares_at_most_its_own_nugget_with_a_sample(path, support, shared):
    """The covariance of two nested volumes' noise is the nugget over the larger volume."""
    samples = Samples([[0, 0], [500, 0]], [10.0, 0.0], support=[support, 1])
    kriging = Kriging(Variogram.parse("1 Nug + 2 Sph(30)"), kind="simple", mean=0.0)
    result = estimate(kriging, samples, Points([[0, 0]]))
    weight = (2 + shared) / (2 + 1 / support)
    assert result["estimate"][0] == pytest.approx(10 * weight)
    assert result["variance"][0] == pytest.approx(3 - weight * (2 + shared), abs=1e-12)


def test_tilt_turns_clockwise_looking_along_the_major_axis():
    """Looking north, east is on the right: the minor axis goes down there, and up in the west."""
    down_east = [[0.75**0.5, 0, -0.5]]
    up_east = [[0.75**0.5, 0, 0.5]]
    model = Variogram.parse("1 Sph(100, 50, 1, azimuth=0, tilt=30)")
    assert model.gamma(10 * np.array(down_east))[0] == pytest.approx(1.5 * 0.2 - 0.5 * 0.2**3)
    assert model.gamma(10 * np.array(up_east))[0] == 1
    assert Ellipsoid(tilt=30).axes[2] == pytest.approx([0.5, 0, 0.75**0.5])


def test_declustering_averages_over_origins():
    """Cells of 10 group x = 0, 4, 8, 14 as 3 + 1; moved by half a cell, as 2 + 2."""
    samples = Samples([[0, 0], [4, 0], [8, 0], [14, 0]], np.zeros(4))
    first = np.array([2 / 3, 2 / 3, 2 / 3, 2])
    second = np.ones(4)
    assert cell_weights(samples, np.array([10, 10]), 1) == pytest.approx(first)
    assert cell_weights(samples, np.array([10, 10]), 2) == pytest.approx((first + second) / 2)


def test_declustering_takes_cells_of_any_size():
    samples = Samples([[0, 0], [0, 0], [1e6, 1], [1, 1e6]], np.zeros(4))
    weights = cell_weights(samples, np.array([1e-20, 1e-20]), 1)
    assert weights == pytest.approx([2 / 3, 2 / 3, 4 / 3, 4 / 3])


@pytest.mark.parametrize(
    ("values", "shares"), [([3, 1, 2], [0.95, 0.3, 0.75]), ([2, 1, 2], [0.8, 0.3, 0.8])]
)
def test_a_normal_score_is_that_of_the_weight_below_and_half_its_own(values, shares):
    _, scores = NormalScores.of(Samples(np.eye(3), values), np.array([1.0, 6.0, 3.0]))
    assert scores == pytest.approx([NormalDist().inv_cdf(share) for share in shares])
