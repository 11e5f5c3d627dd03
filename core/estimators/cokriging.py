"""Ordinary cokriging: kriging's own system, with samples of several variables."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..data.search import Search
from ..solving.neighbourhood import neighbourhood_of, settle
from ..support.arrays import Array
from ..support.errors import require
from ..support.feedback import Feedback
from ..system.covariance import Block, Covariance
from ..system.drift import Drift
from ..system.equations import System, places_of
from ..system.stability import stabilised
from ..variogram.coregionalisation import Coregionalisation
from ..variogram.model import Structure
from .kriging_solver import KrigingSolver
from .scaling import Scaling

# The range of the cross nugget: so many times the coordinates' rounding, or if that is 0, this.
_ROUNDINGS_IN_RANGE = 1000
_SHORTEST_RANGE = 1e-90


@dataclass(frozen=True)
class Cokriging:
    """Estimates the first variable of `Samples.stack` from all of them.

    Its weights sum to one, and those of each other variable to zero. Each variable is searched
    separately, and only the first must meet the search's minimums.
    """

    model: Coregionalisation
    search: Search = Search()
    block: Block | None = None
    lower: float | None = None
    upper: float | None = None

    outputs = ("estimate", "variance", "slope", "efficiency")
    usual_outputs = ("estimate", "variance")

    def bind(self, samples: Samples, outputs: tuple[str, ...], feedback: Feedback) -> KrigingSolver:
        variables = np.asarray(samples.variables)
        count = len(self.model.names)
        require(
            samples.variables is not None and np.array_equal(np.unique(variables), range(count)),
            f"Cokriging needs samples of all {count} variables, joined by `Samples.stack`.",
        )
        require(
            samples.d is None and samples.error_variance is None and samples.support is None,
            "Cokriging does not take sample quality. Use `without_quality`.",
        )
        primary = samples.take(variables == 0)
        search = settle(self.search, samples, self.model.primary)
        feedback.info(f"Search: {search}, of each variable.")
        means = np.bincount(variables, samples.values) / np.bincount(variables)
        scaling = Scaling.of(primary.values, means[:1], self.lower, self.upper)
        system = stabilised(self._system(samples, means), feedback)
        return KrigingSolver(system, neighbourhood_of(samples, search), scaling, outputs, feedback)

    def linear_part(self, samples: Samples) -> tuple[Cokriging, Samples]:
        return self, samples

    def _system(self, samples: Samples, means: Array) -> System:
        variables = np.asarray(samples.variables)
        count = len(self.model.names)
        # Every variable is scaled to the first one's sill, so that units cannot upset the solve.
        sills = np.diag(self.model.sills.sum(axis=0))
        factors = np.sqrt(sills[0] / sills)
        nugget, *parts = self.model.sills * np.outer(factors, factors)
        residuals = (samples.values - means[variables]) * factors[variables]
        # The drift that makes each other variable's weights sum to 0.
        is_of_secondary = variables[:, None] == np.arange(1, count)
        return System(
            samples=samples,
            covariance=self._covariance(nugget, parts, samples.resolution),
            drift=replace(Drift.of(0, samples.dimensions, count - 1), optional=True),
            places=places_of(samples),
            values=residuals[:, None],
            secondary=is_of_secondary.astype(float),
            nugget=nugget[0, 0],
            own=np.diag(nugget)[variables],
            shared=np.diag(nugget)[variables],
            offsets=Block.offsets_of(self.block, samples.dimensions),
            target_variable=count if self.block else 0,
        )

    def _covariance(self, nugget: Array, parts: list[Array], resolution: float) -> Covariance:
        """Unlike variables at one place share their cross nugget: a structure with no range.

        A block is one more variable, equal to the first but for that nugget.
        """
        with_block = [*range(len(nugget)), 0]
        sills = [part[np.ix_(with_block, with_block)] for part in parts]
        cross_nugget = nugget - np.diag(np.diag(nugget))
        sills.append(np.pad(cross_nugget, (0, 1)))
        no_range = Ellipsoid((_ROUNDINGS_IN_RANGE * resolution or _SHORTEST_RANGE,))
        structures = (*self.model.primary.structures, Structure("Cub", 0.0, no_range))
        top = sum(structure.contribution for structure in structures)
        return Covariance(structures, top, np.array(sills))
