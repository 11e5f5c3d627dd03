from dataclasses import replace

import numpy as np
import pytest
from support import simulate

from krigbox.core import (
    Block,
    Cokriging,
    Coregionalisation,
    KrigboxError,
    Kriging,
    Points,
    Samples,
    Search,
    Variogram,
    estimate,
    fit_coregionalisation,
    fit_variogram,
)
from krigbox.core.estimators.trend import MovingWindowTrend
from krigbox.core.run.driver import collect, prepare

TEXT = "a: 0.2 Nug + 1 Sph(40); b: 5 Nug + 90 Sph(40); b*a: 0.5 Nug - 8 Sph(40)"
MODEL = Coregionalisation.parse(TEXT, ["a", "b"])


def test_a_coregionalisation_prints_and_parses_exactly():
    assert MODEL.sills[:, 0, 1].tolist() == [0.5, -8]
    np.testing.assert_array_equal(
        Coregionalisation.parse(str(MODEL), ["a", "b"]).sills, MODEL.sills
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("8 Sph", "10 Sph"), r"Sph\(40\) are not a valid"),
        (TEXT.replace("8 Sph(40)", "1 Sph(30)"), "not a valid"),
        (TEXT.rpartition(";")[0], r"no variogram for a\*b"),
        ("1 Sph(3)", "Write a: …"),
    ],
)
def test_an_invalid_coregionalisation_is_refused(text, message):
    with pytest.raises(KrigboxError, match=message):
        Coregionalisation.parse(text, ["a", "b"])


@pytest.mark.parametrize("block", [None, Block((4, 4), (3, 3))])
def test_secondaries_out_of_reach_or_uncorrelated_leave_plain_kriging(path, block):
    a = simulate("1 Sph(40)", 60, 0)
    b = simulate("1 Sph(40)", 60, 1)
    targets = Points(np.vstack([a.coords[:3], b.coords[:5]]))
    search = Search(8, radius=60)
    plain = estimate(Kriging(MODEL.primary, search, block=block), a, targets)
    unrelated = replace(MODEL, sills=MODEL.sills * np.eye(2))
    for model, other in ((MODEL, replace(b, coords=b.coords + 500)), (unrelated, b)):
        result = estimate(Cokriging(model, search, block), Samples.stack([a, other]), targets)
        for name, values in plain.items():
            np.testing.assert_allclose(result[name], values, atol=1e-10)


@pytest.mark.parametrize("apart", [False, True])
def test_a_fitted_model_is_valid_and_helps(path, apart):
    field = simulate("1 Sph(20)", 900, 0)
    other = -1e5 * (field.values + 0.3 * simulate("1 Exp(10)", 0, 1, coords=field.coords).values)
    a = field.take(np.arange(70))
    test = field.take(np.arange(700, 900))
    b = replace(field, values=other).take(np.arange(70 if apart else 0, 700))
    model = fit_coregionalisation(Samples.stack([a, b]), ["a", "b"])
    assert Coregionalisation.parse(str(model), ["a", "b"]).sills[1:, 0, 1].sum() < 0
    errors = [
        np.mean((estimate(method, data, Points(test.coords))["estimate"] - test.values) ** 2)
        for method, data in (
            (Cokriging(model), Samples.stack([a, b])),
            (Kriging(fit_variogram(a)), a),
        )
    ]
    assert errors[0] < 0.65 * errors[1]


@pytest.mark.parametrize("kind", ["simple", "ordinary", "linear"])
def test_the_lognormal_estimate_is_unbiased(path, kind):
    model = Variogram.parse("0.2 Nug + 0.8 Sph(60)")
    samples = simulate("1 Sph(9)", 12, 0)
    method = Kriging(model, Search(8), kind, 0.0 if kind == "simple" else None, lognormal=True)
    solver = prepare(
        method, replace(samples, values=np.exp(samples.values)), ["estimate", "weights"]
    )
    result = collect(solver, Points([[40, 55]]))
    weights = np.nan_to_num(result["weights"][0])
    coords = solver.samples.coords
    factor = result["estimate"][0] / np.exp(weights @ np.log(solver.samples.values))
    covariance = 1 - model.gamma(coords[:, None] - coords)
    fields = np.random.default_rng(0).multivariate_normal(np.zeros(12), covariance, 400_000)
    assert factor * np.exp(fields @ weights).mean() == pytest.approx(np.exp(0.5), rel=0.004)


@pytest.mark.parametrize(("count", "tolerance"), [(200, 1e-6), (6000, 2e-3)])
def test_the_moving_window_is_a_gaussian_weighted_mean(path, count, tolerance):
    coords = np.random.default_rng(0).uniform(0, 100, (count, 2))
    values = np.sin(coords[:, 0] / 15)
    weights = np.exp(-3 * ((coords - 42) ** 2).sum(axis=1) / 20**2)
    result = estimate(MovingWindowTrend(40), Samples(coords, values), Points([[42, 42], [9e3, 0]]))
    assert result["trend"] == pytest.approx(
        [np.average(values, weights=weights), values.mean()], abs=tolerance
    )
