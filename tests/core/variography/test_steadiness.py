"""The fit is steady, sees through skew and spikes, and follows its points."""

from dataclasses import replace

import numpy as np
import pytest
from support import Recorder, samples_of, simulate

from krigbox.core import (
    Direction,
    Samples,
    Variogram,
    experimental_variogram,
    fit_variogram,
    merge_duplicates,
)
from krigbox.core.variography.directions import model_along, telling_directions
from krigbox.core.variography.experimental import by_steepness
from krigbox.core.variography.misfit import misfit
from krigbox.core.variography.spikes import find_spikes


def curves_without(samples, lags, *dropped):
    kept = (np.delete(np.arange(len(samples)), rows) for rows in dropped)
    return np.array([fit_variogram(samples.take(rows)).gamma(lags) for rows in kept])


def test_dropping_a_few_of_many_skewed_samples_hardly_moves_the_curve():
    field = simulate("0.2 Nug + 1 Exp(25)", 2500, 0)
    samples, lags = replace(field, values=np.exp(field.values)), np.outer([0.5, 3, 10, 30], [1, 0])
    whole, *others = curves_without(samples, lags, [], [7], samples.coords.argmin(axis=0))
    np.testing.assert_allclose(others, [whole] * 2, 0.05)


def test_nor_does_dropping_some_of_babbitts():
    lags = np.vstack([np.outer([10, 50, 200, 800], axis) for axis in np.eye(3)])
    samples = samples_of("babbitt.csv", "cu")
    whole, *others = curves_without(samples, lags, [], [0, 1, 2], samples.coords.argmax(axis=0))
    np.testing.assert_allclose(others, [whole] * 2, 0.1)


@pytest.mark.parametrize(("size", "remedy"), [(40, "`take`"), (6, "`take`"), (-9, "Samples.take")])
def test_a_spike_is_named_and_does_not_decide_the_range(size, remedy):
    samples, log = samples_of("spike.csv", "depth"), Recorder()
    row = samples.values.argmax()
    clean = fit_variogram(samples.take(samples.values < 40))
    samples.values[row] = size
    model = fit_variogram(samples, feedback=log)
    assert (model.sill, model.anisotropy) == (clean.sill, clean.anisotropy)
    assert clean.anisotropy.longest == pytest.approx(88, rel=0.1)
    assert f"feature {row} is {size} " in log.warnings[0]
    assert remedy in log.warnings[0]


def test_ordinary_values_have_no_spikes_and_a_known_error_explains_one():
    fields = [simulate("0.3 Nug + 1 Sph(30)", 100, seed) for seed in range(40)]
    assert not any(len(find_spikes(field)[0]) for field in fields)
    assert sum(len(find_spikes(replace(f, values=np.exp(f.values)))[0]) > 0 for f in fields) <= 6
    samples = samples_of("spike.csv", "depth")
    assert not len(find_spikes(replace(samples, error_variance=400.0 * (samples.values > 9)))[0])


def test_meuse_zinc_is_most_alike_along_the_river():
    shape = fit_variogram(samples_of("meuse.csv", "zinc")).anisotropy
    assert 20 < shape.azimuth < 50
    assert shape.ranges[0] > 1.7 * shape.ranges[1]


@pytest.mark.parametrize("sign", [1, -1])
def test_skew_hides_no_direction(sign):
    field = simulate("0.05 Nug + 1 Sph(60, 20, azimuth=120)", 250, 3)
    shape = fit_variogram(replace(field, values=sign * np.exp(1.5 * field.values))).anisotropy
    assert shape.azimuth == pytest.approx(120, abs=12)


def layered():
    collars = np.random.default_rng(0).uniform(0, 300, (70, 2))
    coords = np.array([(*collar, z) for collar in collars for z in range(0, 60, 2)])
    field = simulate("0.1 Nug + 1 Sph(60, 60, 10)", 0, 0, coords=coords)
    return replace(field, values=field.values + 1.5 * np.sin(coords[:, 2] / 9))


@pytest.mark.parametrize("make", [layered, lambda: samples_of("oilsands.csv", "bitumen")])
def test_zonal_anisotropy_is_followed_in_every_direction(make):
    samples = make()
    model = fit_variogram(samples)
    curves = by_steepness(samples, telling_directions(model.anisotropy, 3))
    ends = [model_along(model, c.direction, c.distance, 3)[-5:].mean() for c in curves]
    np.testing.assert_allclose(ends, [curve.gamma[-5:].mean() for curve in curves], 0.17)
    assert ends[-1] > 1.6 * ends[0]


def test_the_misfit_is_the_root_mean_square_relative_difference():
    samples = simulate("1 Nug", 300, 0)
    (curve,) = experimental_variogram(samples, [Direction()], 10, 2)
    curve = replace(curve, gamma=np.array([3.0, 1.0]), pairs=np.array([100, 300]))
    assert misfit(Variogram(1.0), [curve], 2) == pytest.approx((1 / 4) ** 0.5)
    assert np.isnan(misfit(Variogram(1.0), [replace(curve, pairs=np.array([5, 29]))], 2))


def test_a_few_samples_are_not_called_a_pure_nugget():
    samples = merge_duplicates(samples_of("few_wells.csv", "conc"))
    model = fit_variogram(samples)
    assert model.nugget < 0.3 * model.sill
    assert model.anisotropy.longest > 30


def test_a_trend_draws_no_advice_to_use_a_drift():
    field, log = simulate("0.1 Nug + 1 Sph(20)", 200, 0), Recorder()
    fit_variogram(Samples(field.coords, field.values + 0.1 * field.coords[:, 0]), feedback=log)
    assert "have a trend" in log.text
    assert "drift" not in log.text
