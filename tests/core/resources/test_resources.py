"""The mathematics of a statement, against plain loops over whole arrays."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from krigbox.core import Samples
from krigbox.core.data.contacts import near_cells
from krigbox.core.data.ellipsoid import Ellipsoid
from krigbox.core.resources.drilled import Requirements
from krigbox.core.resources.sections import Course
from krigbox.core.resources.shells import DILATED, ERODED, MEDIAN, shells
from krigbox.core.resources.specks import Specks
from krigbox.core.resources.swaths import Draw, Profile, Slices
from krigbox.core.resources.tonnage import Blocks, Tonnage, usual_cutoffs
from krigbox.core.statistics.declustering import cell_weights, usual_cell
from krigbox.core.statistics.weighted import Weighted

seeds = st.integers(0, 10_000)


@given(seeds)
def test_tonnage_is_the_sum_over_blocks_at_or_above(seed):
    rng = np.random.default_rng(seed)
    kinds = np.column_stack([rng.integers(1, 3, (200, 2)), rng.integers(0, 3, 200)]) * 1.0
    volumes, densities = rng.uniform(1, 9, (2, 200))
    grades = (rng.integers(0, 12, (200, 3)) / 10).astype(np.float32)
    grades[rng.random(grades.shape) < 0.1] = np.nan
    cutoffs = np.array([0.0, 0.3, 0.7])  # in single precision, 0.7 is a little less
    tonnage = Tonnage(cutoffs, 3)
    for rows, which in itertools.product(np.split(np.arange(200), 4), (slice(2), slice(2, 3))):
        blocks = Blocks(kinds[rows], volumes[rows], densities[rows], grades[rows, which])
        tonnage.add(blocks.by_kind(cutoffs), which)
    for body, number, place in itertools.product((ERODED, MEDIAN, DILATED), range(3), range(3)):
        figures = tonnage.above([kind for kind in tonnage.kinds if kind.rank == 2], body)
        own = grades[:, number].astype(float)
        rows = (kinds[:, 1] == 2) & (kinds[:, 2] <= body) & (own.round(3) >= cutoffs[place])
        tonnes = (volumes * densities)[rows]
        expected = volumes[rows].sum(), tonnes.sum(), tonnes @ own[rows]
        np.testing.assert_allclose([part[number, place] for part in figures], expected)


def test_usual_cutoffs_are_round():
    assert usual_cutoffs(np.linspace(0, 0.55, 100)).tolist() == [0, 0.1, 0.2, 0.3, 0.4, 0.5]
    assert usual_cutoffs(np.zeros(5)).tolist() == [0]
    assert usual_cutoffs(np.append(np.full(990, 0.001), np.full(10, 3.0))).max() == 3


def test_a_zero_that_was_rounded_down_is_on_a_cutoff_of_zero():
    grades = np.array([[-3e-18], [0], [-1e-3]], np.float32)
    (sums,) = Blocks(np.zeros((3, 3)), np.ones(3), np.ones(3), grades).by_kind(np.zeros(1)).values()
    assert sums[0].item() == 2


def test_shells_of_two_domains():
    zones = np.array([[1, 3], [2, 3], [2, 3], [2, 2], [3, 2], [3, 3], [np.nan, np.nan]])
    codes, shell = shells(zones, np.array([1, 1, 3, 2, 3, 3, np.nan]))
    np.testing.assert_array_equal(codes, [1, 1, 1, 2, 2, np.nan, np.nan])
    np.testing.assert_array_equal(shell[:5], [ERODED, MEDIAN, DILATED, MEDIAN, DILATED])


def whole_clean(classes, least):
    """In rounds: each speck that touches a larger body takes the class that it touches most."""
    result = classes.copy()
    bodies = []
    for code in np.unique(classes[~np.isnan(classes)]):
        labels, count = ndimage.label(classes == code)
        bodies += [labels == number for number in range(1, count + 1)]
    specks = [body for body in bodies if body.sum() < least]
    while True:
        settled = np.where(np.any(specks, axis=0), np.nan, result) if specks else result
        padded, left = np.pad(settled, 1, constant_values=np.nan), []
        inner = (slice(1, -1),) * classes.ndim
        shifts = itertools.product((-1, 1), range(classes.ndim))
        around = np.array([np.roll(padded, *shift)[inner] for shift in shifts])
        for body in specks:
            votes = [code for code in around[:, body].ravel() if not np.isnan(code)]
            if votes:
                result[body] = max(votes, key=lambda code: (votes.count(code), code))
            else:
                left.append(body)
        if len(left) == len(specks):
            return result
        specks = left


@given(seeds, st.integers(2, 12), st.integers(1, 9))
def test_specks_do_not_depend_on_the_boxes(seed, least, size):
    rng = np.random.default_rng(seed)
    classes = rng.choice([0, 1, 2, np.nan], (3, 7, 8), p=[0.45, 0.2, 0.15, 0.2])
    specks, result, changed = Specks(least), np.zeros_like(classes), 0
    cuts = [[slice(n, min(n + size, end)) for n in range(0, end, size)] for end in classes.shape]
    for window in itertools.product(*cuts):
        specks.add(window, classes[window])
    for window, cleaned, count in specks.cleaned():
        result[window] = cleaned
        changed += count
    np.testing.assert_array_equal(result, whole_clean(classes, least))
    assert changed == (abs(result - classes) > 0).sum()


@given(seeds)
def test_a_class_needs_its_holes_within_its_distance(path, seed):
    rng = np.random.default_rng(seed)
    holes = np.repeat(np.arange(9), 6)
    coords = rng.uniform(0, 100, (9, 3))[holes] + rng.normal(0, 4, (54, 3))
    places, ranks = rng.uniform(0, 100, (150, 3)), rng.choice([0, 1, 2, np.nan], 150)
    needs = [(45.0, 3), (50.0, 1)]
    requirements = Requirements(Samples(coords, np.zeros(54), holes), *zip(*needs), Ellipsoid())
    expected = ranks.copy()
    for row, place in enumerate(places):
        away = np.linalg.norm(coords - place, axis=1)
        for rank, (distance, count) in enumerate(needs):
            expected[row] += expected[row] == rank and len(set(holes[away <= distance])) < count
    np.testing.assert_array_equal(requirements.lowered(ranks, places), expected)


def test_profiles_are_weighted_means_by_slice():
    rng = np.random.default_rng(0)
    coords, values, weights = rng.uniform(0, 30, (99, 2)), rng.random(99), rng.random(99)
    profile = Profile(Slices(np.zeros(2), np.array([40.0, 30.0]), np.array([10.0, 20.0])))
    for rows in np.split(np.arange(99), 3):
        profile.add(coords[rows], values[rows], weights[rows])
    slices = [coords[:, 0] // 10 == number for number in range(3)]
    expected = [np.average(values[rows], weights=weights[rows]) for rows in slices]
    np.testing.assert_allclose(profile.means(0), [*expected, np.nan])
    assert profile.counts[1].tolist() == [(coords[:, 1] < 20).sum(), (coords[:, 1] >= 20).sum()]
    assert profile.mean == pytest.approx(np.average(values, weights=weights))


def test_a_draw_favours_no_part_of_the_stream():
    draw = Draw(2000)
    for part in np.split(np.arange(100_000), [10, 50, 90_000]):
        draw.add(part)
    assert len(set(draw.rows)) == 2000
    assert draw.rows.mean() == pytest.approx(50_000, rel=0.04)


def test_places_beside_a_line_that_bends():
    course = Course(np.array([[0, 0], [0, 0], [10, 0], [10, 10.0]]))
    along, away = course.beside(np.array([[3, -2], [13, -4], [9, 6], [-1, 0], [10, 11], [0, 1.0]]))
    np.testing.assert_allclose(away, [2, 5, 1, np.inf, np.inf, 1])
    np.testing.assert_allclose(along[np.isfinite(away)], [3, 10, 16, 0])


@given(seeds)
def test_the_distance_to_a_domain_is_to_its_cells_sides(seed):
    rng = np.random.default_rng(seed)
    flags, cell = rng.random((6, 7)) < 0.15, np.array([4.0, 5.0])
    positions = rng.uniform(-2, 9, (80, 2))
    gaps = np.maximum(abs(positions[:, None] - np.argwhere(flags) - 0.5) - 0.5, 0) * cell
    away = np.linalg.norm(gaps, axis=2).min(axis=1, initial=np.inf)
    found = near_cells(positions, cell, (slice(0, 6), slice(0, 7)), flags, 6.0)
    assert set(found[away[found] > 0]) == set(np.flatnonzero((away > 0) & (away <= 6)))


@given(seeds)
def test_whole_weights_are_repeats(seed):
    rng = np.random.default_rng(seed)
    values, weights = rng.lognormal(size=30), rng.integers(1, 5, 30)
    found, repeated = Weighted(values, 1.0 * weights), np.sort(np.repeat(values, weights))
    assert (found.mean, found.deviation) == pytest.approx((repeated.mean(), repeated.std()))
    for percent in (10, 50, 99):
        assert found.quantile(percent / 100) == repeated[-(-percent * len(repeated) // 100) - 1]
    assert found.loss_at(2.0) == pytest.approx(1 - np.minimum(repeated, 2).sum() / repeated.sum())


def test_the_declustering_cell_is_the_wide_pattern_and_lengths_share_it():
    wide = np.indices((12, 12)).reshape(2, -1).T * 50.0
    coords = np.vstack([wide, wide / 10 + 201])
    holes = np.array([(*collar, depth) for collar in coords for depth in range(0, 20, 2)])
    for own, cell in ((coords, [50, 50]), (holes, [50, 50, 2])):
        assert usual_cell(Samples(own, np.zeros(len(own)))) == pytest.approx(cell, rel=0.2)
    samples = Samples([[0, 0], [1, 1], [50, 0]], np.zeros(3))
    weights = cell_weights(samples, np.full(2, 10.0), 1, np.array([1.0, 3.0, 2.0]))
    np.testing.assert_allclose(weights / weights.sum(), [1 / 8, 3 / 8, 1 / 2])
