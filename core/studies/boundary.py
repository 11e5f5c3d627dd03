"""Distance-function boundaries.

After Wilde and Deutsch, "A New Way to Calibrate Distance Function Uncertainty". Samples here have
the value 1 inside a domain and 0 outside it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..data.coverage import usual_gap
from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..data.targets import Points
from ..estimators.base import Estimator, Recipe, Solution, Solver
from ..run.driver import prepare
from ..support.arrays import Array
from ..support.errors import require
from ..support.feedback import Feedback
from ..support.lazy import spatial
from ..support.settings import Setting
from ..variogram.model import Structure, Variogram

#: Nearly every place inside a grid, a scatter or a pattern of holes is within so many usual gaps.
_REACH = 3

#: A target's zone.
INSIDE, UNCERTAIN, OUTSIDE = 0.0, 1.0, 2.0


def signs(samples: Samples) -> Array:
    """−1 inside the domain, and 1 outside it."""
    return np.where(samples.values > 0, -1.0, 1.0)


def signed_distances(
    samples: Samples, anisotropy: Ellipsoid = Ellipsoid(), c: float = 0.0
) -> Array:
    """The distance to the nearest unlike sample, plus `c`; negative inside.

    Examples
    --------
    >>> signed_distances(Samples([[0, 0], [3, 4], [9, 12]], [1, 0, 0]), c=2).tolist()
    [-7.0, 7.0, 17.0]
    """
    inside = samples.values > 0
    require(0 < inside.sum() < len(samples), "A boundary needs samples on both sides of it.")
    require(c >= 0, f"{Setting.C} must be zero or positive, not {c:g}.")
    scaled = samples.centred(samples.coords) @ anisotropy.to_major.T
    distances = np.empty(len(samples))
    for side in (inside, ~inside):
        distances[side], _ = spatial.cKDTree(scaled[~side]).query(scaled[side])
    return signs(samples) * (distances + c)


def default_variogram(anisotropy: Ellipsoid) -> Variogram:
    """Linear: a distance has no sill and no scale, and this needs no nugget to be stable."""
    shape = anisotropy.scaled(1 / anisotropy.ranges[0])
    linear = Structure("Pow", contribution=1.0, ellipsoid=shape, parameter=1.0)
    return Variogram(structures=(linear,))


@dataclass(frozen=True, eq=False)
class Domain:
    """One domain against all that come after it."""

    samples: Samples
    estimator: Estimator
    anisotropy: Ellipsoid
    c: float = 0.0


class Boundaries(Solver):
    """The solver for domains in order of priority. Each gets the space that earlier ones leave.

    It gives the modified "distance", the "probability" of being inside, the "zone" (0 inside,
    1 uncertain, 2 outside), each with a column per domain, and the "domain" at the median.
    "remote" is 1 where that is one of `domains`, although every sample is farther than `reach`.
    """

    def __init__(self, domains: Sequence[Domain], feedback: Feedback) -> None:
        self.recipe = Recipe(Boundaries, domains)
        self._c = np.array([domain.c for domain in domains])
        self._solvers: list[Solver] = []
        for domain in domains:
            distances = signed_distances(domain.samples, domain.anisotropy, domain.c)
            coded = replace(domain.samples, values=distances)
            self._solvers.append(prepare(domain.estimator, coded, ["estimate"], feedback))
        self.samples = domains[0].samples
        self.batch_size = self._solvers[0].batch_size
        per_domain = (len(domains),)
        self.shapes = {
            "distance": per_domain,
            "probability": per_domain,
            "zone": per_domain,
            "domain": (),
            "remote": (),
        }
        self._to_major = domains[0].anisotropy.to_major
        coords = self.samples.centred(self.samples.coords)
        self.reach = _REACH * usual_gap(coords, self._to_major)
        self._tree = spatial.cKDTree(coords @ self._to_major.T)

    def solve(self, targets: Points) -> Solution:
        estimates = [solver.solve(targets).values["estimate"] for solver in self._solvers]
        distance = np.column_stack(estimates)
        probability = self._probability(distance)
        zone = np.select([probability == 0, probability < 1], [OUTSIDE, UNCERTAIN], INSIDE)
        inside = distance < 0
        in_any = inside.any(axis=1)
        first_or_rest = np.where(in_any, inside.argmax(axis=1), len(self._solvers))
        remote = np.zeros(len(targets))
        remote[in_any] = self._is_remote(targets.coords[in_any])
        return Solution(
            {
                "distance": distance,
                "remote": remote,
                "probability": probability,
                "zone": zone,
                "domain": first_or_rest.astype(float),
            }
        )

    def _probability(self, distance: Array) -> Array:
        """Of being in each domain. Its threshold is equally likely anywhere from −C to C."""
        has_band = self._c > 0
        width = np.where(has_band, 2 * self._c, 1.0)
        within_band = ((self._c - distance) / width).clip(0, 1)
        if_alone = np.where(has_band, within_band, distance < 0)
        left_by_earlier = np.ones(distance.shape)
        left_by_earlier[:, 1:] = np.cumprod(1 - if_alone[:, :-1], axis=1)
        return if_alone * left_by_earlier

    def _is_remote(self, coords: Array) -> Array:
        scaled = self.samples.centred(coords) @ self._to_major.T
        distances, _ = self._tree.query(scaled, distance_upper_bound=self.reach)
        return np.isinf(distances)


class Tally:
    """Counts the targets of `Boundaries`, box by box."""

    def __init__(self, domains: int) -> None:
        self.inside = 0  # of any domain's median boundary
        self.remote = 0  # those of them that are far from every sample
        self.median = np.zeros(domains + 1)  # given to each domain, and to none
        self.dilated = np.zeros(domains)  # inside each domain's dilated boundary
        self.uncertain = np.zeros(domains)  # those of them that are outside its eroded one

    @property
    def remote_share(self) -> float:
        return self.remote / max(self.inside, 1)

    @property
    def doubtful_shares(self) -> Array:
        """Of what is inside each domain's dilated boundary."""
        return self.uncertain / np.maximum(self.dilated, 1)

    def add(self, values: dict[str, Array]) -> None:
        zones = values["zone"].reshape(-1, len(self.dilated))
        self.inside += int((values["distance"] < 0).any(axis=-1).sum())
        self.remote += int(np.nansum(values["remote"]))
        given = values["domain"][~np.isnan(values["domain"])].astype(int)
        self.median += np.bincount(given, minlength=len(self.median))
        self.dilated += (zones <= UNCERTAIN).sum(axis=0)
        self.uncertain += (zones == UNCERTAIN).sum(axis=0)
