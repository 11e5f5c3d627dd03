from dataclasses import replace

import numpy as np
import pytest
from support import Recorder, read, samples_of, simulate, slope, survey, xyz

from krigbox.core import (
    AutomaticKriging,
    KrigboxError,
    Kriging,
    Points,
    Samples,
    Variogram,
    cross_validate,
    estimate,
    fit_variogram,
)
from krigbox.core.automatic.groups import groups_of
from krigbox.core.statistics.scores import crps, gaussian

METHOD = AutomaticKriging()
PLACES = Points(np.random.default_rng(9).uniform(0, 100, (30, 2)))
SHARES = ((np.arange(200) + 0.5) / 200).tolist()


def lognormal(count, seed, dimensions=2):
    field = simulate("0.1 Nug + 0.9 Sph(40)", count, seed, dimensions)
    return replace(field, values=np.exp(field.values))


def split(samples, count):
    return samples.take(np.arange(count)), samples.take(np.arange(count, len(samples)))


def is_inside(result, truth):
    low, high = result["quantiles"].T
    return (low <= truth) & (truth <= high)


def test_on_skewed_fields_intervals_hold_among_high_and_low_estimates_alike():
    fifths, ratios = [], []
    for seed in range(5):
        train, test = split(lognormal(900, seed), 200)
        result = estimate(METHOD, train, Points(test.coords))
        ranked = is_inside(result, test.values)[np.argsort(result["estimate"])]
        fifths.append(ranked.reshape(5, -1).mean(axis=1))
        plain = estimate(Kriging(fit_variogram(train)), train, Points(test.coords))
        errors = [each["estimate"] - test.values for each in (result, plain)]
        ratios.append(np.linalg.norm(errors[0]) / np.linalg.norm(errors[1]))
        assert result["quantiles"].min() >= 0 > (plain["estimate"] - plain["variance"] ** 0.5).min()
    np.testing.assert_allclose(np.mean(fifths, axis=0), 0.9, atol=0.045)
    assert np.mean(ratios) < 1.03


def test_on_a_gaussian_field_it_is_nearly_as_good_as_the_true_model():
    text = "0.1 Nug + 0.9 Sph(40)"
    train, test = split(simulate(text, 900, 0), 300)
    targets = Points(test.coords)
    columns = estimate(AutomaticKriging(SHARES), train, targets)["quantiles"].T
    best = estimate(Kriging(Variogram.parse(text)), train, targets)
    ours = crps(test.values, dict(zip(SHARES, columns)).get)
    assert ours < 1.04 * crps(test.values, gaussian(best["estimate"], best["variance"]))


def test_the_standard_error_is_larger_where_the_ground_is_rougher():
    rng = np.random.default_rng(0)
    coords = rng.uniform(0, 100, (500, 2))
    noise = np.where(coords[:, 0] > 50, 0.5, 0.1)
    samples = Samples(coords, slope(coords) + rng.normal(0, noise))
    places = Points([(x, y) for x in (20, 80) for y in range(10, 100, 10)])
    calm, rough = estimate(METHOD, samples, places, ["std"])["std"].reshape(2, -1).mean(axis=1)
    assert calm < 0.22 < 0.38 < rough < 0.6


def test_intervals_from_a_handful_of_samples_are_not_far_too_narrow():
    inside = []
    for seed in range(24):
        train, test = split(simulate("0.1 Nug + 0.9 Sph(60)", 60, seed), 5 + seed % 8)
        inside.append(is_inside(estimate(METHOD, train, Points(test.coords)), test.values).mean())
    assert 0.82 < np.mean(inside) < 0.97


def test_it_is_deterministic_and_independent_of_units_order_and_engine(monkeypatch):
    samples = lognormal(80, 1)
    expected = estimate(METHOD, samples, PLACES)
    assert all((estimate(METHOD, samples, PLACES)[k] == v).all() for k, v in expected.items())
    monkeypatch.setenv("KRIGBOX_NUMBA", "0")
    other = Samples(samples.coords[::-1] * 3280.8 + 5e6, samples.values[::-1] * 1e-6)
    result = estimate(METHOD, other, Points(PLACES.coords * 3280.8 + 5e6))
    for name, unit in (("estimate", 1e-6), ("variance", 1e-12), ("quantiles", 1e-6)):
        np.testing.assert_allclose(result[name] / unit, expected[name], 1e-3, 1e-4)


def test_its_outputs_agree_with_each_other_and_honour_the_samples():
    samples = lognormal(60, 2, dimensions=3)
    targets = Points(np.vstack([samples.coords[:3], [[50, 50, 50]]]))
    result = estimate(AutomaticKriging([0.3, 0.9]), samples, targets, ["quantiles", "std"])
    np.testing.assert_allclose(result["quantiles"][:3].T, [samples.values[:3]] * 2)
    np.testing.assert_allclose(result["std"][:3], 0, atol=1e-12)
    method = AutomaticKriging(cutoff=result["quantiles"][3, 1])
    assert estimate(method, samples, targets, ["p_above"])["p_above"][3] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("values", "remark"),
    [
        (lambda v: np.maximum(v - 0.5, 0) ** 2, "are exactly 0"),
        (lambda v: 1.0 * (v > 0), "only two values"),
        (lambda v: 0 * v + 7, "same value"),
        (lambda v: 1.0 * (v == v.max()), "only two values"),
        (lambda v: np.random.default_rng(5).normal(9, 1, len(v)), "read little into"),
    ],
)
def test_awkward_values_get_a_result_and_a_warning(values, remark):
    field, log = simulate("0.05 Nug + 1 Sph(50)", 100, 0), Recorder()
    result = estimate(METHOD, replace(field, values=values(field.values)), PLACES, feedback=log)
    assert all((column >= 0).all() for column in result.values())
    assert remark in " ".join(log.warnings)


def test_known_errors_are_filtered_out_and_are_not_in_the_intervals():
    clean, rng = simulate("1 Sph(50)", 900, 0), np.random.default_rng(1)
    (train, test), error = split(clean, 300), np.arange(300) % 2 * 2.0
    noisy = replace(train, values=train.values + rng.normal(0, error**0.5))
    blind, told = (
        estimate(METHOD, samples, Points(test.coords))
        for samples in (noisy, replace(noisy, error_variance=error))
    )
    errors = [np.linalg.norm(each["estimate"] - test.values) for each in (told, blind)]
    assert errors[0] < 0.85 * errors[1]
    assert 0.84 < is_inside(told, test.values).mean() < 0.96 < is_inside(blind, test.values).mean()


def test_lines_and_holes_are_found_and_scattered_samples_are_left_alone():
    holes = groups_of(survey("holes"))
    assert holes.noun == "hole"
    assert (holes.folds.reshape(16, 80) == holes.folds[::80, None]).all()
    lines = survey("lines")
    line_of = (lines.coords @ [-0.6, 0.8] / 20).round()
    found = groups_of(lines)
    assert len(set(zip(line_of, found.folds))) == found.folds.max() + 1 < 15
    assert groups_of(survey("scattered")).noun == ""
    crossed = np.vstack([lines.coords, lines.coords[:, ::-1] + 0.01])
    assert np.bincount(groups_of(Samples(crossed, crossed[:, 0])).folds).max() < 0.25 * len(crossed)


def test_between_lines_the_intervals_hold():
    on_lines = np.array([(x, y) for y in range(5, 100, 10) for x in np.arange(0, 100, 1.0)])
    between = np.random.default_rng(0).uniform(5, 95, (400, 2))
    inside, log = [], Recorder()
    for seed in range(5):
        field = simulate("0.02 Nug + 1 Exp(50)", 0, seed, coords=np.vstack([on_lines, between]))
        train, test = split(field, len(on_lines))
        result = estimate(METHOD, train, Points(test.coords), feedback=log)
        inside.append(is_inside(result, test.values))
    assert "without its whole line" in log.text
    assert 0.85 < np.mean(inside) < 0.95


@pytest.mark.parametrize("folds", [np.arange(40), np.arange(40) % 3])
def test_cross_validation_sees_nothing_of_the_sample_that_is_left_out(folds):
    samples = lognormal(40, 3)
    changed = replace(samples, values=np.where(np.arange(40) == 7, -500, samples.values))
    before, after = (cross_validate(METHOD, each, folds) for each in (samples, changed))
    for name, values in before.items():
        np.testing.assert_allclose(after[name][7], values[7], 1e-8, 1e-10)
    assert not np.allclose(after["estimate"], before["estimate"])


def test_k_fold_is_the_same_as_estimating_from_the_other_folds():
    samples, folds = lognormal(60, 4), np.arange(60) % 2
    direct = estimate(METHOD, samples.take(folds == 0), Points(samples.coords[folds == 1]))
    for name, values in cross_validate(METHOD, samples, folds).items():
        np.testing.assert_allclose(values[folds == 1], direct[name], 1e-7, 1e-9)


def test_the_verdict_says_what_was_chosen_and_how_well_it_did():
    log = Recorder()
    estimate(METHOD, samples_of("meuse.csv", "zinc"), Points([[180000, 331000]]), feedback=log)
    for words in ("beats the plain mean", "skewed", "ln(value", "90% intervals", "along azimuth"):
        assert words in log.text
    assert not log.warnings


def test_nickel_in_moss_gets_far_better_distributions_than_the_peers():
    table = read("kola_moss_ni.csv")
    samples = Samples(xyz(table), table["v"])
    columns = cross_validate(AutomaticKriging(SHARES), samples, table["fold"])["quantiles"].T
    assert crps(samples.values, dict(zip(SHARES, columns)).get) < 0.5 * 8.279


def test_bad_settings_are_refused():
    with pytest.raises(KrigboxError, match="between 0 and 1"):
        AutomaticKriging([5, 95])
    with pytest.raises(KrigboxError, match="needs `cutoff`"):
        estimate(METHOD, lognormal(9, 0), PLACES, ["p_above"])
    with pytest.raises(KrigboxError, match="one variable"):
        estimate(METHOD, Samples(PLACES.coords, PLACES.coords), PLACES)
