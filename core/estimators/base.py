"""What the driver asks of an estimator."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol

from ..data.samples import Samples
from ..data.targets import Points
from ..support.arrays import Array
from ..support.feedback import Feedback
from ..support.settings import Setting

NO_NEIGHBOURS = (
    f"have too few samples in reach, and no estimate. Widen {Setting.RADIUS} or lower the minimums."
)
WEIGHTING = "weighting"
_LARGEST_BATCH = 32_768
_STEPS_PER_COVARIANCE = 32  # of a factorisation, that take as long as one covariance


@dataclass
class Solution:
    """The results for a batch of targets."""

    values: dict[str, Array]
    #: How many targets each remark applies to. It continues "12 of 400 targets …".
    notes: dict[str, int] = field(default_factory=dict)
    #: Each target's samples, padded with −1, and their weights; if `WEIGHTING` was asked for.
    weighting: tuple[Array, Array] | None = None


class Solver:
    """An estimator bound to its samples. Many threads call `solve` at once."""

    samples: Samples
    #: The outputs, each with its shape at one target.
    shapes: dict[str, tuple[int, ...]]
    #: Targets per call: enough to hide Python's overhead, few enough to cancel promptly.
    batch_size: int
    #: How a cluster's workers make their own; `prepare` sets it.
    recipe: Recipe | None = None

    def solve(self, targets: Points) -> Solution:
        raise NotImplementedError


class Estimator(Protocol):
    """A method and its settings."""

    @property
    def outputs(self) -> tuple[str, ...]: ...

    @property
    def usual_outputs(self) -> tuple[str, ...]: ...

    def bind(self, samples: Samples, outputs: tuple[str, ...], feedback: Feedback) -> Solver:
        """Prepare for these samples, which are merged and sorted by position."""


def of_points(estimator: Estimator) -> Estimator:
    """The same method without any block."""
    if getattr(estimator, "block", None) is None:
        return estimator
    return replace(estimator, block=None)  # type: ignore[type-var]  # each is a dataclass


@dataclass
class FunctionSolver(Solver):
    """A solver that is only a function of the targets."""

    samples: Samples
    shapes: dict[str, tuple[int, ...]]
    function: Callable[[Points], Solution]
    batch_size: int = 16384

    def solve(self, targets: Points) -> Solution:
        return self.function(targets)


def system_cost(size: int) -> float:
    """The work of filling and factorising a matrix of so many samples, in covariances."""
    return size**2 * (1 + size / _STEPS_PER_COVARIANCE)


def batch_size(cost: float, budget: float) -> int:
    """The power of two, up to 32,768, of targets that fit in a budget."""
    fitting = max(int(budget / cost), 1)
    return min(2 ** (fitting.bit_length() - 1), _LARGEST_BATCH)


class Recipe:
    """How to make a solver. It is small to send, and each worker makes its own, once."""

    def __init__(self, make: Callable[..., Solver], *arguments: object) -> None:
        self._make = make
        self._arguments = arguments
        self._lock = threading.Lock()
        self._solver: Solver | None = None

    def __reduce__(self) -> tuple[type[Recipe], tuple[object, ...]]:
        return Recipe, (self._make, *self._arguments)

    def solver(self) -> Solver:
        with self._lock:
            if self._solver is None:
                self._solver = self._make(*self._arguments, Feedback())
        return self._solver
