"""The likelihood's errors are those of ordinary kriging, by a direct solve."""

import numpy as np
import pytest

from krigbox.core import Samples, Variogram
from krigbox.core.data.lots import steady_keys
from krigbox.core.variography.at_lags import AtLags
from krigbox.core.variography.likelihood import Likelihood

MODEL = Variogram.parse("0.1 Nug + 0.4 Exp(0.2, 0.1, 0.05, azimuth=30, dip=20) + 0.5 Sph(0.7)")


def kriged(samples, known, target):
    """The error and its deviation, where the target has a measurement error too."""
    rows = [*known, target]
    coords = np.pad(samples.coords[rows], ((0, 0), (0, 3 - samples.dimensions)))
    covariances = 1 - MODEL.gamma(coords[:, None] - coords) + np.diag(samples.error_variance[rows])
    matrix = np.pad(covariances[:-1, :-1], (0, 1), constant_values=1)
    matrix[-1, -1] = 0
    weights = np.append(np.linalg.solve(matrix, [*covariances[:-1, -1], 1])[:-1], -1)
    return -weights @ samples.values[rows], np.sqrt(weights @ covariances @ weights)


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("count", [40, 600])  # one system of all, and many small ones
def test_each_sample_is_kriged_from_those_before_it_in_its_set(count, dimensions):
    rng = np.random.default_rng(count)
    samples = Samples(
        rng.random((count, dimensions)),
        rng.normal(size=count),
        error_variance=rng.random(count) / 5,
    )
    likelihood = Likelihood(samples, steady_keys(samples))
    first, *others = likelihood._sets.T
    assert bool(others) == (count == 600)
    expected = [kriged(samples, first[:n], first[n]) for n in range(1, len(first))]
    expected += [kriged(samples, rows[:-1], rows[-1]) for rows in others]
    got = likelihood.errors(MODEL.nugget, AtLags(likelihood.lags).gamma(MODEL))
    np.testing.assert_allclose(np.transpose(got)[:-1], expected, atol=1e-7)


@pytest.mark.parametrize("count", [40, 600])
def test_a_model_that_is_no_variogram_scores_worst(count):
    rng = np.random.default_rng(count)
    samples = Samples(rng.random((count, 2)), rng.normal(size=count))
    likelihood = Likelihood(samples, steady_keys(samples))
    errors, deviations = likelihood.errors(0.0, np.linalg.norm(likelihood.lags, axis=1) ** 6)
    assert (errors / deviations >= 1e6).all()
