"""Small cases whose answers can be worked out on paper."""

import numpy as np
import pytest

from krigbox.core.statistics.reliability import reliability_curve, shares_inside


def test_probabilities_are_averaged_in_the_bins_that_hold_enough():
    # In quarters: two in the first, one in the second, none in the third and three in the last.
    stated = np.array([0.0, 0.2, 0.25, 0.75, 0.95, 1.0])
    happened = np.array([0.0, 1.0, 1.0, 0.0, 1.0, 1.0])
    means, shares = reliability_curve(stated, happened, bins=4, fewest=2)
    assert means == pytest.approx([0.1, 0.9])
    assert shares == pytest.approx([1 / 2, 2 / 3])


def test_by_default_a_bin_is_a_fifth_wide_and_needs_five_events():
    stated = np.array([0.0, 0.1, 0.1, 0.11, 0.19, 0.21, 0.3, 0.3, 0.3])
    means, shares = reliability_curve(stated, np.array([1.0, 0, 0, 0, 0, 1, 1, 1, 1]))
    assert means == pytest.approx([0.1])
    assert shares == pytest.approx([1 / 5])


def test_a_central_interval_holds_its_ends():
    ranks = np.array([0.02, 0.25, 0.5, 0.75, 0.9])
    # The intervals are 0.45 to 0.55, 0.25 to 0.75 and 0.05 to 0.95.
    assert shares_inside(ranks, np.array([0.1, 0.5, 0.9])).tolist() == [1 / 5, 3 / 5, 4 / 5]
