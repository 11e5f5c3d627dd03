"""Sizes at which 32-bit integers, the default of Windows's numpy 1.x, overflow; and limits."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import Recorder

from krigbox import core
from krigbox.core.support.arrays import row_codes
from krigbox.core.support.errors import Cancelled
from krigbox.core.support.numbers import parse_column


def waves(count):
    rng = np.random.default_rng(0)
    coords, phases = rng.uniform(0, 1000, (count, 2)), rng.uniform(0, 7, 40)
    signal = np.cos(coords @ rng.normal(0, 0.03, (2, 40)) + phases).sum(axis=1) / 20**0.5
    return core.Samples(coords, signal + rng.normal(0, 0.3, count))


def test_the_fit_holds_on_60000_samples(monkeypatch):
    samples = waves(60_000)

    class AsOnWindows(np.random.Generator):
        def permutation(self, count):
            return super().permutation(count).astype(np.int32)

    monkeypatch.setattr(np.random, "default_rng", lambda seed: AsOnWindows(np.random.PCG64(seed)))
    model = core.fit_variogram(
        samples, core.Fixed("Gau", anisotropy=core.Ellipsoid(), structures=1)
    )
    assert model.nugget == pytest.approx(0.09, rel=0.15)
    assert model.sill == pytest.approx(samples.values.var(), rel=0.2)


def test_60000_samples_are_kriged_and_counted(path):
    samples, targets = waves(60_000), core.Points([[500, 500], [250, 750]])
    kriging = core.Kriging(core.Variogram.parse("0.09 Nug + 1 Gau(80)"), core.Search(20))
    near = samples.take(abs(samples.coords[:, None] - targets.coords).max(axis=2).min(axis=1) < 30)
    whole, part = (core.estimate(kriging, data, targets)["estimate"] for data in (samples, near))
    np.testing.assert_allclose(whole, part, 1e-9)
    spacing = core.estimate(core.DataSpacing(count=2000), samples, targets)["spacing"]
    np.testing.assert_allclose(spacing, (1e6 / 60_000) ** 0.5, 0.03)


def test_rows_are_told_apart_however_many_they_are():
    rows = np.column_stack([np.arange(70_000), np.arange(70_000)[::-1]]).astype(np.int32)
    np.testing.assert_array_equal(row_codes(rows), np.arange(70_000))


def test_a_grids_size_does_not_wrap_round():
    with pytest.raises(core.KrigboxError, match="would work"):
        core.Grid((0, 0), (1, 1), tuple(np.array([65_536, 65_536], np.int32)))


def test_simulation_refuses_more_weights_than_fit_in_memory():
    method = core.GaussianSimulation(core.Variogram.parse("1 Sph(9)"), core.Search(1000))
    with pytest.raises(core.KrigboxError, match=r"12\.0 GB.*`max_points` to 666"):
        core.simulate(method, None, core.Grid((0, 0), (1, 1), (1000, 1000)))


def test_cancel_does_not_wait_for_the_preparing_of_a_fit(monkeypatch):
    from krigbox.core.variography import fit

    feedback, returned, waited = Recorder(), threading.Event(), []

    def prepare(*_):
        feedback.cancelled = lambda: True
        waited.append(not returned.wait(60))

    monkeypatch.setattr(fit, "without_spikes", prepare)
    with pytest.raises(Cancelled):
        core.fit_variogram(waves(50), feedback=feedback)
    assert not waited
    returned.set()


def test_cancel_stops_the_reading_of_a_long_column():
    feedback, texts = Recorder(), iter(["1.5"] * 100_000)
    feedback.cancelled = lambda: True
    with pytest.raises(Cancelled):
        parse_column(texts, "v", feedback=feedback)
    assert len(list(texts)) > 90_000


def test_a_kernel_meets_new_types_on_one_thread_at_a_time():
    """Otherwise Debian's numba aborts the process, now and then."""
    from krigbox.core.engine.compiled.jit import Kernel

    inside, company = [], []

    def call(array):
        inside.append(array)
        time.sleep(0.05)
        company.append(len(inside))
        inside.pop()

    kernel = Kernel(lambda: None)
    kernel._versions = [call]
    for array in (np.zeros(2), np.zeros(2, np.int32), np.zeros(4)[::2]):
        company.clear()
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(kernel, [(array, 1)] * 4))
        assert company[0] == 1
