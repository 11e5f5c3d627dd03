"""Minimising a Gaussian deviance by Fisher scoring.

The errors' derivatives give the curvature as well as the slope, so this takes a third of the
evaluations that a general optimiser needs, and each evaluation factorises a thousand matrices.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..support.arrays import Array

#: From a point to its errors, and the standard deviations that are expected of them.
Model = Callable[[Array], tuple[Array, Array]]

_NUDGE = 1e-5  # of a parameter, for the derivatives
_LONGEST_STEP = 1.5  # of any one parameter
_MOST_STEPS = 30
_TRIES_PER_STEP = 6
_ENOUGH = 2e-4  # a drop in deviance that no longer matters, for each `_PER_ERRORS` errors
_PER_ERRORS = 20

# As in Levenberg and Marquardt's method, damping rises after a failed try and falls after a step.
_FIRST_DAMPING = 0.3
_DAMPING_RISE = 10
_DAMPING_FALL = 4
_LEAST_RISEN_DAMPING = 0.02  # of the mean curvature


def deviance(errors: Array, deviations: Array) -> float:
    """−2 log likelihood of independent Gaussian errors."""
    return float(np.sum((errors / deviations) ** 2 + 2 * np.log(deviations)))


def minimise(model: Model, point: Array, low: Array, high: Array) -> tuple[Array, float]:
    """The point within the bounds whose errors and deviations have the least deviance."""
    errors, deviations = model(point)
    lowest = deviance(errors, deviations)
    if not len(point):
        return point, lowest
    enough = _ENOUGH * max(1.0, len(errors) / _PER_ERRORS)
    damping = _FIRST_DAMPING
    for _ in range(_MOST_STEPS):
        gradient, curvature = _derivatives(model, point, errors, deviations)
        # A parameter that presses against its bound stays there.
        free = ~np.where(gradient > 0, point <= low, point >= high)
        gradient = np.where(free, gradient, 0.0)
        curvature = np.where(np.outer(free, free), curvature, 0.0)

        for _ in range(_TRIES_PER_STEP):
            trial = np.clip(point + _step(gradient, curvature, damping), low, high)
            tried = model(trial)
            drop = lowest - deviance(*tried)
            if drop > 0:
                point = trial
                errors, deviations = tried
                lowest -= drop
                break
            least = _LEAST_RISEN_DAMPING * curvature.diagonal().mean()
            damping = max(_DAMPING_RISE * damping, least)
        if drop < enough:
            break
        damping /= _DAMPING_FALL
    return point, lowest


def _derivatives(
    model: Model, point: Array, errors: Array, deviations: Array
) -> tuple[Array, Array]:
    """The gradient of half the deviance, and its expected curvature."""
    nudged = np.array([model(point + _NUDGE * unit) for unit in np.eye(len(point))])
    nudged_errors, nudged_deviations = nudged.swapaxes(0, 1)
    mean_slope = (nudged_errors - errors) / deviations / _NUDGE
    spread_slope = np.log(nudged_deviations / deviations) / _NUDGE
    standardised = errors / deviations
    gradient = mean_slope @ standardised + spread_slope @ (1 - standardised**2)
    curvature = mean_slope @ mean_slope.T + 2 * spread_slope @ spread_slope.T
    return gradient, curvature


def _step(gradient: Array, curvature: Array, damping: float) -> Array:
    step = np.linalg.solve(curvature + damping * np.eye(len(gradient)), -gradient)
    return step / max(1.0, abs(step).max() / _LONGEST_STEP)
