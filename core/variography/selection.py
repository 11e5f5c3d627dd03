"""Choosing a variogram: from simple to complex, as far as the data support it.

The thresholds are drops in deviance. The fitter's `dispersion` widens them for skewed data.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..variogram.model import Variogram
from .candidates import ANGLES, Belief, Candidate, Fitter, Fixed

_ANISOTROPY = 7.0  # an isotropic field passes this about 3 times in 100
_SHRINKAGE = 8.0  # the strength of the belief that a horizontal ratio is 1
_ALIKE = 0.5  # and that two structures have the same ratios
_SMOOTHNESS = 8.0  # a smooth model overshoots when it is wrong, so it must win clearly
_STRUCTURE = 4.0  # with less, the model is a pure nugget
_CLOSE_SECOND = 3.0  # a shape this little behind the best is averaged with it
_LEAST_COUNT = 30  # of errors in Schwarz's criterion, so that few samples make no parameter cheap

_ROUGH_SHAPES = ("Sph", "Exp")
_USUAL_SMOOTH_SHAPES = ("Mat", "Gau")

# The starts that each step tries; it descends from the best.
_RANGES = (0.003, 0.01, 0.03, 0.1, 0.3, 1.0)  # in diameters of the samples
_NUGGETS = (0.02, 0.3)  # of the variance
_VERTICAL_RATIOS = (0.02, 0.1, 0.5)
_AZIMUTHS = 6  # evenly over half a turn
_MINOR_RATIO = 0.5
_MAJOR_STRETCH = 1.4  # with that ratio, it keeps the ellipse's area
_DIPS_AND_TILTS = (0.0, -0.4, 0.4, -0.9, 0.9)  # radians
_TILTED_THINNING = 3  # layers look thicker than they are until they are tilted
_RESHAPED_RANGE_FACTORS = (1, 0.2, 0.5, 2)
_RESHAPED_EXTRA_NUGGET = 0.05
_NESTED_RANGE_FACTORS = (1, 3)
_NESTED_NUGGET_FACTORS = (1, 0.3)
_NESTED_SHARES_AND_REACHES = ((0.3, 0.05), (0.3, 0.2), (1.0, 0.1), (1.0, 0.3))
_ZONAL_STRETCH = 8  # of the longer structure, along all axes but one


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


def sketch(fitter: Fitter, dimensions: int) -> Sketch:
    """One rough structure, with anisotropy if that pays."""
    fixed = fitter.fixed
    layered = dimensions == 3 and fixed.anisotropy is None
    firsts = [fitter.descend(_starts(fixed, shape, layered)) for shape in _first_shapes(fixed)]
    best = min(firsts, key=lambda candidate: candidate.deviance)
    judge = _Judge(fitter.dispersion(best), fitter.criterion.count)
    if fixed.anisotropy is None:
        best = _choose_anisotropy(fitter, judge, best, layered)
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
    reshaped = [fitter.descend(_reshapes(start, shape)) for shape in shapes]
    best, *others = sorted(reshaped, key=judge.cost)
    if fixed.structures == 1:
        return fitter.model(best)

    nests = list(_nests(best, shapes[0]))
    if fixed.anisotropy is None:
        nests = [own for nest in nests for own in _own_ratios(nest, dimensions)]
    alike = [Belief(name, 1.0, _ALIKE * dispersion) for name in ("short_minor", "short_third")]
    nested = fitter.believing(*alike).descend(nests)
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


def _choose_anisotropy(fitter: Fitter, judge: _Judge, base: Candidate, layered: bool) -> Candidate:
    """Tilted, turned, layered or isotropic."""
    turned = fitter.descend(_turns(base))
    if layered:
        tilted = fitter.descend(_tilts(turned))
        if judge.pays(base, tilted) and judge.pays(turned, tilted):
            return tilted
    if judge.pays(base, turned, _ANISOTROPY):
        return turned
    if layered:
        isotropic = fitter.descend(_starts(fitter.fixed, base.shapes[0], layered=False))
        if not judge.pays(isotropic, base, _ANISOTROPY):
            return isotropic
    return base


def _mean(first: Variogram, second: Variogram, weight: float) -> Variogram:
    """Of two models with one structure each; `weight` is that of the first."""
    parts = [(first.structures[0], weight), (second.structures[0], 1 - weight)]
    structures = [replace(s, contribution=s.contribution * share) for s, share in parts]
    structures.sort(key=lambda s: s.ellipsoid.longest)
    return Variogram(weight * first.nugget + (1 - weight) * second.nugget, tuple(structures))


def _starts(fixed: Fixed, shape: str, layered: bool) -> Iterator[Candidate]:
    """One structure, the same in every horizontal direction."""
    held = {"nugget": fixed.nugget, "contribution": fixed.sill, "range": fixed.range}
    for reach, nugget in itertools.product(_RANGES, _NUGGETS):
        values = {"nugget": nugget, "contribution": 1 - nugget, "range": reach}
        free = {name: value for name, value in values.items() if held[name] is None}
        start = Candidate((shape,), free)
        if layered:
            yield from (start.having(third=ratio) for ratio in _VERTICAL_RATIOS)
        else:
            yield start


def _turns(base: Candidate) -> Iterator[Candidate]:
    """With a horizontal anisotropy."""
    stretched = base.times("range", _MAJOR_STRETCH)
    for step in range(_AZIMUTHS):
        yield stretched.having(minor=_MINOR_RATIO, azimuth=step * math.pi / _AZIMUTHS)


def _tilts(base: Candidate) -> Iterator[Candidate]:
    """With layers that are not level."""
    for dip, tilt in itertools.product(_DIPS_AND_TILTS, repeat=2):
        for third in (base.free["third"], base.free["third"] / _TILTED_THINNING):
            yield base.having(dip=dip, tilt=tilt, third=third)


def _reshapes(base: Candidate, shape: str) -> Iterator[Candidate]:
    """With another shape."""
    for factor in _RESHAPED_RANGE_FACTORS:
        start = replace(base, shapes=(shape,)).times("range", factor)
        yield start
        if "nugget" in base.free:
            yield start.having(nugget=base.free["nugget"] + _RESHAPED_EXTRA_NUGGET)


def _nests(base: Candidate, rough: str) -> Iterator[Candidate]:
    """With a shorter structure, of the `rough` shape or of the same one."""
    for short_shape in dict.fromkeys([rough, base.shapes[0]]):
        nested = replace(base, shapes=(short_shape, base.shapes[0]))
        for longer, less in itertools.product(_NESTED_RANGE_FACTORS, _NESTED_NUGGET_FACTORS):
            start = nested.times("range", longer).times("nugget", less)
            for share, reach in _NESTED_SHARES_AND_REACHES:
                yield start.having(share=share, reach=reach)


def _own_ratios(nest: Candidate, dimensions: int) -> Iterator[Candidate]:
    """With ratios for each structure: at first the same, or with the longer one zonal."""
    ratios = ["minor"] if "minor" in nest.free else []
    ratios += ["third"] if dimensions == 3 else []
    for ratio in ratios:
        nest = nest.having(**{ratio: nest[ratio], f"short_{ratio}": 1.0})
    yield nest
    if ratios and "range" in nest.free and nest["share"] == 1:
        zonal = nest.times("range", _ZONAL_STRETCH).times("reach", 2 / _ZONAL_STRETCH)
        narrowest = min(ratios, key=nest.__getitem__)
        yield zonal.times(narrowest, 1 / _ZONAL_STRETCH).times(f"short_{narrowest}", _ZONAL_STRETCH)
