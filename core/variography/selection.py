"""Choosing a variogram: from simple to complex, as far as the data support it.

The thresholds are drops in deviance. The fitter's `dispersion` widens them for skewed data.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

from ..variogram.model import Variogram
from .candidates import SMOOTH_SHAPES, Candidate, Fitter

_ANISOTROPY = 7.0  # an isotropic field passes this about 3 times in 100
_SHRINKAGE = 8.0
_SMOOTHNESS = 8.0  # a smooth model overshoots when it is wrong, so it must win clearly
_STRUCTURE = 4.0
_CLOSE_SECOND = 3.0


def select(fitter: Fitter, dimensions: int) -> tuple[Variogram, float]:
    """The model, and its drop in deviance from a pure nugget."""
    fixed = fitter.fixed
    shapes = ["Sph", "Exp", "Mat", "Gau"] if fixed.smooth else ["Sph", "Exp"]
    if fixed.shape:
        shapes = [fixed.shape]
    layered = dimensions == 3 and fixed.anisotropy is None
    best = _lowest(*(fitter.descend(_starts(fitter, shape, layered)) for shape in shapes[:2]))
    unit = fitter.dispersion(best)

    def pays(simple: Candidate, other: Candidate, price: float | None = None) -> bool:
        """By default Schwarz's criterion: log n for each further parameter."""
        schwarz = (len(other.free) - len(simple.free)) * math.log(max(fitter.criterion.count, 30))
        return simple.deviance - other.deviance > unit * (schwarz if price is None else price)

    if fixed.anisotropy is None:
        turned = fitter.descend(_turns(best))
        tilted = fitter.descend(_tilts(turned)) if layered else turned
        if layered and pays(best, tilted) and pays(turned, tilted):
            best = tilted
        elif pays(best, turned, _ANISOTROPY):
            best, fitter = turned, replace(fitter, shrinkage=_SHRINKAGE)
        elif layered:
            level = fitter.descend(_starts(fitter, best.shapes[0], False))
            best = best if pays(level, best, _ANISOTROPY) else level

    def cost(candidate: Candidate) -> float:
        return candidate.deviance / unit + _SMOOTHNESS * (candidate.shapes[0] in SMOOTH_SHAPES)

    best, *others = sorted((fitter.descend(_reshapes(best, shape)) for shape in shapes), key=cost)
    flat = fitter.descend([Candidate((), {"nugget": 1.0})])
    gain = flat.deviance - best.deviance
    if gain < _STRUCTURE and (fixed.shape, fixed.nugget, fixed.sill, fixed.range) == (None,) * 4:
        return fitter.model(flat), gain
    if fixed.structures > 1:
        nested = fitter.descend(_nests(best, shapes[0]))
        if pays(best, nested):
            return fitter.model(nested), gain
        # Where the data cannot tell two shapes apart, their mean predicts better than either.
        if others and (behind := cost(others[0]) - cost(best)) < _CLOSE_SECOND:
            weight = 1 / (1 + math.exp(-behind / 2))
            return _mean(fitter.model(best), fitter.model(others[0]), weight), gain
    return fitter.model(best), gain


def _lowest(*candidates: Candidate) -> Candidate:
    return min(candidates, key=lambda candidate: candidate.deviance)


def _mean(a: Variogram, b: Variogram, weight: float) -> Variogram:
    parts = [(a.structures[0], weight), (b.structures[0], 1 - weight)]
    structures = [replace(s, contribution=s.contribution * w) for s, w in parts]
    structures.sort(key=lambda s: s.ellipsoid.longest)
    return Variogram(weight * a.nugget + (1 - weight) * b.nugget, tuple(structures))


def _starts(fitter: Fitter, shape: str, layered: bool) -> Iterator[Candidate]:
    fixed = fitter.fixed
    held = {"nugget": fixed.nugget, "contribution": fixed.sill, "range": fixed.range}
    layers = [{"third": ratio} for ratio in (0.02, 0.1, 0.5)] if layered else [{}]
    reaches = (0.003, 0.01, 0.03, 0.1, 0.3, 1.0)
    for reach, nugget, third in itertools.product(reaches, (0.02, 0.3), layers):
        start = {"nugget": nugget, "contribution": 1 - nugget, "range": reach}
        free = {name: value for name, value in start.items() if held[name] is None}
        yield Candidate((shape,), {**free, **third})


def _turns(base: Candidate) -> Iterator[Candidate]:
    for step in range(6):
        yield base.times("range", 1.4).having(minor=0.5, azimuth=step * math.pi / 6)


def _tilts(base: Candidate) -> Iterator[Candidate]:
    for dip, tilt in itertools.product((0.0, -0.4, 0.4, -0.9, 0.9), repeat=2):
        for third in (base.free["third"], base.free["third"] / 3):
            yield base.having(dip=dip, tilt=tilt, third=third)


def _reshapes(base: Candidate, shape: str) -> Iterator[Candidate]:
    for factor in (1, 0.2, 0.5, 2):
        start = replace(base, shapes=(shape,)).times("range", factor)
        yield start
        if "nugget" in base.free:
            yield start.having(nugget=base.free["nugget"] + 0.05)


def _nests(base: Candidate, rough: str) -> Iterator[Candidate]:
    for first in dict.fromkeys([rough, base.shapes[0]]):
        nested = replace(base, shapes=(first, base.shapes[0]))
        for longer, less in itertools.product((1, 3), (1, 0.3)):
            for share, reach in ((0.3, 0.05), (0.3, 0.2), (1.0, 0.1), (1.0, 0.3)):
                yield (
                    nested.times("range", longer)
                    .times("nugget", less)
                    .having(share=share, reach=reach)
                )
