import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import brute_force_search

from krigbox.core import Ellipsoid, Grid, KrigboxError, Points, Samples, Search, merge_duplicates
from krigbox.core.solving.finder import Finder


def layout(rng, kind, dimensions):
    if kind == "lattice":  # ties everywhere, in coordinates that doubles cannot hold exactly
        return np.unique(rng.integers(0, 12, (150, dimensions)), axis=0) * 0.1
    coords = rng.uniform(0, 1.2, (rng.integers(3, 150), dimensions))
    if kind == "clustered":
        coords[::2] = 0.3 + 1e-3 * coords[::2]
    return coords


@settings(max_examples=120)
@given(
    seed=st.integers(0, 10**6),
    kind=st.sampled_from(["random", "lattice", "clustered"]),
    dimensions=st.sampled_from([2, 3]),
    folded=st.booleans(),
    search=st.builds(
        Search,
        max_points=st.sampled_from([0, 2, 5, 16]),
        min_points=st.sampled_from([1, 2]),
        radius=st.sampled_from([None, 0.2, 0.5]),
        anisotropy=st.sampled_from(
            [Ellipsoid(), Ellipsoid((2, 1)), Ellipsoid((4, 2, 1), 30, 10, 5)]
        ),
        max_per_sector=st.sampled_from([None, None, 1, 3]),
        max_per_hole=st.sampled_from([None, None, 2]),
    ),
)
def test_equals_brute_force(path, seed, kind, dimensions, folded, search):
    rng = np.random.default_rng(seed)
    coords = layout(rng, kind, dimensions)
    holes = rng.integers(0, 9, len(coords))
    folds = rng.integers(0, 3, len(coords))
    samples = merge_duplicates(Samples(coords, np.zeros(len(coords)), holes, folds=folds))
    corner = rng.integers(-4, 22, dimensions) * 0.05 + 0.0125
    (chunk,) = Grid(tuple(corner), (0.025,) * dimensions, (2, 4, 8)[-dimensions:]).chunks()
    targets = Points(
        chunk.points.coords, folds=np.arange(len(chunk.points)) % 3 if folded else None
    )

    found = Finder(samples, search.settled(samples, Ellipsoid())).find(targets)
    for row, target in enumerate(targets.coords):
        hidden = np.flatnonzero(samples.folds == row % 3) if folded else ()
        expected = brute_force_search(samples.coords, target, search, samples.holes, hidden)
        assert sorted(found.index[row, : found.count[row]]) == sorted(expected)


def test_impossible_limits_are_refused():
    samples = Samples(np.random.default_rng(0).uniform(size=(50, 2)), np.zeros(50))
    with pytest.raises(KrigboxError, match="`min_points`"):
        Search(4, min_points=5)
    with pytest.raises(KrigboxError, match="`holes`"):
        Search(max_per_hole=2).settled(samples, Ellipsoid())
    with pytest.raises(KrigboxError, match="allow 4 samples"):
        Finder(samples, Search(16, 5, max_per_sector=1))
