import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import Delaunay

from krigbox.core import Grid, Samples
from krigbox.core.data.outline import Outline


def outline_of(coords):
    return Outline(Samples(coords, np.zeros(len(coords))))


@given(st.integers(0, 999), st.sampled_from([2, 3]))
def test_the_outline_is_what_a_triangulation_covers(seed, dimensions):
    coords, places = np.random.default_rng(seed).normal(5e6, 100, (2, 60, dimensions))
    outline = outline_of(coords)
    assert outline.contains(coords).all()
    covered = Delaunay(coords - 5e6).find_simplex(places - 5e6) >= 0
    assert (outline.contains(places) == covered).all()


@pytest.mark.parametrize("dimensions", [2, 3])
def test_samples_on_a_line_keep_the_cells_that_it_crosses(dimensions):
    outline = outline_of(np.outer([0, 4, 10], np.ones(dimensions)))
    places = np.array([[5, 5, 5], [5, 5.8, 5], [5, 8, 5], [11, 11, 11]])[:, :dimensions]
    assert outline.contains(places).tolist() == [True, False, False, False]
    assert outline.contains(places, (1,) * dimensions).tolist() == [True, True, False, False]


def test_half_of_a_triangles_box_is_outside():
    outline = outline_of([[0, 0], [100, 0], [0, 100]])
    grid = Grid.covering((0, 0), (100, 100), 0.05)
    assert outline.share_outside(grid) == pytest.approx(0.5, abs=0.005)
