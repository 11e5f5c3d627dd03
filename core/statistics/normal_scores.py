"""Distributions as maps between values and standard normal scores."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..data.samples import Samples
from ..support.arrays import Array, codes
from ..support.errors import require
from ..support.lazy import spatial, special
from ..support.settings import Setting

_FAR = 6.0  # the score at which a tail reaches its limit
_TAIL_POINTS = 40  # in the table
_NEIGHBOURHOOD = 9  # samples that break a tie, with the tied one
_STEPS = 2**24  # across the samples; on these, neighbours are the same in any units


@dataclass(frozen=True, eq=False)
class NormalScores:
    """A table of values and their scores, interpolated linearly."""

    values: Array
    scores: Array

    @classmethod
    def of(
        cls,
        samples: Samples,
        weights: Array | None = None,
        minimum: float | None = None,
        maximum: float | None = None,
        split_ties: bool = False,
    ) -> tuple[NormalScores, Array]:
        """The table, and each sample's score: that of the weight below it plus half its own.

        Equal values share a score, or with `split_ties` are ranked by the mean around them. Beyond
        the samples, probability is spread evenly out to `minimum` and `maximum`; by default those
        are the extreme samples.
        """
        values = samples.values
        weights = np.ones(len(values)) if weights is None else weights
        order = np.lexsort((samples.places, _surroundings(samples), values))
        shares = np.empty(len(values))
        shares[order] = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
        low, high = values.min(), values.max()
        minimum = low if minimum is None else minimum
        maximum = high if maximum is None else maximum
        require(
            minimum <= low and high <= maximum,
            f"{Setting.MINIMUM} and {Setting.MAXIMUM} must enclose the values, "
            f"{low:g} to {high:g}.",
        )
        scores = special.ndtri(shares[order])
        below = np.linspace(-_FAR, scores[0], _TAIL_POINTS)[:-1]
        above = np.linspace(scores[-1], _FAR, _TAIL_POINTS)[1:]
        lower = minimum + (low - minimum) * special.ndtr(below) / shares.min()
        upper = maximum - (maximum - high) * special.ndtr(-above) / (1 - shares.max())
        table = cls(
            np.concatenate([lower, values[order], upper]), np.concatenate([below, scores, above])
        )
        if not split_ties:
            group = codes(values)
            shares = (np.bincount(group, shares * weights) / np.bincount(group, weights))[group]
        return table, special.ndtri(shares)

    def values_of(self, scores: Array) -> Array:
        return np.interp(scores, self.scores, self.values)


@dataclass(frozen=True)
class Lognormal:
    mean: float
    variation: float  # standard deviation over mean

    def values_of(self, scores: Array) -> Array:
        sigma = math.sqrt(math.log1p(self.variation**2))
        return self.mean * np.exp(sigma * scores - sigma**2 / 2)


def _surroundings(samples: Samples) -> Array:
    """The mean of each sample's neighbours, where there are ties to break."""
    if len(np.unique(samples.values)) == len(samples):
        return np.zeros(len(samples))
    order = np.argsort(samples.places, kind="stable")
    size = samples.diameter or 1.0
    coords = np.round(samples.centred(samples.coords) / size * _STEPS)
    ranks = range(1, min(len(samples), _NEIGHBOURHOOD) + 1)
    _, near = spatial.cKDTree(coords[order]).query(coords, ranks)
    return codes(samples.values)[order][near].sum(axis=1)
