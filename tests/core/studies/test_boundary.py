import runpy
from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, Recorder

from krigbox.core import (
    Ellipsoid,
    Feedback,
    InverseDistance,
    Kriging,
    Points,
    Samples,
    Search,
    estimate,
    signed_distances,
)
from krigbox.core.estimators.patchwork import Patchwork
from krigbox.core.studies.boundary import Domain, default_variogram
from krigbox.core.studies.calibration import OUTCOMES, Trial, hold_out

SHAPE = Ellipsoid((3, 1), 40)
KRIGING = Kriging(default_variogram(SHAPE), Search(0))


def coded(seed, count=80, dimensions=2):
    rng = np.random.default_rng(seed)
    coords = rng.uniform(0, 100, (count, dimensions))
    inside = np.hypot(*(coords[:, :2] - 50).T) < rng.normal(35, 8, count)
    return Samples(coords, inside, holes=np.arange(count) // 4)


@given(st.integers(0, 99), st.sampled_from([2, 3]))
def test_distances_equal_brute_force(seed, dimensions):
    samples = coded(seed, 40, dimensions)
    lags = np.linalg.norm(
        (samples.coords[:, None] - samples.coords) @ SHAPE.to_major[:, :dimensions].T, axis=2
    )
    nearest = np.where(samples.values[:, None] != samples.values, lags, np.inf).min(axis=1)
    np.testing.assert_allclose(
        signed_distances(samples, SHAPE, 2.5),
        np.where(samples.values, -nearest - 2.5, nearest + 2.5),
    )


@given(st.integers(0, 99), st.sampled_from([KRIGING, InverseDistance(Search(0))]))
def test_the_curve_equals_estimating_again_at_each_c(path, seed, estimator):
    samples = coded(seed)
    held = hold_out(samples, 0.4, [seed])
    assert not set(samples.holes[held]) & set(samples.holes[~held])
    kept, test = samples.take(~held), samples.take(held)
    trial = Trial.run(Domain(kept, estimator, SHAPE), test, Feedback())
    best, reached = trial.smallest_c(0.5, False, 1e9)

    def wrong(c):
        again = estimate(
            estimator, replace(kept, values=signed_distances(kept, SHAPE, c)), Points(test.coords)
        )
        return np.where(test.values, again["estimate"] > c, again["estimate"] < -c).sum()

    steps = np.array([0, 1, 4, 20, 300, best])
    assert list(trial.wrong(steps)) == [wrong(c) for c in steps]
    assert sum(trial.outcomes(best).values()) == len(test)
    assert reached == (wrong(best) <= wrong(0) / 2)
    assert not best or (trial.wrong(np.linspace(0, best * (1 - 1e-6), 50)) > wrong(best)).all()


def test_a_calibrated_band_keeps_about_its_promise():
    wrong_side = runpy.run_path(str(ROOT / "examples/boundary_calibration.py"))["wrong_side"]
    none, promised = np.mean([wrong_side(seed, 150, [0.03]) for seed in range(10)], axis=0)
    assert none > 0.06
    assert 0.015 < promised < 0.04


def test_patches_honour_every_sample_and_leave_no_seams(path):
    rng, log = np.random.default_rng(0), Recorder()
    coords = np.array(
        [(*collar, z) for collar in rng.uniform(0, 100, (100, 2)) for z in range(0, 60, 2)]
    )
    samples = Samples(coords, np.linalg.norm(coords - (50, 50, 30), axis=1) < 30)
    samples = replace(samples, values=signed_distances(samples, SHAPE, 2))
    line = np.linspace((-10, 3, 5), (110, 90, 50), 20_000)
    targets = Points(np.vstack([coords + 1e-7, line]))
    patchwork = Patchwork(KRIGING, SHAPE, 1000, 400)
    patched = estimate(patchwork, samples, targets, feedback=log)["estimate"]
    direct = estimate(KRIGING, samples, Points(line), ["estimate"])["estimate"]
    assert "overlapping patches" in log.text
    np.testing.assert_allclose(patched[:3000], samples.values, atol=1e-5)
    assert abs(np.diff(patched[3000:])).max() < 1.5 * abs(np.diff(direct)).max()
    assert abs(patched[3000:] - direct)[abs(direct) < 10].max() < 0.5


def test_each_of_the_five_outcomes_is_named_by_the_truth_and_the_estimate():
    signs, distances = np.array([-1.0, 1, -1, 1, 1]), np.array([-3.0, 3, 3, -3, 0.5])
    outcomes = Trial(signs, distances, np.zeros(5)).outcome(1.0)
    assert [OUTCOMES[number] for number in outcomes] == [
        "right_inside",
        "right_outside",
        "wrongly_outside",
        "wrongly_inside",
        "in_band",
    ]


def test_a_linear_variogram_needs_no_nugget_in_any_unit():
    coords = np.random.default_rng(0).uniform(0, 1, (200, 2))
    coords[0] = coords[1] + 1e-5
    for unit in (1, 1e5):
        log = Recorder()
        samples = Samples(coords * unit, np.sin(9 * coords[:, 0]) - 2)
        estimate(KRIGING, samples, Points([[0.5, 0.5]]), feedback=log)
        assert log.warnings == []
