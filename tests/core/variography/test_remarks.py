"""Warnings about a variogram agree with that variogram, and spare one that is right."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import Recorder, simulate

from krigbox.core import Fixed, Samples, Variogram, fit_variogram
from krigbox.core.data.coverage import usual_gap
from krigbox.core.variography import remarks

HEADS = Samples(
    [[10, 12], [55, 5], [98, 15], [8, 58], [40, 45], [62, 52], [95, 60], [20, 95], [58, 88]],
    [50.25, 48.81, 48.3, 50.48, 51.36, 50.83, 49.75, 52.8, 51.61],
)
MODELS = ["1 Sph(30)", "0.5 Nug + 2 Exp(400)", "0.01 Nug + 5 Gau(300)", "3 Exp(60, 15, azimuth=30)"]


def warnings_of(model, samples):
    log = Recorder()
    remarks.remark_on_range(model, samples, log)
    remarks.remark_on_sill(model, samples, log)
    return log.warnings


def test_a_weak_fit_with_little_nugget_is_not_called_a_pure_nugget():
    log = Recorder()
    model = fit_variogram(HEADS, feedback=log)
    assert model.nugget < 0.1 * model.sill
    assert "weak" in log.text
    assert "nugget" not in log.text


@pytest.mark.parametrize("seed", range(12))
def test_a_pure_nugget_is_named_exactly_when_it_is_fitted(seed):
    log, text = Recorder(), ["1 Nug", "1 Nug + 1 Sph(50)", "1 Sph(200)"][seed % 3]
    model = fit_variogram(simulate(text, 12 + seed, seed), feedback=log)
    assert ("pure nugget" in log.text) == (model.nugget > 0.9 * model.sill)


@pytest.mark.parametrize("text", MODELS)
def test_the_true_model_seldom_draws_a_warning(text):
    cases = [simulate(text, count, seed) for count in (15, 100) for seed in range(50)]
    assert sum(bool(warnings_of(Variogram.parse(text), samples)) for samples in cases) <= 2


@given(st.integers(0, 999), st.sampled_from([1 / 12, 12, 1e5]))
def test_a_sill_that_is_far_off_draws_one(seed, factor):
    model = Variogram.parse("0.2 Nug + 1 Sph(20)")
    (warning,) = warnings_of(model.with_sill(1.2 * factor), simulate(str(model), 100, seed))
    assert "far from the data" in warning


def test_known_errors_and_models_without_a_sill_are_allowed_for():
    samples = simulate("10 Nug + 1 Sph(30)", 200, 0)
    assert warnings_of(Variogram.parse("1 Sph(30)"), samples)
    assert not warnings_of(Variogram.parse("1 Sph(30)"), replace(samples, error_variance=10.0))
    assert not warnings_of(Variogram.parse("10 Pow(50, exponent=0.5)"), samples)
    assert warnings_of(Variogram.parse("0.01 Pow(50, exponent=0.5)"), samples)


@pytest.mark.parametrize(
    ("shape", "steps", "text", "is_far"),
    [
        ((10, 10), (10, 10), "1 Sph(1)", True),
        ((10, 10), (10, 10), "1 Sph(8)", False),
        ((10, 10), (10, 10), "1 Sph(1) + 0.001 Sph(800)", True),
        ((10, 10), (10, 10), "1 Sph(1) + 0.2 Sph(800)", False),
        ((200, 200), (10, 10), "1 Sph(5)", False),  # they are first thinned
        ((5, 400), (50, 0.25), "1 Sph(2)", True),  # survey lines
        ((5, 400), (50, 0.25), "1 Sph(60, 2, azimuth=90)", False),
        ((8, 8, 30), (150, 150, 3), "1 Sph(1.6, 1.6, 45)", True),  # holes
        ((8, 8, 30), (150, 150, 3), "1 Sph(300, 300, 5)", False),
    ],
)
def test_a_range_is_compared_with_the_gaps_between_lines_and_holes(shape, steps, text, is_far):
    lattice = np.indices(shape).reshape(len(shape), -1).T * steps
    samples = Samples(lattice, np.zeros(len(lattice)))
    assert bool(warnings_of(Variogram.parse(text), samples)) == is_far


def test_neither_infill_nor_a_second_cluster_changes_the_usual_gap_much():
    grid = np.indices((11, 11, 1)).reshape(3, -1).T * 100.0
    infill = np.indices((20, 20, 1)).reshape(3, -1).T * 10.0 + (405, 405, 0)
    # From a random place in a square pattern, the median distance is its side over √(2π).
    for coords in (grid, np.vstack([grid, infill]), np.vstack([grid, np.add(grid, (9e3, 0, 0))])):
        assert usual_gap(coords, np.eye(3)) == pytest.approx(100 / (2 * np.pi) ** 0.5, rel=0.25)


@pytest.mark.parametrize("seed", range(4))
def test_no_indicator_is_given_a_smooth_shape(seed):
    field, log = simulate("1 Gau(60)", 150, seed), Recorder()
    coded = replace(field, values=field.values > np.median(field.values))
    assert {s.shape for s in fit_variogram(field).structures} & {"Gau", "Mat"}
    assert {s.shape for s in fit_variogram(coded).structures} <= {"Sph", "Exp"}
    assert {s.shape for s in fit_variogram(field, Fixed(smooth=False)).structures} <= {"Sph", "Exp"}
    assert fit_variogram(coded, Fixed("Gau"), feedback=log).structures[0].shape == "Gau"
    assert "cannot be flat at the origin" in log.text
