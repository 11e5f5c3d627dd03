"""Minimising a Gaussian deviance by Fisher scoring.

The errors' derivatives give the curvature as well as the slope, so this takes a third of the
evaluations that a general optimiser needs, and each evaluation factorises a thousand matrices.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..support.arrays import Array

_STEP = 1e-5
_ENOUGH = 2e-4  # a drop in deviance that no longer matters


def deviance(errors: Array, deviations: Array) -> float:
    """−2 log likelihood of independent Gaussian errors."""
    return float(np.sum((errors / deviations) ** 2 + 2 * np.log(deviations)))


def minimise(
    model: Callable[[Array], tuple[Array, Array]], point: Array, low: Array, high: Array
) -> tuple[Array, float]:
    """The point within the bounds whose errors and deviations have the least deviance."""
    errors, deviations = model(point)
    lowest, damping = deviance(errors, deviations), 0.3
    for _ in range(30 if len(point) else 0):
        nudged = np.array([model(point + _STEP * unit) for unit in np.eye(len(point))])
        mean_slope = (nudged[:, 0] - errors) / deviations / _STEP
        spread_slope = np.log(nudged[:, 1] / deviations) / _STEP
        z = errors / deviations
        gradient = mean_slope @ z + spread_slope @ (1 - z**2)
        curvature = mean_slope @ mean_slope.T + 2 * spread_slope @ spread_slope.T
        free = ~np.where(gradient > 0, point <= low, point >= high)
        curvature, gradient = curvature * free * free[:, None], gradient * free

        for _ in range(6):
            step = np.linalg.solve(curvature + damping * np.eye(len(point)), -gradient)
            trial = np.clip(point + step / max(1.0, abs(step).max() / 1.5), low, high)
            tried = model(trial)
            drop = lowest - deviance(*tried)
            if drop > 0:
                point, (errors, deviations), lowest = trial, tried, lowest - drop
                break
            damping = max(10 * damping, 0.02 * curvature.diagonal().mean())
        if drop < _ENOUGH * max(1.0, len(errors) / 20):
            break
        damping /= 4
    return point, lowest
