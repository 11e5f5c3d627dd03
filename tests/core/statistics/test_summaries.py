"""Small cases, worked on paper, of the summaries and tallies that the toolbox reports."""

import numpy as np
import pytest

from krigbox.core import Samples
from krigbox.core.data.boxes import gap
from krigbox.core.data.missing import suspected_codes
from krigbox.core.statistics import realisations
from krigbox.core.statistics.classes import count_classes
from krigbox.core.statistics.declustering import cell_shape
from krigbox.core.statistics.indicators import likeliest, rarer_side, thresholds_at
from krigbox.core.statistics.scores import HoleSummary, explained_share


def test_realisations():
    values = np.array([[1.0, 2.0, 6.0]])
    assert realisations.deviation(values) == pytest.approx([7**0.5])
    assert realisations.deviation(values[:, :1]) == [0]
    assert realisations.share_above(values, 2) == pytest.approx([1 / 3])
    assert realisations.quantiles(values, [0.5, 0.75]).tolist() == [[2, 4]]
    stored = np.array([[float(np.float32(0.1)), 0.2]])  # the first is just above 0.1
    assert realisations.shares_at_or_below(stored, np.array([0.1])).tolist() == [[0.5]]


def test_a_proportion_misses_only_by_more_than_chance_and_a_little():
    steady, erratic = [0.3, 0.3, 0.3, 0.3], [0.1, 0.5, 0.1, 0.5]
    reached = np.array([erratic, steady])
    assert realisations.worst_miss(reached, [0.6, 0.34]) is None  # 3 standard errors are 0.346
    assert realisations.worst_miss(reached, [0.6, 0.36]) == 1
    assert realisations.worst_miss(reached, [0.7, 0.36]) == 0


def test_indicators():
    assert thresholds_at(np.array([5, 1, 3, 3]), [0.25, 0.26, 0.75, 0.9]).tolist() == [1, 3, 5]
    assert rarer_side(np.array([[1, 0], [1, 1], [1, 1]])).tolist() == [0, 1]
    assert likeliest(np.array([[0.4, 0.4 + 1e-12, 0.2], [0.1, 0.2, 0.7]])).tolist() == [0, 2]


def test_scores_and_counts():
    assert HoleSummary.of(np.array([4, -1, 1e-12, 5, np.nan])) == HoleSummary(
        2, 1, pytest.approx(2)
    )
    assert explained_share(np.array([0, 2, 4, 6]), np.array([1, 1, 5, 5])) == pytest.approx(0.8)
    assert count_classes(np.array([[0, 2], [2, np.nan]]), 3).tolist() == [1, 0, 2, 1]


def test_a_declustering_cell_is_as_flat_as_the_samples():
    samples = Samples([[0, 0, 0], [100, 40, 5]], [1, 2])
    assert cell_shape(samples, 2, None).tolist() == [1, 2, 0.05]
    assert cell_shape(samples, 1, 0.5).tolist() == [1, 1, 0.5]


def test_a_usual_code_is_suspected_only_where_it_stands_out():
    assert suspected_codes(np.array([1, 50, -9, -9, 9999])) == {-9: 2, 9999: 1}
    assert suspected_codes(np.array([-5, 600, -9, 999])) == {}


def test_the_gap_between_boxes_is_in_plan():
    box = np.array([0, 0, 0]), np.array([1, 1, 1])
    assert gap(box, (np.array([4, 5, 90]), np.array([6, 6, 99]))) == 5
    assert gap(box, (np.array([1, 0, 90]), np.array([6, 6, 99]))) == 0
