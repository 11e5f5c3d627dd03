import time

import numpy as np
import pytest
from support import Recorder

from krigbox.core import Grid, InverseDistance, KrigboxError, Samples, Search, estimate
from krigbox.core.run import driver
from krigbox.core.support.errors import Cancelled

SAMPLES = Samples([[0, 0], [100, 0], [0, 100]], [1.0, 2.0, 3.0])


@pytest.mark.parametrize(
    ("low", "high", "cell", "shape"),
    [
        ((0, 0), (103, 47), 10, (5, 11)),
        ((0, 0), (0.3, 0.3), 0.1, (3, 3)),
        ((0.1, 5e6), (0.4, 5e6 + 0.3), 0.1, (3, 3)),
        ((0, 0, 5), (10, 20, 36), (5, 5, 10), (4, 4, 2)),
    ],
)
def test_a_grid_covers_its_extent_from_the_top_left(low, high, cell, shape):
    grid = Grid.covering(low, high, cell)
    assert (grid.shape, grid.corner) == (shape, (low[0], high[1], *low[2:]))


def test_an_oversized_grid_is_refused_with_a_size_that_works():
    with pytest.raises(KrigboxError, match=r"4e\+14 cells.*2,000,000,000.*`cell` of 50 "):
        Grid.covering((0, 0), (200_000, 200_000), 0.01)


@pytest.mark.parametrize("shape", [(300, 520), (19, 70, 130)])
def test_every_cell_lands_in_its_place(shape):
    grid = Grid((0, 50, 7)[: len(shape)], (1, 2, 3)[: len(shape)], shape)
    seen = np.full((*shape, len(shape)), np.nan)
    for chunk in grid.chunks():
        box = np.empty((len(chunk.cells), len(shape)))
        box[chunk.cells] = chunk.points.coords
        seen[chunk.window] = box.reshape(*chunk.shape, -1)
    index = np.indices(shape)
    np.testing.assert_array_equal(seen[..., 0], index[-1] + 0.5)
    np.testing.assert_array_equal(seen[..., 1], 50 - 2 * (index[-2] + 0.5))
    if len(shape) == 3:
        np.testing.assert_array_equal(seen[..., 2], 7 + 3 * (index[0] + 0.5))


def test_masked_cells_are_not_estimated_and_progress_ends_at_one():
    mask = np.tri(600, k=-100, dtype=bool)
    log = Recorder()
    result = estimate(
        InverseDistance(Search(2)), SAMPLES, Grid((0, 99), (1, 1), (600, 600), mask), feedback=log
    )
    np.testing.assert_array_equal(~np.isnan(result["estimate"]), mask)
    assert log.fractions == sorted(log.fractions)
    assert log.fractions[-1] == pytest.approx(1)


def test_cancelling_stops_before_the_rest_is_computed():
    class Stop(Recorder):
        def cancelled(self):
            return len(self.fractions) > 2

    chunks = []
    solver = driver.prepare(InverseDistance(), SAMPLES)
    with pytest.raises(Cancelled):
        driver.stream(
            solver,
            Grid((0, 0), (1, 1), (40_000, 40_000)),
            lambda *c: chunks.append(c),
            feedback=Stop(),
        )
    assert len(chunks) < 3


def test_cancelling_does_not_wait_for_a_long_step():
    started, finished = [], []

    class Stop(Recorder):
        def cancelled(self):
            return bool(started)

    with pytest.raises(Cancelled):
        driver.in_background(lambda: (started.append(1), time.sleep(5), finished.append(1)), Stop())
    assert not finished
