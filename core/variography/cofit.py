"""Fitting a linear model of coregionalisation."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.duplicates import merge_duplicates
from ..data.samples import Samples
from ..support.arrays import Array
from ..support.errors import require
from ..support.feedback import LOG, Feedback, Quiet
from ..support.lazy import optimize
from ..variogram.coregionalisation import Coregionalisation
from ..variogram.model import Structure, Variogram
from .experimental import Experimental, by_steepness, model_along, telling_directions
from .fit import fit_variogram

_SHARED_PLACES = 20  # enough for a cross-variogram
_MARGIN = 0.995  # of each cross term: keeps the model valid when it is rounded, and solvable


def fit_coregionalisation(
    samples: Samples, names: Sequence[str], feedback: Feedback = LOG
) -> Coregionalisation:
    """Fit the variables of `Samples.stack`. The result is always a valid model.

    The structures are the shortest and the longest of the variables' own automatic fits. Each one's
    matrix is then fitted as L·Lᵀ by weighted least squares to all direct and cross variograms.
    """
    samples, quiet, count = (
        merge_duplicates(samples, feedback=feedback),
        Quiet(feedback),
        len(names),
    )
    variables = np.asarray(samples.variables)
    means, deviations = (
        np.array([f(samples.values[variables == v]) for v in range(count)])
        for f in (np.mean, np.std)
    )
    for name, deviation in zip(names, deviations):
        require(deviation > 0, f"'{name}' is constant, so it says nothing. Leave it out.")
    samples = replace(samples, values=(samples.values - means[variables]) / deviations[variables])
    models = [fit_variogram(samples.take(variables == v), feedback=quiet) for v in range(count)]
    basis = _basis([s for model in models for s in model.structures])

    equations = {}
    for a, b in itertools.combinations_with_replacement(range(count), 2):
        equations[a, b] = _equations(samples, a, b, basis, feedback)
    lower = np.tril_indices(count)

    def sills(point: Array) -> Array:
        factors = np.zeros((1 + len(basis), count, count))
        factors[:, lower[0], lower[1]] = point.reshape(len(factors), -1)
        return factors @ factors.swapaxes(1, 2)

    def misfit(point: Array) -> Array:
        feedback.check()
        trial = sills(point)
        return np.concatenate([m @ trial[:, a, b] - g for (a, b), (m, g) in equations.items()])

    start = np.tile(np.eye(count)[lower], 1 + len(basis)) / (1 + len(basis)) ** 0.5
    fitted = sills(optimize.least_squares(misfit, start, xtol=1e-10, ftol=1e-10).x)
    fitted = fitted * np.where(np.eye(count), 1.0, _MARGIN) + 1e-6 * np.eye(count)
    rounded = np.vectorize(lambda sill: float(f"{sill:.5g}"))(
        fitted * np.outer(deviations, deviations)
    )
    return Coregionalisation(tuple(names), basis, rounded)


def _basis(structures: Sequence[Structure]) -> tuple[Structure, ...]:
    ranked = sorted(
        (replace(s, contribution=1.0) for s in structures), key=lambda s: s.ellipsoid.longest
    )
    return tuple(dict.fromkeys(ranked[:1] + ranked[-1:]))


def _equations(
    samples: Samples, a: int, b: int, basis: Sequence[Structure], feedback: Feedback
) -> tuple[Array, Array]:
    """Weighted rows: each structure's value at each lag, and what was observed there."""
    first, second = (np.flatnonzero(samples.variables == v) for v in (a, b))
    _, here, there = np.intersect1d(
        samples.places[first], samples.places[second], return_indices=True
    )
    together = a == b or len(here) >= _SHARED_PLACES
    if together:
        values = np.column_stack([samples.values[first[here]], samples.values[second[there]]])
        both, products = Samples(samples.coords[first[here]], values), np.array([[0, 1]])
    else:
        # A pair of one sample of each gives −za·zb and 1 in these products; other pairs give 0.
        feedback.info(
            "Some variables share few places, so their cross-covariance is fitted instead."
        )
        rows = np.concatenate([first, second])
        is_first = np.arange(len(rows)) < len(first)
        values = np.column_stack(
            [samples.values[rows] * is_first, samples.values[rows] * ~is_first, is_first]
        )
        both, products = (
            Samples(samples.coords[rows], values, variables=1 - is_first),
            np.array([[0, 1], [2, 2]]),
        )

    longest = Variogram(1.0, tuple(basis[-1:])).anisotropy
    directions = telling_directions(longest, samples.dimensions)
    curves = by_steepness(both, directions, lags=20, products=products, feedback=Quiet(feedback))
    matrix = np.concatenate([_shapes(curve, basis, samples.dimensions) for curve in curves])
    gamma = np.concatenate([curve.gamma for curve in curves])
    weights = np.concatenate([c.pairs * (c.distance[:1] / c.distance) ** 2 for c in curves])
    observed = gamma[:, 0]
    if not together:
        weights, observed = (
            weights * 2 * gamma[:, 1],
            -gamma[:, 0] / np.maximum(gamma[:, 1], 1e-300),
        )
        matrix = 1 - matrix
    require(weights.any(), "Two of the variables are never sampled near each other. Leave one out.")
    weights = np.sqrt(weights / weights.sum())
    return matrix * weights[:, None], observed * weights


def _shapes(curve: Experimental, basis: Sequence[Structure], dimensions: int) -> Array:
    models = [Variogram(1.0), *(Variogram(0.0, (s,)) for s in basis)]
    return np.column_stack(
        [model_along(m, curve.direction, curve.distance, dimensions) for m in models]
    )
