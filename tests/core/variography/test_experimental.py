import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import Recorder

from krigbox.core import Direction, Samples, experimental_variogram
from krigbox.core.variography import pairs
from krigbox.core.variography.experimental import variogram_map

directions = st.builds(
    Direction,
    azimuth=st.sampled_from([None, 0, 30, 300]),
    dip=st.sampled_from([0, -40, 90]),
    tolerance=st.sampled_from([10, 45, 90]),
    bandwidth=st.sampled_from([None, 15]),
    slab=st.sampled_from([None, 20]),
    down_hole=st.booleans(),
)


def cloud(seed, count=300):
    rng = np.random.default_rng(seed)
    samples = Samples(
        rng.uniform(0, 100, (count, 3)),
        rng.normal(size=count),
        holes=rng.integers(0, 3, count),
        error_variance=rng.uniform(0, 1, count),
    )
    i, j = np.triu_indices(count, 1)
    lags = samples.coords[j] - samples.coords[i]
    change = samples.values[j] - samples.values[i]
    return samples, i, j, lags, change


@given(st.integers(0, 99), directions, st.booleans(), st.booleans())
def test_equals_brute_force(path, seed, direction, centred, robust):
    samples, i, j, lags, change = cloud(seed)
    (curve,) = experimental_variogram(samples, [direction], 9.0, 6, centred=centred, robust=robust)

    distance, wanted = np.linalg.norm(lags, axis=1), np.ones(len(i), bool)
    azimuth, dip = np.radians([direction.azimuth or 0, direction.dip])
    if direction.azimuth is not None:
        unit = np.array([np.sin(azimuth) * np.cos(dip), np.cos(azimuth) * np.cos(dip), np.sin(dip)])
        angle = np.arccos(abs(lags @ unit) / distance)
        wanted &= angle <= np.radians(direction.tolerance)
        wanted &= distance * np.sin(angle) <= (direction.bandwidth or np.inf)
    normal = [-np.sin(azimuth) * np.sin(dip), -np.cos(azimuth) * np.sin(dip), np.cos(dip)]
    wanted &= abs(lags @ normal) <= (direction.slab or np.inf)
    if direction.down_hole:
        wanted &= samples.holes[i] == samples.holes[j]
    expected = []
    for start in 9.0 * np.arange(6) + (4.5 if centred else 0):
        if (rows := wanted & (distance > start) & (distance <= start + 9)).any():
            count, gamma = rows.sum(), np.mean(change[rows] ** 2) / 2
            if robust:
                gamma = np.mean(abs(change[rows]) ** 0.5) ** 4 / (0.914 + 0.988 / count)
            error = np.mean(samples.error_variance[[i[rows], j[rows]]])
            expected.append((start, count, distance[rows].mean(), gamma, error))
    actual = np.column_stack(
        [curve.lag_from, curve.pairs, curve.distance, curve.gamma, curve.error]
    )
    np.testing.assert_allclose(actual, np.reshape(expected, (-1, 5)))


def test_the_map_equals_brute_force(path):
    samples, _, _, lags, change = cloud(0)
    gamma, counts, _ = variogram_map(samples, 10.0, 3, np.eye(3), 25.0)
    lags, change = np.vstack([lags, -lags]), np.tile(change, 2)
    for row, column in [(0, 6), (2, 3), (5, 1)]:
        rows = (abs(lags - (10 * column - 30, 30 - 10 * row, 0)) <= (5, 5, 25)).all(axis=1)
        assert counts[row, column] == rows.sum()
        assert gamma[row, column] == pytest.approx(np.mean(change[rows] ** 2) / 2)


def test_lags_on_a_lattice_do_not_depend_on_rounding(path):
    coords = np.indices((12, 12)).reshape(2, -1).T
    exact, rounded = (
        experimental_variogram(Samples(coords * unit + shift, np.arange(144)), lag=unit, lags=5)[0]
        for unit, shift in ((1, 0), (0.1, 5e6))
    )
    assert exact.pairs[0] == 2 * 12 * 11
    np.testing.assert_array_equal(exact.pairs, rounded.pairs)


def test_too_many_pairs_are_thinned_by_a_stated_seed(monkeypatch):
    monkeypatch.setattr(pairs, "MOST_PAIRS", 3000)
    samples, log = cloud(0)[0], Recorder()
    first, again, other = (
        experimental_variogram(samples, seed=s, feedback=log)[0] for s in (7, 7, 8)
    )
    assert "drawn at random with seed 7" in log.text
    assert 2000 < first.pairs.sum() < 4000
    assert list(first.gamma) == list(again.gamma) != list(other.gamma)


def test_five_samples_give_no_empty_lags_and_a_warning():
    log = Recorder()
    (curve,) = experimental_variogram(cloud(0, 5)[0], feedback=log)
    assert curve.pairs.sum() == 10
    assert curve.pairs.all()
    assert "Few pairs" in log.text
