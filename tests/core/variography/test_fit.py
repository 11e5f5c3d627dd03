from dataclasses import replace

import numpy as np
import pytest
from support import Recorder, find, read, simulate, xyz

from krigbox.core import (
    Ellipsoid,
    Fixed,
    Kriging,
    Points,
    Samples,
    Variogram,
    estimate,
    fit_variogram,
)


def rmse(model, train, test):
    estimates = estimate(Kriging(model), train, Points(test.coords), ["estimate"])["estimate"]
    return np.sqrt(np.mean((estimates - test.values) ** 2))


def test_defaults_predict_as_well_as_gstats_automatic_fit():
    sic, walker = read("sic97_full.csv"), read("walker_sample.csv")
    rain = Samples(xyz(sic), sic["rainfall"])
    truth = np.loadtxt(find("walker_exhaustive_v.csv.gz"), delimiter=",", skiprows=1)
    jura = read("jura_prediction.csv"), read("jura_validation.csv")
    cases = [
        (rain.take(sic["observed"] == 1), rain.take(sic["observed"] == 0), 55.08),
        (Samples(xyz(walker), walker["V"]), Samples(truth[:, :2], truth[:, 2]), 146.2),
        (*(Samples(xyz(part), part["Ni"]) for part in jura), 6.29),
        (*(Samples(xyz(part), part["Zn"]) for part in jura), 33.54),
    ]
    ratios = [rmse(fit_variogram(train), train, test) / gstat for train, test, gstat in cases]
    assert max(ratios) <= 1.01
    assert np.mean(ratios) < 1


@pytest.mark.parametrize(
    "text",
    [
        "0.1 Nug + 0.9 Sph(30)",
        "0.2 Nug + 0.8 Exp(60, 15, azimuth=40)",
        "0.01 Nug + 1 Gau(25)",
        "0.5 Sph(6) + 0.5 Sph(50)",
    ],
)
def test_on_simulated_fields_it_predicts_nearly_as_well_as_the_true_model(text):
    ratios = []
    for seed in range(3):
        field = simulate(text, 700, seed)
        train, test = field.take(np.arange(250)), field.take(np.arange(250, 700))
        ratios.append(
            rmse(fit_variogram(train), train, test) / rmse(Variogram.parse(text), train, test)
        )
    assert np.mean(ratios) < 1.03


def test_anisotropy_is_found_where_it_is_and_not_elsewhere():
    shape = fit_variogram(simulate("0.05 Nug + 1 Sph(60, 15, azimuth=30)", 400, 0)).anisotropy
    assert shape.azimuth == pytest.approx(30, abs=6)
    assert 2.8 < shape.ranges[0] / shape.ranges[1] < 5.5
    shapes = [
        fit_variogram(simulate("0.1 Nug + 1 Exp(30)", 150, seed)).anisotropy for seed in range(10)
    ]
    assert sum(len(set(shape.ranges)) > 1 for shape in shapes) <= 1


@pytest.mark.parametrize("angles", ["", ", azimuth=60, dip=-30"])
def test_drillholes_show_layering_and_dip(angles):
    collars = np.random.default_rng(0).uniform(0, 100, (50, 2))
    coords = np.array([(*collar, z) for collar in collars for z in range(0, 40, 2)])
    truth = Ellipsoid.parse("80, 80, 10" + angles)
    shape = fit_variogram(simulate(f"0.05 Nug + 1 Sph({truth})", 0, 1, coords=coords)).anisotropy
    across = shape.axes[np.argmin(shape.ranges)]
    assert abs(across @ truth.axes[2]) > np.cos(np.radians(6))
    assert 5 < shape.longest / min(shape.ranges) < 13
    assert angles or shape.dip == shape.tilt == 0


def test_units_shift_and_row_order_change_nothing():
    samples = simulate("0.1 Nug + 1 Exp(60, 20, azimuth=100)", 150, 2)
    model, lags = fit_variogram(samples), np.random.default_rng(0).uniform(-30, 30, (20, 2))
    assert fit_variogram(Samples(samples.coords[::-1] + 5e6, samples.values[::-1])) == model
    for length, size in ((1e6, 1e-6), (0.3048, 31.1)):
        scaled = fit_variogram(Samples(samples.coords * length, samples.values * size + 7))
        np.testing.assert_allclose(scaled.gamma(lags * length) / size**2, model.gamma(lags), 2e-4)


def test_fixed_parts_are_kept():
    samples = simulate("0.1 Nug + 1 Sph(30)", 120, 0)
    model = fit_variogram(
        samples, Fixed("Exp", nugget=0.25, sill=2, anisotropy=Ellipsoid((2, 1), 45), structures=1)
    )
    (structure,) = model.structures
    assert (structure.shape, model.nugget, model.sill, structure.ellipsoid.azimuth) == (
        "Exp",
        0.25,
        2,
        45,
    )
    assert structure.ellipsoid.ranges[0] == pytest.approx(2 * structure.ellipsoid.ranges[1], 1e-4)
    model = fit_variogram(samples, Fixed(sill=1.5, range=40))
    assert (model.sill, model.anisotropy.ranges[0]) == pytest.approx((1.5, 40), 1e-4)


def test_known_error_and_volume_stay_out_of_the_nugget():
    clean, rng = simulate("1 Sph(40)", 900, 0), np.random.default_rng(1)
    poor = np.arange(900) % 2
    noisy = replace(clean, values=clean.values + rng.normal(0, (0.1 + 0.6 * poor) ** 0.5))
    assert fit_variogram(noisy).nugget > 0.3
    assert fit_variogram(replace(noisy, error_variance=0.6 * poor)).nugget == pytest.approx(
        0.1, abs=0.05
    )
    assert fit_variogram(replace(noisy, d=5.0 * poor)).nugget == pytest.approx(0.1, abs=0.05)
    assert fit_variogram(replace(noisy, support=7 - 6 * poor)).nugget == pytest.approx(
        0.7, abs=0.12
    )


@pytest.mark.parametrize(
    ("count", "values", "warning"),
    [
        (200, lambda s: np.random.default_rng(5).normal(size=200), "no spatial structure"),
        (200, lambda s: s.values + 0.1 * s.coords[:, 0], "have a trend"),
        (5, lambda s: s.values, "few pairs"),
        (2, lambda s: s.values, "few pairs"),
        (50, lambda s: np.full(50, 3.0), "same value"),
    ],
)
def test_warnings(count, values, warning):
    samples, log = simulate("0.1 Nug + 1 Sph(20)", count, 0), Recorder()
    fit_variogram(replace(samples, values=values(samples)), feedback=log)
    assert warning in "".join(log.warnings)


def test_good_data_give_no_warning():
    log = Recorder()
    fit_variogram(simulate("0.1 Nug + 1 Sph(20)", 200, 0), feedback=log)
    assert not log.warnings


@pytest.mark.parametrize("seed", range(4))
def test_a_fixed_range_is_that_of_the_longer_axis(seed):
    samples = simulate("0.04 Nug + 1 Gau(200, 30)", 70, seed)
    assert fit_variogram(samples, Fixed(range=30)).anisotropy.longest == pytest.approx(30, 1e-4)
