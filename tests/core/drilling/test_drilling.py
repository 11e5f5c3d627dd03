"""Paths and composites, against sums over tiny steps."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from krigbox.core.drilling.collars import Collars
from krigbox.core.drilling.composites import Composites
from krigbox.core.drilling.intervals import Intervals, Pieces
from krigbox.core.drilling.paths import Paths, directions_of
from krigbox.core.drilling.problems import Problems

seeds = st.integers(0, 10_000)


def walked(depths, directions, depth, steps=4000):
    """Turning at an even rate from each station's direction to the next."""
    along = (np.arange(steps) + 0.5) * depth / steps
    place = np.interp(along, depths, np.arange(len(depths)))
    above = np.minimum(place.astype(int), len(depths) - 2)
    a, b, share = directions[above], directions[above + 1], (place - above)[:, None]
    turn = np.arccos((a * b).sum(axis=1, keepdims=True))
    aims = (np.sin((1 - share) * turn) * a + np.sin(share * turn) * b) / np.sin(turn)
    return aims.mean(axis=0) * depth


@given(seeds)
def test_paths_follow_the_arcs(seed):
    rng = np.random.default_rng(seed)
    depths = np.cumsum(rng.uniform(5, 60, (2, 4)), axis=1)
    aims = directions_of(rng.uniform(300, 420, 8), rng.uniform(-40, 80, 8))
    collars = rng.uniform(0, 1e6, (2, 3))
    paths = Paths(collars, np.repeat([0, 1], 4), depths.ravel(), aims)
    for hole, depth in zip((0, 1, 1), rng.uniform(0, 260, 3)):
        expected = collars[hole] + walked(depths[hole], aims[4 * hole : 4 * hole + 4], depth)
        found = paths.at(np.array([hole]), np.array([depth]))[0]
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-3)


def test_azimuth_is_from_north_and_dip_is_down():
    aims = directions_of(np.array([0, 90, 0]), np.array([0, 0, 30]))
    np.testing.assert_allclose(aims, [[0, 1, 0], [1, 0, 0], [0, 0.75**0.5, -0.5]], atol=1e-15)


def untidy_holes(seed):
    """Intervals on whole depths with gaps, overlaps and empty rows, and the truth of each unit."""
    rng = np.random.default_rng(seed)
    holes, tops = np.append([0, 1], rng.integers(0, 2, 22)), rng.integers(0, 40, 24)
    bottoms = tops + rng.integers(1, 7, 24)
    grade = np.where(rng.random(24) < 0.2, np.nan, rng.random(24))
    code = np.where(np.isnan(grade), np.nan, rng.integers(0, 3, 24))
    truth = np.full((2, 2, 50), np.nan)
    for row in np.flatnonzero(~np.isnan(grade))[::-1]:  # the first row with values wins
        truth[:, holes[row], tops[row] : bottoms[row]] = [[grade[row]], [code[row]]]
    names = np.array(["a", "b"], object)
    collars = Collars(names, np.zeros((2, 3)), np.full(2, 50.0), np.arange(2))
    table = Intervals("t", holes, 1.0 * tops, 1.0 * bottoms, {"grade": grade, "code": code})
    return Pieces.of(collars, [table], Problems()), truth


def units_of(composites, truth):
    spans = zip(composites.holes, composites.tops.astype(int), composites.bottoms.astype(int))
    return [truth[hole, top:bottom] for hole, top, bottom in spans]


@given(seeds, st.sampled_from([None, 1, 4, 7]), st.booleans())
def test_composites_are_means_by_length_and_keep_the_metal(seed, length, as_zero):
    pieces, (grades, _) = untidy_holes(seed)
    composites = Composites(pieces, length)
    column = composites.mean("grade", as_zero)
    assert (composites.bottoms - composites.tops).sum() == 100
    assert column.metal == pytest.approx(np.nansum(grades))
    for units, value, assayed in zip(units_of(composites, grades), *column):
        known = np.nan_to_num(units) if as_zero else units[~np.isnan(units)]
        assert assayed == len(known)
        assert value == pytest.approx(known.mean()) if len(known) else np.isnan(value)


@given(seeds)
def test_codes_go_by_majority_and_composites_end_at_contacts(seed):
    pieces, (_, codes) = untidy_holes(seed)
    composites = Composites(pieces, 7)
    for units, code in zip(units_of(composites, codes), composites.majority("code").values):
        known = units[~np.isnan(units)].tolist()
        assert code == max(known, key=known.count) if known else np.isnan(code)
    by_domain = Composites(pieces, 7, "code")
    assert all(len(set(own[~np.isnan(own)])) <= 1 for own in units_of(by_domain, codes))
    assert by_domain.mean("grade").metal == pytest.approx(composites.mean("grade").metal)
