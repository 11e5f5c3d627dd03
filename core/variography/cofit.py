"""Fitting a linear model of coregionalisation."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..data.duplicates import merge_duplicates
from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..support.arrays import TINY, Array
from ..support.errors import require
from ..support.feedback import LOG, Feedback, Quiet
from ..support.lazy import optimize
from ..variogram.coregionalisation import Coregionalisation
from ..variogram.model import Structure, Variogram
from .directions import model_along, telling_directions
from .experimental import Experimental, by_steepness
from .fit import fit_variogram
from .units import rounded

_SHARED_PLACES = 20  # enough for a cross-variogram
_MARGIN = 0.995  # of each cross term: keeps the model valid when it is rounded, and solvable
_LEAST_SILL = 1e-6  # of a variable's variance, in each structure
_LAGS = 20
_TOLERANCE = 1e-10  # of the optimiser


class _Rows(NamedTuple):
    """What one direct or cross variogram asks of the sills, with a row for each lag."""

    shapes: Array  # the value of the nugget and of each structure, for a sill of 1
    observed: Array
    weights: Array

    def weighted(self) -> tuple[Array, Array]:
        """The shapes and what was observed, such that each variogram counts alike."""
        require(
            self.weights.any(),
            "Two of the variables are never sampled near each other. Leave one out.",
        )
        weights = np.sqrt(self.weights / self.weights.sum())
        return self.shapes * weights[:, None], self.observed * weights


def fit_coregionalisation(
    samples: Samples, names: Sequence[str], feedback: Feedback = LOG
) -> Coregionalisation:
    """Fit the variables of `Samples.stack`. The result is always a valid model.

    The structures are the shortest and the longest of the variables' own automatic fits. Each one's
    matrix is then fitted as L·Lᵀ by weighted least squares to all direct and cross variograms.
    """
    samples = merge_duplicates(samples, feedback=feedback)
    samples, deviations = _standardised(samples, names)
    variables = range(len(names))
    structures: list[Structure] = []
    for variable in variables:
        own = samples.take(_rows_of(samples, variable))
        structures += fit_variogram(own, feedback=Quiet(feedback)).structures
    basis = _basis(structures)

    equations = {
        (first, second): _equations(samples, first, second, basis, feedback).weighted()
        for first, second in itertools.combinations_with_replacement(variables, 2)
    }
    sills = _fit_sills(equations, 1 + len(basis), len(names), feedback)
    identity = np.eye(len(names))
    sills = sills * np.where(identity, 1.0, _MARGIN) + _LEAST_SILL * identity
    sills = sills * np.outer(deviations, deviations)
    return Coregionalisation(tuple(names), basis, np.vectorize(rounded)(sills))


def _rows_of(samples: Samples, variable: int) -> Array:
    return np.flatnonzero(samples.variables == variable)


def _standardised(samples: Samples, names: Sequence[str]) -> tuple[Samples, Array]:
    """Each variable with a mean of 0 and a variance of 1; and its standard deviation before."""
    parts = [samples.values[_rows_of(samples, variable)] for variable in range(len(names))]
    means = np.array([part.mean() for part in parts])
    deviations = np.array([part.std() for part in parts])
    for name, deviation in zip(names, deviations):
        require(deviation > 0, f"'{name}' is constant, so it says nothing. Leave it out.")
    variables = np.asarray(samples.variables)
    values = (samples.values - means[variables]) / deviations[variables]
    return replace(samples, values=values), deviations


def _basis(structures: Sequence[Structure]) -> tuple[Structure, ...]:
    """The shortest and the longest, if they differ, each with a sill of 1."""
    if not structures:
        return ()
    ranked = sorted(structures, key=lambda structure: structure.ellipsoid.longest)
    shortest = replace(ranked[0], contribution=1.0)
    longest = replace(ranked[-1], contribution=1.0)
    return (shortest,) if shortest == longest else (shortest, longest)


def _fit_sills(
    equations: dict[tuple[int, int], tuple[Array, Array]],
    terms: int,
    variables: int,
    feedback: Feedback,
) -> Array:
    """A matrix L·Lᵀ for each term: the nugget, then the structures."""
    rows, columns = np.tril_indices(variables)

    def sills(point: Array) -> Array:
        factors = np.zeros((terms, variables, variables))
        factors[:, rows, columns] = point.reshape(terms, -1)
        return factors @ factors.swapaxes(1, 2)

    def misfit(point: Array) -> Array:
        feedback.check()
        trial = sills(point)
        parts = [
            shapes @ trial[:, first, second] - observed
            for (first, second), (shapes, observed) in equations.items()
        ]
        return np.concatenate(parts)

    # Unrelated variables, with the variance shared equally among the terms.
    start = np.tile(np.eye(variables)[rows, columns], terms) / terms**0.5
    return sills(optimize.least_squares(misfit, start, xtol=_TOLERANCE, ftol=_TOLERANCE).x)


def _equations(
    samples: Samples, first: int, second: int, basis: Sequence[Structure], feedback: Feedback
) -> _Rows:
    """Those of two variables' cross-variogram or, if they share few places, cross-covariance."""
    of_first, of_second = _rows_of(samples, first), _rows_of(samples, second)
    _, in_first, in_second = np.intersect1d(
        samples.places[of_first], samples.places[of_second], return_indices=True
    )
    if first == second or len(in_first) >= _SHARED_PLACES:
        return _cross_variogram(samples, of_first[in_first], of_second[in_second], basis, feedback)
    feedback.info("Some variables share few places, so their cross-covariance is fitted instead.")
    return _cross_covariance(samples, of_first, of_second, basis, feedback)


def _cross_variogram(
    samples: Samples, first: Array, second: Array, basis: Sequence[Structure], feedback: Feedback
) -> _Rows:
    """`first` and `second` are rows of samples at the same places."""
    values = np.column_stack([samples.values[first], samples.values[second]])
    both = Samples(samples.coords[first], values, on_globe=samples.on_globe)
    shapes, gamma, weights = _variograms(both, [(0, 1)], basis, feedback)
    return _Rows(shapes, gamma[:, 0], weights)


def _cross_covariance(
    samples: Samples, first: Array, second: Array, basis: Sequence[Structure], feedback: Feedback
) -> _Rows:
    """From three columns: each variable where it is sampled and 0 elsewhere, and which it is.

    For a pair of one sample of each, the differences of the first two multiply to −z₁·z₂, and that
    of the third squares to 1. Other pairs give 0 for both.
    """
    rows = np.concatenate([first, second])
    is_first = np.arange(len(rows)) < len(first)
    values = samples.values[rows]
    columns = [np.where(is_first, values, 0.0), np.where(is_first, 0.0, values), is_first]
    variables = np.where(is_first, 0, 1)
    both = Samples(
        samples.coords[rows],
        np.column_stack(columns),
        variables=variables,
        on_globe=samples.on_globe,
    )
    shapes, gamma, weights = _variograms(both, [(0, 1), (2, 2)], basis, feedback)
    half_product, half_share_mixed = gamma.T
    covariance = -half_product / np.maximum(half_share_mixed, TINY)
    return _Rows(1 - shapes, covariance, weights * 2 * half_share_mixed)


def _variograms(
    samples: Samples,
    products: Sequence[tuple[int, int]],
    basis: Sequence[Structure],
    feedback: Feedback,
) -> _Rows:
    """Along the longest structure's axes; what is observed has a column for each product."""
    longest = basis[-1].ellipsoid if basis else Ellipsoid()
    directions = telling_directions(longest, samples.rank)
    curves = by_steepness(
        samples, directions, lags=_LAGS, products=np.array(products), feedback=Quiet(feedback)
    )
    return _Rows(
        shapes=np.concatenate([_shapes(curve, basis, samples.rank) for curve in curves]),
        observed=np.concatenate([curve.gamma for curve in curves]),
        weights=np.concatenate([_weights(curve) for curve in curves]),
    )


def _weights(curve: Experimental) -> Array:
    """Pairs / distance², with distances in those of the first lag, if there is one."""
    return curve.pairs * (curve.distance[:1] / curve.distance) ** 2


def _shapes(curve: Experimental, basis: Sequence[Structure], dimensions: int) -> Array:
    models = [Variogram(nugget=1.0), *(Variogram(structures=(structure,)) for structure in basis)]
    return np.column_stack(
        [model_along(model, curve.direction, curve.distance, dimensions) for model in models]
    )
