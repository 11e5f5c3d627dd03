"""The one loop over targets: chunks, threads, progress, cancellation and streaming."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Union

import numpy as np

from ..data.duplicates import merge_duplicates
from ..data.samples import Samples
from ..data.targets import Chunk, Grid, Points, Targets, Window, window_shape
from ..estimators.base import Estimator, Recipe, Solution, Solver
from ..support.arrays import Array
from ..support.errors import require
from ..support.feedback import LOG, Feedback, counted
from ..support.threads import Item, Result, Tag, in_background, in_parallel
from .cluster import Cluster

if TYPE_CHECKING:
    from distributed import Client

Workers = Union[int, Cluster, None]  # so many threads; by default one for each core
Sink = Callable[[Window, dict[str, Array]], None]

# A small job is cut finer, so that it too uses every core.
_FEWEST_BATCHES = 16  # about
_SMALLEST_BATCH = 1024


def estimate(
    estimator: Estimator,
    samples: Samples,
    targets: Targets,
    outputs: Sequence[str] | None = None,
    *,
    threads: int | None = None,
    client: Client | None = None,
    feedback: Feedback = LOG,
) -> dict[str, Array]:
    """Estimate at every target.

    Parameters
    ----------
    outputs
        The names of the results to compute; by default "estimate" and, for kriging, "variance".
    threads
        By default, one for each core.
    client
        A Dask client, to compute on its workers instead.

    Returns
    -------
    An array of the targets' shape for each output, with NaN where there is no estimate.

    Examples
    --------
    >>> from krigbox.core import Kriging, Points, Variogram
    >>> samples = Samples([[0, 0], [10, 0]], [2.0, 6.0])
    >>> kriging = Kriging(Variogram.parse("1 Sph(30)"))
    >>> estimate(kriging, samples, Points([[5, 0]]))["estimate"].round(6).tolist()
    [4.0]
    """
    solver = prepare(estimator, samples, outputs, feedback)
    workers = Cluster(client, feedback) if client else threads
    return collect(solver, targets, workers, feedback=feedback)


def prepare(
    estimator: Estimator,
    samples: Samples,
    outputs: Sequence[str] | None = None,
    feedback: Feedback = LOG,
) -> Solver:
    """Do the work that all targets share, such as the search tree or the one factorisation."""
    outputs = tuple(estimator.usual_outputs if outputs is None else outputs)
    for name in outputs:
        require(
            name in estimator.outputs,
            f"{type(estimator).__name__} gives {', '.join(estimator.outputs)}, not '{name}'.",
        )
    samples = merge_duplicates(samples, feedback=feedback)
    solver = in_background(lambda: estimator.bind(samples, outputs, feedback), feedback)
    solver.recipe = Recipe(estimator.bind, samples, outputs)
    return solver


def collect(
    solver: Solver, targets: Targets, workers: Workers = None, *, feedback: Feedback = LOG
) -> dict[str, Array]:
    """Solve all targets into arrays."""
    results = {name: np.empty((*targets.shape, *extra)) for name, extra in solver.shapes.items()}

    def keep(window: Window, values: dict[str, Array]) -> None:
        for name, box in values.items():
            results[name][window] = box

    stream(solver, targets, keep, workers, feedback=feedback)
    return results


def stream(
    solver: Solver,
    targets: Targets,
    sink: Sink,
    workers: Workers = None,
    *,
    feedback: Feedback = LOG,
) -> int:
    """Hand each finished chunk to `sink`, in order. Returns how many targets were not masked."""
    require(
        targets.dimensions == solver.samples.dimensions,
        f"The samples are {solver.samples.dimensions}D, but the targets {targets.dimensions}D.",
    )
    size = _batch_size(solver, len(targets))
    notes: Counter[str] = Counter()
    parts: list[Solution] = []
    done = 0.0  # cells, masked or not
    solved = 0
    batches = _batches(targets, size)
    shared = solver.recipe if isinstance(workers, Cluster) else solver
    for (chunk, start), part in spread(_solve, [shared], batches, workers, feedback):
        parts.append(part)
        notes.update(part.notes)
        count = len(chunk.points)
        share = min(size, count - start) / count if count else 1.0
        done += share * math.prod(chunk.shape)
        feedback.progress(done / max(len(targets), 1))
        if start + size >= count:
            sink(chunk.window, _assemble(solver, chunk, parts))
            solved += count
            parts = []
    for message, number in notes.items():
        if number:
            feedback.warn(f"{number:,} of {counted(solved, 'target')} {message}")
    return solved


def _batch_size(solver: Solver, targets: int) -> int:
    share = 2 ** (targets // _FEWEST_BATCHES).bit_length()
    return max(1, min(solver.batch_size, max(share, _SMALLEST_BATCH)))


def _batches(targets: Targets, size: int) -> Iterator[tuple[tuple[Chunk, int], Points]]:
    """Each batch, tagged with its chunk and its start there. An empty chunk has one too."""
    for chunk in targets.chunks():
        for start in range(0, max(len(chunk.points), 1), size):
            yield (chunk, start), chunk.points.take(slice(start, start + size))


def _solve(solver: Solver | Recipe, batch: Points) -> Solution:
    if not len(batch):
        return Solution({})
    if isinstance(solver, Recipe):
        solver = solver.solver()
    return solver.solve(batch)


def _assemble(solver: Solver, chunk: Chunk, parts: list[Solution]) -> dict[str, Array]:
    boxes = {}
    for name, extra in solver.shapes.items():
        box = np.full((math.prod(chunk.shape), *extra), np.nan)
        if len(chunk.points):
            box[chunk.cells] = np.concatenate([part.values[name] for part in parts])
        boxes[name] = box.reshape(*chunk.shape, *extra)
    return boxes


def map_windows(
    grid: Grid,
    read: Callable[[Window], Item],
    work: Callable[[Item], Result],
    sink: Callable[[Window, Result], None],
    feedback: Feedback,
) -> None:
    """Stream what is read of each of a grid's boxes through `work`, on threads, to `sink`."""
    done = 0
    boxes = ((window, read(window)) for window in grid.windows())
    for window, values in in_parallel(work, boxes, None, feedback):
        sink(window, values)
        done += math.prod(window_shape(window))
        feedback.progress(done / len(grid))


def spread(
    work: Callable[..., Result],
    shared: Sequence[object],
    items: Iterable[tuple[Tag, Item]],
    workers: Workers,
    feedback: Feedback,
    ahead: int = 4,
) -> Iterator[tuple[Tag, Result]]:
    """Yield each item's tag and `work(*shared, item)`, in order, from threads or from a cluster."""
    if isinstance(workers, Cluster):
        return workers.map(work, shared, items, feedback)
    return in_parallel(lambda item: work(*shared, item), items, workers, feedback, ahead)
