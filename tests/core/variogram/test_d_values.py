import numpy as np
import pytest
from support import Recorder, read, xyz

from krigbox.core import (
    InverseDistance,
    KrigboxError,
    Kriging,
    Points,
    Samples,
    Search,
    Variogram,
    merge_duplicates,
    with_d_values,
)
from krigbox.core.run import driver
from krigbox.core.variogram.d_values import relative_error_variance

MODEL = Variogram.parse("0.1 Nug + 0.9 Sph(32)")


def three(**quality):
    return Samples([[0, 0], [1, 0], [2, 0]], [1, 2, 3], **quality)


@pytest.mark.parametrize("column", ["kriging", "kriging_variance", "kriging_d", "idw", "idw_d"])
def test_the_papers_weights(path, column):
    table = read("paper_d_samples.csv")
    samples = Samples(xyz(table), table["id"], error_variance=table["error_variance"])
    if column.endswith("_d"):
        samples = with_d_values(samples, MODEL)
    elif "_" not in column:
        samples = samples.without_quality()
    method = (
        InverseDistance(Search(10), 2.3, 0.2) if "idw" in column else Kriging(MODEL, Search(10))
    )
    solver = driver.prepare(method, samples, ["weights"])
    weights = driver.collect(solver, Points([[11.5, 9.5]]))["weights"][0]
    by_row = weights[np.argsort(solver.samples.ids)]
    np.testing.assert_array_equal(by_row[:6].round(3), read("paper_d_weights.csv")[column])


def test_d_of_error():
    d = with_d_values(three(error_variance=[0, 0.1, 0.098]), MODEL).d
    np.testing.assert_array_equal(d.round(4), [0, 2.3747, 2.3271])
    halved = with_d_values(three(error_variance=[0, 0.1, 0.098]), MODEL, d_range=64).d
    np.testing.assert_allclose(halved, d / 2)


def test_each_structure_counts_with_its_own_longest_range():
    model = Variogram.parse("0.4 Exp(5, 20) + 0.6 Sph(100, 10)")
    (d,) = set(with_d_values(three(error_variance=0.2), model).d)
    exponential = 1 - np.exp(-3 * d / 20)
    spherical = 1.5 * d / 100 - 0.5 * (d / 100) ** 3
    assert 0.4 * exponential + 0.6 * spherical == pytest.approx(0.2)


def test_the_largest_volume_has_no_d_and_the_two_kinds_add():
    d = with_d_values(three(support=[1, 50, 50], error_variance=[0.1, 0.1, 0]), MODEL).d
    np.testing.assert_allclose(d, [2.3747 + 2.3271, 2.3747, 0], atol=1e-4)


def test_large_errors_are_capped_and_warned_of():
    log = Recorder()
    d = with_d_values(three(error_variance=[0, 0.9, 5]), MODEL, feedback=log).d
    assert list(d) == [0, 32, 32]
    assert "capped at the longest range, 32 map units, for 2 samples" in log.text
    assert "variance correction" in log.text


@pytest.mark.parametrize("text", ["1 Nug", "1 Pow(10, exponent=1)"])
def test_d_needs_a_range_and_a_sill(text):
    with pytest.raises(KrigboxError, match="range and a sill"):
        with_d_values(three(error_variance=0.1), Variogram.parse(text))


def test_relative_error_uses_the_mean_of_its_group():
    relative = np.array([0.1, 0.1, 0.2, 0.2])
    values = np.array([1.0, -3, 10, 30])
    log = Recorder()
    assert relative_error_variance(relative, values, False, log) == pytest.approx(
        [0.04, 0.04, 16, 16]
    )
    assert not log.warnings
    assert relative_error_variance(relative, values, True, log) == pytest.approx(
        [0.01, 0.09, 4, 36]
    )
    assert "biases" in log.text


@pytest.mark.parametrize(
    ("rule", "value"), [("average", 4), ("first", 4.5), ("highest", 6), ("lowest", 1.5)]
)
def test_duplicates(rule, value):
    samples = Samples(
        [[5, 5], [0, 0], [5, 5], [5, 5], [5, 5]],
        [4.5, 9, 6, 1.5, 7],
        error_variance=[0, 0, 0, 0, 1],
    )
    log = Recorder()
    assert list(merge_duplicates(samples, rule, log).values) == [9, value, 7]
    assert "3 samples share 1 place" in log.text
    with pytest.raises(KrigboxError, match="features 0 and 3"):
        merge_duplicates(samples, "refuse")


@pytest.mark.parametrize("other", [0.5, 9])
def test_of_samples_at_one_place_that_of_point_volume_is_honoured(path, other):
    samples = Samples([[0, 0], [0, 0], [9, 0]], [1, 2, 7], support=[other, 1, 1])
    result = driver.estimate(Kriging(MODEL), samples, Points([[0, 0]]))
    assert (result["estimate"][0], result["variance"][0]) == (2, 0)
