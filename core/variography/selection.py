"""Choosing a variogram: from simple to complex, as far as the data support it.

The thresholds are drops in deviance. The fitter's `dispersion` widens them for skewed data.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..variogram.model import Variogram
from . import starts
from .candidates import ANGLES, Belief, Candidate, Fitter, Fixed

#: Prices of an anisotropy. An isotropic field pays the first about 3 times in 100. It pays the
#: second far more often, but a mild anisotropy that is wrong costs less than one that is missed.
TO_BELIEVE, TO_PREDICT = 7.0, 3.0

_SHRINKAGE = 8.0  # the strength of the belief that a horizontal ratio is 1
_ALIKE = {"short_minor": 4.0, "short_third": 0.5}  # and that two structures share their ratios
_SMOOTHNESS = 8.0  # a smooth model overshoots when it is wrong, so it must win clearly
_STRUCTURE = 4.0  # with less, the model is a pure nugget
_CLOSE_SECOND = 3.0  # a shape this little behind the best is averaged with it
_LEAST_COUNT = 30  # of errors in Schwarz's criterion, so that few samples make no parameter cheap

_ROUGH_SHAPES = ("Sph", "Exp")
_SHORT_SHAPE = "Exp"  # among evenly spaced samples, a short Sph has several likeliest ranges
_SHORT_RANGE = 0.03  # beside a structure shorter than this, much longer ones are tried too
_USUAL_SMOOTH_SHAPES = ("Mat", "Gau")


class Sketch(NamedTuple):
    """A first model, whose axes the final one keeps."""

    candidate: Candidate
    gain: float  # its drop in deviance from a pure nugget


@dataclass(frozen=True)
class _Judge:
    """Says whether a more complex candidate is worth its further parameters."""

    dispersion: float
    count: int  # of errors

    def pays(self, simple: Candidate, other: Candidate, price: float | None = None) -> bool:
        """The price is by default Schwarz's criterion: log n for each further parameter."""
        if price is None:
            further = len(other.free) - len(simple.free)
            price = further * math.log(max(self.count, _LEAST_COUNT))
        return simple.deviance - other.deviance > self.dispersion * price

    def cost(self, candidate: Candidate) -> float:
        """What shapes are compared by."""
        penalty = _SMOOTHNESS if candidate.is_smooth else 0.0
        return candidate.deviance / self.dispersion + penalty


def sketch(fitter: Fitter, dimensions: int, price: float = TO_BELIEVE) -> Sketch:
    """One rough structure, with anisotropy if that pays this price."""
    fixed = fitter.fixed
    layered = dimensions == 3 and fixed.anisotropy is None
    firsts = [
        fitter.descend(starts.firsts(fixed, shape, layered)) for shape in _first_shapes(fixed)
    ]
    best = min(firsts, key=lambda candidate: candidate.deviance)
    judge = _Judge(fitter.dispersion(best), fitter.criterion.count)
    if fixed.anisotropy is None:
        best = _choose_anisotropy(fitter, judge, best, layered, price)
    if "minor" in best.free:
        best = fitter.believing(Belief("minor", 1.0, _SHRINKAGE)).descend([best])
    return Sketch(best.holding(*ANGLES), pure_nugget(fitter).deviance - best.deviance)


def refine(fitter: Fitter, start: Candidate, dispersion: float, dimensions: int) -> Variogram:
    """The best shape on a sketch's axes, and a second structure if that pays."""
    fixed = fitter.fixed
    judge = _Judge(dispersion, fitter.criterion.count)
    shapes = _first_shapes(fixed)
    if fixed.smooth and not fixed.shape:
        shapes += _USUAL_SMOOTH_SHAPES
    reshaped = [fitter.descend(starts.reshapes(start, shape)) for shape in shapes]
    best, *others = sorted(reshaped, key=judge.cost)
    if fixed.structures == 1:
        return fitter.model(best)

    nested = _nest(fitter, best, dispersion, dimensions)
    if judge.pays(best, nested):
        return fitter.model(nested)
    # Where the data cannot tell two shapes apart, their mean predicts better than either.
    behind = judge.cost(others[0]) - judge.cost(best) if others else math.inf
    if behind < _CLOSE_SECOND:
        weight = 1 / (1 + math.exp(-behind / 2))  # its share of their likelihoods
        return _mean(fitter.model(best), fitter.model(others[0]), weight)
    return fitter.model(best)


def is_flat(fixed: Fixed, gain: float) -> bool:
    """Whether a sketch gains too little over a pure nugget, and no fixed part forbids that."""
    is_free = all(part is None for part in (fixed.shape, fixed.nugget, fixed.sill, fixed.range))
    return is_free and gain < _STRUCTURE


def pure_nugget(fitter: Fitter) -> Candidate:
    return fitter.descend([Candidate((), {"nugget": 1.0})])


def _first_shapes(fixed: Fixed) -> tuple[str, ...]:
    return (fixed.shape,) if fixed.shape else _ROUGH_SHAPES


def _choose_anisotropy(
    fitter: Fitter, judge: _Judge, base: Candidate, layered: bool, price: float
) -> Candidate:
    """Tilted, turned, layered or isotropic."""
    turned = fitter.descend(starts.turns(base))
    if layered:
        tilted = fitter.descend(starts.tilts(turned))
        if judge.pays(base, tilted) and judge.pays(turned, tilted):
            return tilted
    if judge.pays(base, turned, price):
        return turned
    if layered:
        isotropic = fitter.descend(starts.firsts(fitter.fixed, base.shapes[0], layered=False))
        if not judge.pays(isotropic, base, price):
            return isotropic
    return base


def _mean(first: Variogram, second: Variogram, weight: float) -> Variogram:
    """Of two models with one structure each; `weight` is that of the first."""
    parts = [(first.structures[0], weight), (second.structures[0], 1 - weight)]
    structures = [replace(s, contribution=s.contribution * share) for s, share in parts]
    structures.sort(key=lambda s: s.ellipsoid.longest)
    return Variogram(weight * first.nugget + (1 - weight) * second.nugget, tuple(structures))


def _nest(fitter: Fitter, base: Candidate, dispersion: float, dimensions: int) -> Candidate:
    """The best with two structures. A descent seldom finds its way from one family to the other."""
    fixed = fitter.fixed
    alike = [Belief(name, 1.0, strength * dispersion) for name, strength in _ALIKE.items()]
    families = [starts.with_a_shorter(base, fixed.shape or _SHORT_SHAPE)]
    if base.free.get("range", math.inf) < _SHORT_RANGE:
        families.append(starts.with_a_longer(base))
    if fixed.anisotropy is None:
        families = [starts.with_own_ratios(family, dimensions) for family in families]
    nests = map(fitter.believing(*alike).descend, families)
    return min(nests, key=lambda candidate: candidate.deviance)
