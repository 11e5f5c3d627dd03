from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import simulate

from krigbox.core import (
    InverseDistance,
    Kriging,
    Points,
    Samples,
    Search,
    Variogram,
    cross_validate,
    estimate,
)
from krigbox.core.solving import whole
from krigbox.core.statistics.scores import gain, score
from krigbox.core.studies.validation import make_folds

MODEL = Variogram.parse("0.1 Nug + 1 Sph(50)")
searches = st.sampled_from([Search(0), Search(12)])
kinds = st.sampled_from(["ordinary", "linear"])
estimators = st.builds(Kriging, st.just(MODEL), searches, kinds) | st.builds(
    InverseDistance, searches
)


@given(
    st.integers(0, 99),
    estimators,
    st.sampled_from([(False, 0), (True, 0), (False, 4)]),
    st.booleans(),
)
def test_equals_estimating_again_without_each_fold(path, seed, estimator, scheme, with_d):
    samples = replace(
        simulate(str(MODEL), 30, seed), holes=np.arange(30) % 7, d=np.arange(30) % 3 * with_d
    )
    folds = make_folds(samples, *scheme, seed)
    result = cross_validate(estimator, samples, folds)
    for fold in range(3):
        again = estimate(
            estimator, samples.take(folds != fold), Points(samples.coords[folds == fold])
        )
        for name, values in again.items():
            np.testing.assert_allclose(result[name][folds == fold], values, atol=1e-9)


def test_leaving_one_out_of_all_takes_one_factorisation(monkeypatch):
    sizes, factor = [], whole.Factor
    monkeypatch.setattr(
        whole, "Factor", lambda size, *rest: sizes.append(size) or factor(size, *rest)
    )
    result = cross_validate(Kriging(MODEL, Search(0)), simulate(str(MODEL), 600, 0))
    assert sizes == [600]
    assert np.isfinite(result["variance"]).all()


def test_a_fold_that_the_drift_cannot_do_without_has_no_estimate():
    samples = Samples([[0, 0], [1, 0], [2, 0], [3, 0], [1, 5]], [1, 2, 3, 4, 5])
    estimates = cross_validate(Kriging(MODEL, kind="linear"), samples)["estimate"]
    assert list(np.isnan(estimates)) == [False] * 4 + [True]


def test_samples_at_one_place_are_left_out_together():
    samples = Samples([[0, 0], [0, 0], [9, 0]], [1, 2, 7], error_variance=[0, 0.5, 0])
    assert cross_validate(Kriging(MODEL), samples)["estimate"][:2] == pytest.approx([7, 7])


def test_holes_that_share_a_place_are_left_out_together():
    coords = [[0, 0], [0, 1], [5, 5], [0, 1], [1, 1]]
    samples = Samples(coords, range(5), holes=list("aabcc"), error_variance=[0, 0, 0, 1, 1])
    assert make_folds(samples, by_hole=True).tolist() == [0, 0, 1, 0, 0]


def test_scores():
    observed, estimated = np.array([1.0, 2, 3, 6]), np.array([2.0, 2, 4, 4])
    scores = score(observed, estimated, np.array([1.0, 1, 4, 1]))
    assert (scores.mean_error, scores.mse, scores.mae, scores.covariance) == (0, 1.5, 1, 1.5)
    assert scores.correlation == pytest.approx(np.corrcoef(observed, estimated)[0, 1])
    assert scores.slope == pytest.approx(np.polyfit(estimated, observed, 1)[0])
    assert (scores.standardised_variance, scores.coverage) == (np.var([1, 0, 0.5, -2]), 0.75)
    assert gain(np.array([4.0, -4]), np.array([-3.0, 3])) == 25
