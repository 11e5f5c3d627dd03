import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from krigbox.core import Grid


@given(st.integers(1, 300), st.integers(1, 300), st.integers(1, 80), st.integers(0, 3))
def test_a_sketch_covers_one_level_with_few_cells(rows, columns, across, level):
    grid = Grid((10.0, 900.0, -5.0), (2.0, 3.0, 4.0), (4, rows, columns))
    sketch = grid.sketch(across, level)
    assert max(sketch.shape) <= across
    assert sketch.axes[2].tolist() == [-3.0 + 4 * level]
    cells = np.arange(len(sketch), dtype=float).reshape(sketch.shape[1:])
    assert set(sketch.at(cells, grid.centres()).tolist()) == set(range(len(sketch)))
    if max(rows, columns) <= across:
        np.testing.assert_array_equal(sketch.centres(), grid.centres().reshape(4, -1, 3)[level])


def test_values_are_looked_up_north_up_and_not_beyond():
    grid = Grid((0.0, 20.0), (10.0, 10.0), (2, 3))
    places = np.array([[1, 19], [29, 1], [15, 11], [31, 5], [5, -1], [-1, 5], [np.nan, 5]])
    found = grid.at(np.array([[1.0, 2, 3], [4, 5, 6]]), places)
    np.testing.assert_array_equal(found, [1, 6, 2, *[np.nan] * 4])
