"""Which samples take part in an estimate."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..support.errors import require
from ..support.settings import UNITS, Setting
from .ellipsoid import Ellipsoid
from .samples import Samples

_ALL_UP_TO = 600  # samples; one system of this size costs no more than the automatic search
_ALL_IN_A_RADIUS_UP_TO = 300  # where each target has a system of its own
USUAL_COUNT = 32


@dataclass(frozen=True)
class Search:
    """Samples are taken nearest first, each unless it would break a limit.

    Parameters
    ----------
    max_points
        The most samples to use; 0 for no limit. By default the search is automatic: it takes the
        nearest, and farther ones until it sees all around. With a limit per sector or hole, 32.
    min_points
        With fewer samples than this, a target is not estimated.
    radius
        The farthest reach, along the major axis.
    anisotropy
        How distance is measured; only its ratios and angles count. By default that of the
        variogram's longest structure, or plain distance where there is no variogram.
    max_per_sector
        The most from each quadrant (2D) or octant (3D) of the map's own axes.
    max_per_hole
        The most from each drillhole.
    min_holes
        With samples from fewer holes than this, a target is not estimated.
    """

    max_points: int | None = None
    min_points: int = 1
    radius: float | None = None
    anisotropy: Ellipsoid | None = None
    max_per_sector: int | None = None
    max_per_hole: int | None = None
    min_holes: int = 1

    def __post_init__(self) -> None:
        positive = {
            Setting.MIN_POINTS: self.min_points,
            Setting.RADIUS: self.radius,
            Setting.MAX_PER_SECTOR: self.max_per_sector,
            Setting.MAX_PER_HOLE: self.max_per_hole,
            Setting.MIN_HOLES: self.min_holes,
        }
        for setting, value in positive.items():
            require(value is None or value > 0, f"{setting} must be positive, not {value}.")
        require(
            self.max_points is None or self.max_points >= 0,
            f"{Setting.MAX_POINTS} must be positive, or 0 for all samples.",
        )
        require(
            self.min_points <= (self.max_points or math.inf),
            f"{Setting.MIN_POINTS} is {self.min_points}, above the {self.max_points} of "
            f"{Setting.MAX_POINTS}, so nothing could be estimated. Lower it.",
        )

    @property
    def has_quotas(self) -> bool:
        return bool(self.max_per_sector or self.max_per_hole)

    @property
    def is_automatic(self) -> bool:
        return self.max_points is None and not self.has_quotas

    @property
    def takes_all(self) -> bool:
        return self.max_points == 0 and self.radius is None and not self.has_quotas

    def or_count(self, count: int) -> Search:
        """With this count if none is set."""
        if self.max_points is not None:
            return self
        return replace(self, max_points=max(count, self.min_points))

    def settled(self, samples: Samples, anisotropy: Ellipsoid) -> Search:
        """This search with its defaults filled in for these samples. It may stay automatic."""
        self._require_enough(samples)
        if self.is_automatic:
            most = _ALL_UP_TO if self.radius is None else _ALL_IN_A_RADIUS_UP_TO
            count = 0 if len(samples) <= most else None
        else:
            count = self.or_count(USUAL_COUNT).max_points or 0
            count = 0 if count >= len(samples) else count
        return replace(self, max_points=count, anisotropy=self.anisotropy or anisotropy)

    def _require_enough(self, samples: Samples) -> None:
        require(
            samples.holes is not None or (not self.max_per_hole and self.min_holes == 1),
            f"{Setting.MAX_PER_HOLE} and {Setting.MIN_HOLES} need to know the holes. "
            f"Set {Setting.HOLES}.",
        )
        if self.min_holes > 1:
            holes = len(np.unique(np.asarray(samples.holes)))
            require(
                holes >= self.min_holes,
                f"{Setting.MIN_HOLES} is {self.min_holes}, but there are {holes}.",
            )
        require(
            self.min_points <= len(samples),
            f"{Setting.MIN_POINTS} is {self.min_points}, "
            f"but there are only {len(samples)} samples.",
        )

    def __str__(self) -> str:
        parts = [f"the {self.max_points} nearest samples" if self.max_points else "all samples"]
        if self.is_automatic:
            parts = ["automatic (the nearest samples, and farther ones in every direction)"]
        if self.radius:
            parts.append(f"within {self.radius:g} {UNITS}")
        if self.max_per_sector:
            parts.append(f"at most {self.max_per_sector} per sector")
        if self.max_per_hole:
            parts.append(f"at most {self.max_per_hole} per hole")
        if self.min_points > 1:
            parts.append(f"at least {self.min_points}")
        if self.min_holes > 1:
            parts.append(f"from at least {self.min_holes} holes")
        if self.anisotropy and not self.anisotropy.is_sphere and not self.takes_all:
            parts.append(f"with anisotropy ({self.anisotropy})")
        return ", ".join(parts)
