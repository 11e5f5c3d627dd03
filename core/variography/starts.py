"""The candidates that each step of a fit tries. It descends from the best."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

from .candidates import Candidate, Fixed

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
_LONGER_RANGES = (0.05, 0.15, 0.5)
_SHARE_OVER_LONGER = 2.0
_ZONAL_STRETCH = 8  # of the longer structure, along all axes but one


def firsts(fixed: Fixed, shape: str, layered: bool) -> Iterator[Candidate]:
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


def turns(base: Candidate) -> Iterator[Candidate]:
    """With a horizontal anisotropy."""
    stretched = base.times("range", _MAJOR_STRETCH)
    for step in range(_AZIMUTHS):
        yield stretched.having(minor=_MINOR_RATIO, azimuth=step * math.pi / _AZIMUTHS)


def tilts(base: Candidate) -> Iterator[Candidate]:
    """With layers that are not level."""
    for dip, tilt in itertools.product(_DIPS_AND_TILTS, repeat=2):
        for third in (base.free["third"], base.free["third"] / _TILTED_THINNING):
            yield base.having(dip=dip, tilt=tilt, third=third)


def reshapes(base: Candidate, shape: str) -> Iterator[Candidate]:
    """With another shape."""
    for factor in _RESHAPED_RANGE_FACTORS:
        start = replace(base, shapes=(shape,)).times("range", factor)
        yield start
        if "nugget" in base.free:
            yield start.having(nugget=base.free["nugget"] + _RESHAPED_EXTRA_NUGGET)


def with_a_shorter(base: Candidate, rough: str) -> Iterator[Candidate]:
    """Of the `rough` shape, or as smooth as this one."""
    (shape,) = base.shapes
    for short_shape in dict.fromkeys([rough, shape if base.is_smooth else rough]):
        nested = replace(base, shapes=(short_shape, shape))
        for longer, less in itertools.product(_NESTED_RANGE_FACTORS, _NESTED_NUGGET_FACTORS):
            start = nested.times("range", longer).times("nugget", less)
            for share, reach in _NESTED_SHARES_AND_REACHES:
                yield start.having(share=share, reach=reach)


def with_a_longer(base: Candidate) -> Iterator[Candidate]:
    nested = replace(base, shapes=base.shapes * 2).times("contribution", 1 + 1 / _SHARE_OVER_LONGER)
    for longer in _LONGER_RANGES:
        yield nested.having(range=longer, share=_SHARE_OVER_LONGER, reach=base["range"] / longer)


def with_own_ratios(nests: Iterator[Candidate], dimensions: int) -> Iterator[Candidate]:
    """With ratios for each structure: at first the same, or with the longer one zonal."""
    for shared in nests:
        ratios = ["minor"] if "minor" in shared.free else []
        ratios += ["third"] if dimensions == 3 else []
        nest = shared.having(**{ratio: shared[ratio] for ratio in ratios})
        nest = nest.having(**{f"short_{ratio}": 1.0 for ratio in ratios})
        yield nest
        if ratios and "range" in nest.free and nest["share"] == 1:
            kept = min(ratios, key=nest.__getitem__)
            zonal = nest.times("range", _ZONAL_STRETCH).times("reach", 2 / _ZONAL_STRETCH)
            yield zonal.times(kept, 1 / _ZONAL_STRETCH).times(f"short_{kept}", _ZONAL_STRETCH)
