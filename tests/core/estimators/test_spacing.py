import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from krigbox.core import DataSpacing, Grid, Points, Samples, estimate


def spacing(method, coords, targets, holes=None):
    return estimate(method, Samples(coords, np.zeros(len(coords)), holes), targets)


@given(st.integers(0, 999), st.sampled_from([2, 3]), st.booleans(), st.booleans())
def test_equals_brute_force(seed, dimensions, square, fixed):
    rng = np.random.default_rng(seed)
    coords = rng.uniform(0, 100, (150, dimensions))
    targets = rng.uniform(-20, 120, (20, dimensions))
    slab = {"height": 20.0, "sample_length": 2.0} if dimensions == 3 else {}
    result = spacing(
        DataSpacing(None if fixed else 7, 30.0 if fixed else None, square, **slab),
        coords,
        Points(targets),
    )
    for t, target in enumerate(targets):
        lags = (coords - target)[abs(coords - target)[:, 2:].sum(axis=1) <= 10, :2]
        distance = np.sort(abs(lags).max(axis=1) if square else np.hypot(*lags.T))
        count, width = (distance <= 15).sum(), 30
        if not fixed and len(distance):
            count, width = (7, distance[6] + distance[7]) if len(distance) > 7 else (np.nan, np.nan)
        volume = width**2 * (1 if square else np.pi / 4) * slab.get("height", 1)
        length = slab.get("sample_length", 1)
        assert result["density"][t] == pytest.approx(length * count / volume, nan_ok=True)
        assert result["spacing"][t] == pytest.approx(
            (volume / (length * (count or np.nan))) ** 0.5, nan_ok=True
        )


@pytest.mark.parametrize(
    "method",
    [DataSpacing(4, square=True), DataSpacing(16, square=True), DataSpacing(size=75, square=True)],
)
def test_a_square_pattern_gives_its_own_spacing(method):
    pattern = np.indices((20, 20)).reshape(2, -1).T * 25.0
    np.testing.assert_allclose(
        spacing(method, pattern, Grid((99.5, 301), (0.5, 1), (100, 100)))["spacing"][:, :], 25
    )


def test_holes_give_their_spacing_with_the_sample_length_measured():
    coords = np.indices((12, 12, 40)).reshape(3, -1).T * (25.0, 25.0, 1.5)
    result = spacing(
        DataSpacing(square=True),
        coords,
        Points([[130, 140, 30], [141, 99, 22.2]]),
        np.arange(5760) // 40,
    )
    np.testing.assert_allclose(result["spacing"], 25)


@pytest.mark.parametrize("square", [False, True])
def test_a_mask_keeps_the_edge_from_looking_under_drilled(square):
    pattern = np.indices((40, 40)).reshape(2, -1).T * 10.0 + 5
    lease = Grid.covering((0, 0), (400, 400), 1)
    targets = Points([[0, 200], [400, 400], [200, 200]])
    plain, masked = (
        spacing(DataSpacing(size=160, square=square, area=area), pattern, targets)["spacing"]
        for area in (None, lease)
    )
    np.testing.assert_allclose(plain, [14.1, 20, 10], 0.03)
    np.testing.assert_allclose(masked, plain[2])
