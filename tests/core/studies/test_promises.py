"""What the methods say of their own uncertainty holds on simulated truth."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.special import ndtri

from krigbox.core import (
    Block,
    Feedback,
    GaussianSimulation,
    Kriging,
    Points,
    Samples,
    Search,
    Variogram,
    estimate,
)
from krigbox.core.statistics.normal_scores import Lognormal, NormalScores
from krigbox.core.studies.spacing_study import SpacingStudy

SKEWED = np.exp(1.2 * ndtri((np.arange(300) + 0.5) / 300))


def table_of(values):
    places = np.random.default_rng(0).random((len(values), 2))
    return NormalScores.of(Samples(places, values), split_ties=True)[0]


REFERENCES = {
    "even": Lognormal(1, 0.3),
    "skewed": Lognormal(1, 1),
    "a third at the detection limit": table_of(np.maximum(SKEWED, 0.6)),
    "narrow": table_of(8 + np.log(SKEWED)),
}


@settings(max_examples=8)
@example(1, "skewed", 0.4, None)
@example(1, "a third at the detection limit", 0.5, None)
@example(1, "narrow", 0.5, None)
@example(1, "skewed", 0.0, 4.0)
@given(
    st.integers(0, 999),
    st.sampled_from(list(REFERENCES)),
    st.sampled_from([0, 0.1, 0.3, 0.5]),
    st.sampled_from([None, 4.0]),
)
def test_a_spacing_study_is_unbiased_and_as_precise_as_it_says(seed, name, error, height):
    model = Variogram.parse("0.1 Nug + 0.9 Sph(100, 100, 6)")
    study = SpacingStudy(
        GaussianSimulation(model),
        REFERENCES[name],
        size=(320, 320),
        cell=5,
        block=40,
        threshold=1,
        truths=48,
        realisations=48,
        error=error,
        seed=seed,
        height=height,
        sample_length=2.0,
    )
    runs = [measures for *_, measures in study.run([10], Feedback())]
    mean, truth, stated = (
        np.concatenate([run[key] for run in runs]) for key in ("mean", "truth", "precision")
    )
    achieved = np.mean(abs(truth - mean) <= 0.15 * mean)
    assert mean.mean() == pytest.approx(truth.mean(), rel=0.02)
    assert stated.mean() == pytest.approx(achieved, abs=0.05)
    assert np.mean([run["achieved"] for run in runs]) == pytest.approx(achieved)


@pytest.mark.parametrize("variation", [0.3, 2.0])
def test_a_lognormals_samples_have_the_relative_error_that_was_asked_for(variation):
    method = GaussianSimulation(Variogram.parse("1 Sph(9)"))
    study = SpacingStudy(
        method, Lognormal(3, variation), size=(8, 8), cell=1, block=4, threshold=1, error=0.4
    )
    noise = study.error_variance**0.5 * ndtri((np.arange(10**5) + 0.5) / 10**5)
    measured = study.reference.values_of(0.7 + noise)
    assert measured.std() / measured.mean() == pytest.approx(0.4, rel=1e-3)
    assert study.relative_error_at(-1) == pytest.approx(0.4, rel=0.01)


@settings(max_examples=25)
@given(
    st.integers(0, 999),
    st.sampled_from(["1 Sph(40)", "0.3 Nug + 2 Exp(60, 20, azimuth=50)", "0.05 Nug + 1 Gau(30)"]),
    st.sampled_from(["ordinary", "simple", "linear"]),
    st.sampled_from([0, 12]),
    st.booleans(),
    st.booleans(),
)
def test_kriging_intervals_cover_the_truth(path, seed, text, kind, count, with_error, of_blocks):
    """Each of 2,000 columns is a field of its own, drawn directly from the covariance."""
    rng, model, fields = np.random.default_rng(seed), Variogram.parse(text), 2000
    coords, targets = rng.uniform(0, 100, (40, 2)), rng.uniform(0, 100, (12, 2))
    offsets = np.array([[-2, -2], [-2, 2], [2, -2], [2, 2]] if of_blocks else [[0, 0]])
    places = np.vstack([coords, (targets[:, None] + offsets).reshape(-1, 2)])
    covariance = model.sill - model.gamma(places[:, None] - places)
    if of_blocks:  # the nugget averages out of a block
        covariance[40:, 40:] -= (model.nugget - 1e-9) * np.eye(48)
    draws = 5 + np.linalg.cholesky(covariance) @ rng.normal(size=(len(places), fields))
    truth = draws[40:].reshape(12, -1, fields).mean(axis=1)

    rows = np.arange(40)
    error = 0.0
    if with_error:
        rows = np.append(rows, np.arange(20) // 2)  # some are measured thrice
        error = 0.5
    measured = draws[rows] + error**0.5 * rng.normal(size=(len(rows), fields))
    block = Block((8, 8), (2, 2)) if of_blocks else None
    method = Kriging(model, Search(count), kind, 5.0 if kind == "simple" else None, block)
    result = estimate(
        method, Samples(coords[rows], measured, error_variance=error), Points(targets)
    )
    scores = abs(result["estimate"] - truth) / result["variance"][:, None] ** 0.5
    for level in (0.5, 0.9):
        covered = scores <= ndtri(0.5 + level / 2)
        assert covered.mean() == pytest.approx(level, abs=0.015)
        np.testing.assert_allclose(covered.mean(axis=1), level, atol=0.05)
