from dataclasses import replace

import numpy as np
import pytest
import support

from krigbox.core import (
    Feedback,
    GaussianSimulation,
    Grid,
    IndicatorSimulation,
    KrigboxError,
    Kriging,
    Points,
    Samples,
    Search,
    Variogram,
    estimate,
    simulate,
)
from krigbox.core.simulation.sequential import ThresholdSimulation
from krigbox.core.statistics.normal_scores import Lognormal
from krigbox.core.studies.spacing_study import SpacingStudy, widest_spacing

MODEL = Variogram.parse("0.1 Nug + 0.9 Sph(30, 15, azimuth=90)")
GRID = Grid.covering((0, 0), (100, 100), 2.5)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_unconditional_fields_honour_the_variogram_and_histogram(path, dimensions):
    grid = GRID if dimensions == 2 else Grid.covering((0, 0, 0), (60, 60, 15), 2.5)
    fields = simulate(GaussianSimulation(MODEL, mean=5), None, grid, 150)
    assert (fields.mean(), fields.var()) == pytest.approx((5, 1), abs=0.06)
    assert np.mean(abs(fields - 5) < 1.645) == pytest.approx(0.9, abs=0.012)
    for lag in (1, 3, 6, 12):
        east = fields[..., lag:, :] - fields[..., :-lag, :]
        north = fields[..., lag:, :, :] - fields[..., :-lag, :, :]
        gamma = [np.mean(east**2) / 2, np.mean(north**2) / 2]
        np.testing.assert_allclose(gamma, MODEL.gamma(2.5 * lag * np.eye(2)), rtol=0.06)


@pytest.mark.parametrize("error", [None, 0.3])
def test_mean_and_variance_are_those_of_simple_kriging(path, error):
    coords = GRID.centres()[np.random.default_rng(0).permutation(1600)[:60]]
    samples = replace(support.simulate(str(MODEL), 0, 0, coords=coords), error_variance=error)
    fields = simulate(GaussianSimulation(MODEL, Search(32)), samples, GRID, 600)
    kriged = estimate(Kriging(MODEL, kind="simple", mean=0), samples, GRID)
    free = kriged["variance"] > 0
    assert free.sum() == 1600 - 60 * (error is None)
    assert (fields[~free] == kriged["estimate"][~free, None]).all()
    z = (fields[free] - kriged["estimate"][free, None]) / kriged["variance"][free, None] ** 0.5
    assert z.mean(axis=1).std() < 1.6 / 600**0.5
    assert z.var(axis=1).mean() == pytest.approx(1, abs=0.02)
    assert z.var(axis=1).std() < 1.3 * (2 / 600) ** 0.5


@pytest.mark.parametrize(
    "method",
    [
        GaussianSimulation(MODEL),
        IndicatorSimulation([MODEL, Variogram.parse("1 Exp(9)")], [0.3, 0.7]),
        ThresholdSimulation(
            [MODEL, Variogram.parse("1 Exp(9)")], [0, 2], [0.3, 0.7], np.arange(4.0)
        ),
    ],
)
def test_a_seed_gives_the_same_on_any_threads_engine_and_count(monkeypatch, method):
    samples = Samples([[3, 4], [50, 60], [80, 20]], [0, 1, 1])
    first = simulate(method, samples, GRID, 35, 7, threads=1)
    np.testing.assert_array_equal(
        first, simulate(method, samples.take(np.array([2, 0, 1])), GRID, 35, 7, threads=3)
    )
    np.testing.assert_array_equal(first[..., :3], simulate(method, samples, GRID, 3, 7))
    assert (first != simulate(method, samples, GRID, 35, 8)).mean() > 0.3
    monkeypatch.setenv("KRIGBOX_NUMBA", "0")
    np.testing.assert_allclose(first, simulate(method, samples, GRID, 35, 7), atol=1e-9)


def test_categories_honour_samples_proportions_and_variogram(path):
    model, shares = Variogram.parse("1 Exp(20)"), np.array([0.2, 0.3, 0.5])
    method, samples = IndicatorSimulation([model], shares), Samples([[1, 1], [2, 9]], [0, 2])
    assert (
        simulate(method, samples, Points([[2, 9], [1, 1], [5, 5], [1, 1]]), 20)[[0, 1, 3]].T
        == [2, 0, 0]
    ).all()
    fields = simulate(method, None, GRID, 100)
    for category, share in enumerate(shares):
        indicator = 1.0 * (fields == category)
        assert indicator.mean() == pytest.approx(share, abs=0.02)
        gamma = np.mean((indicator[2:] - indicator[:-2]) ** 2) / 2 / (share * (1 - share))
        assert gamma == pytest.approx(model.gamma([5, 0]), rel=0.1)


def test_thresholds_honour_samples_histogram_and_each_indicators_variogram(path):
    reference = np.exp(np.random.default_rng(0).normal(size=400))
    levels, shares = np.quantile(reference, [0.3, 0.7]), [0.3, 0.7]
    models = [Variogram.parse("1 Exp(30)"), Variogram.parse("1 Exp(15)")]
    method = ThresholdSimulation(models, levels, shares, reference)
    known = simulate(method, Samples([[1, 1], [2, 9]], [0.11, 7.5]), Points([[2, 9], [1, 1]]), 9)
    assert (known.T == [7.5, 0.11]).all()
    fields = simulate(method, None, GRID, 100)
    assert reference.min() <= fields.min() < fields.max() <= reference.max()
    for share in (0.1, 0.3, 0.5, 0.7, 0.95):
        assert np.mean(fields <= np.quantile(reference, share)) == pytest.approx(share, abs=0.025)
    for level, share, model in zip(levels, shares, models):
        indicator = 1.0 * (fields <= level)
        gamma = np.mean((indicator[2:] - indicator[:-2]) ** 2) / 2 / (share * (1 - share))
        assert gamma == pytest.approx(model.gamma([5, 0]), rel=0.15)


def test_one_node_is_drawn_from_the_distribution_that_simple_kriging_gives(path):
    samples = Samples([[0, 0], [6, 1], [2, 7], [9, 9]], [1.0, 2, 3, 4])
    models, target = [Variogram.parse("1 Sph(25)"), Variogram.parse("1 Exp(9)")], np.array([3, 2])
    method = ThresholdSimulation(models, [1.5, 3], [0.3, 0.6], samples.values)
    draws = np.hstack(
        [simulate(method, samples, Points([target]), 1000, seed) for seed in range(4)]
    )
    for model, level, share in zip(models, [1.5, 3], [0.3, 0.6]):
        weights = support.direct_kriging(model, samples.coords, target, degree=None)[0]
        kriged = share + weights @ ((samples.values <= level) - share)
        assert np.mean(draws <= level) == pytest.approx(kriged, abs=0.025)


STUDY = SpacingStudy(
    GaussianSimulation(Variogram.parse("0.05 Nug + 0.95 Sph(40)")),
    Lognormal(2, 0.8),
    size=(64, 64),
    cell=2,
    block=8,
    threshold=1.6,
    truths=4,
    realisations=60,
)


def expected(study, spacings):
    runs = list(study.run(spacings, Feedback()))
    return {
        name: np.reshape([m[name] for *_, m in runs], (len(spacings), -1)) for name in runs[0][2]
    }


def test_uncertainty_rises_with_spacing_and_with_error_and_is_fair(path):
    clean = expected(STUDY, [2, 4, 8, 16])
    noisy = expected(replace(STUDY, error=0.3), [2, 4, 8, 16])
    np.testing.assert_allclose(clean["mean"][0], clean["truth"][0], 1e-5)
    for name in ("std", "cv", "p90_p10", "type_1", "type_2"):
        assert (np.diff(clean[name].mean(axis=1)) > 0).all()
    assert (np.diff(clean["precision"].mean(axis=1)) < 0).all()
    assert (noisy["std"].mean(axis=1) > clean["std"].mean(axis=1)).all()
    assert not clean["type_1"][clean["truth"] >= 1.6].any()
    for measures in (clean, noisy):
        assert np.std(
            (measures["mean"] - measures["truth"])[1:] / measures["std"][1:]
        ) == pytest.approx(1, abs=0.15)


def test_oblong_and_high_blocks_are_the_means_of_their_own_cells():
    study = replace(STUDY, size=(16, 24), block_y=12, height=3, sample_length=1, truths=1)
    assert (study.blocks.shape, study.grid.shape) == ((2, 2), (3, 12, 8))
    field = study.reference.values_of(simulate(study.simulation, None, study.grid))
    cells = study.grid.centres()[:, :2]
    ((_, _, measures),) = study.run([2], Feedback())
    for number, centre in enumerate(study.blocks.centres()):
        inside = (abs(cells - centre) < (4, 6)).all(axis=1)
        assert measures["truth"][number] == pytest.approx(field.ravel()[inside].mean(), 1e-5)
    np.testing.assert_allclose(measures["mean"], measures["truth"], 1e-5)  # every cell is sampled


def test_lengths_that_do_not_fit_the_cells_get_the_nearest_that_do():
    with pytest.raises(KrigboxError, match=r"`SpacingStudy.block` 9 .* 8 and 10"):
        replace(STUDY, block=9)
    with pytest.raises(KrigboxError, match=r"`spacings` 5 .* 4 and 6"):
        next(STUDY.run([4, 5], Feedback()))


def test_the_widest_spacing_needs_every_closer_one_to_pass():
    assert widest_spacing([10, 20, 30, 40], [0.99, 0.9, 0.8, 0.95], 0.9) == 20
    assert widest_spacing([10], [0.5], 0.9) is None


@pytest.mark.parametrize(
    ("search", "quality", "message"),
    [
        (Search(min_holes=2), {}, "holes"),
        (Search(max_per_hole=2), {}, "holes"),
        (Search(), {"d": 1}, "d values"),
        (Search(), {"support": 2}, "supports"),
    ],
)
def test_what_simulation_cannot_honour_is_refused(search, quality, message):
    samples = Samples([[0, 0], [9, 9]], [0, 1], holes=["a", "b"], **quality)
    with pytest.raises(KrigboxError, match=message):
        simulate(GaussianSimulation(MODEL, search), samples, GRID)
