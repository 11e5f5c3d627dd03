"""Sums over pairs of samples, by class of lag. Pairs are streamed, never stored."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .. import engine
from ..data.samples import Samples
from ..statistics.pairs import COUNT, INVERSE_SUPPORT, PRODUCTS, Classes, Cloud
from ..support.arrays import Array, codes
from ..support.feedback import Feedback, counted
from ..support.lazy import spatial
from ..support.threads import in_parallel

MOST_PAIRS = 200_000_000
_BLOCK = 256  # neighbouring samples
_BLOCKS_PER_TASK = 128
_LEAF = 32  # samples, in the tree that puts neighbours together
_PROBES = 5000  # samples that tell what share of all pairs is in reach


def pair_sums(
    samples: Samples,
    classes: Classes,
    products: Array,
    robust: bool,
    seed: int,
    feedback: Feedback,
) -> Array:
    """A row of sums for each class, over all pairs of samples at different places.

    Pairs lie within one group. Of many groups, evenly spaced ones stand for all.
    """
    if samples.groups is not None:
        groups, sizes = np.unique(samples.groups, return_counts=True)
        step = 1 + int(np.sum(sizes**2.0) / 2 / MOST_PAIRS)
        each = (samples.of_group(group) for group in groups[::step])
        return np.sum(
            [pair_sums(own, classes, products, robust, seed, feedback) for own in each], axis=0
        )
    samples = _thinned(samples, classes, seed, feedback)
    samples = samples.take(spatial.cKDTree(samples.coords, leafsize=_LEAF).indices)
    cloud = _cloud(samples, products, robust)
    starts = np.arange(0, len(samples), _BLOCK)
    spans = np.column_stack([starts, np.minimum(starts + _BLOCK, len(samples))])
    loops = engine.current()

    def sum_task(task: tuple[Array, Array]) -> Array:
        span, others = task
        return loops.pair_sums(cloud, classes, span, others)

    sums = np.zeros((classes.size, PRODUCTS + len(products)))
    for block, part in in_parallel(sum_task, _tasks(cloud, spans, classes.reach), None, feedback):
        sums += part
        feedback.progress((block + 1) / len(spans))
    if not len(cloud.quality):
        sums[:, INVERSE_SUPPORT] = sums[:, COUNT]
    return sums


def _tasks(cloud: Cloud, spans: Array, reach: float) -> Iterator[tuple[int, tuple[Array, Array]]]:
    """Each block's number, with its span and those of blocks from it on whose box is in reach."""
    starts = spans[:, 0]
    low = np.minimum.reduceat(cloud.coords, starts, axis=1).T
    high = np.maximum.reduceat(cloud.coords, starts, axis=1).T
    for block, span in enumerate(spans):
        gaps = np.maximum(low[block:] - high[block], low[block] - high[block:])
        distances = np.linalg.norm(np.maximum(gaps, 0), axis=1)
        near = spans[block:][distances <= reach + cloud.tolerance]
        for first in range(0, len(near), _BLOCKS_PER_TASK):
            yield block, (span, near[first : first + _BLOCKS_PER_TASK])


def _cloud(samples: Samples, products: Array, robust: bool) -> Cloud:
    count = len(samples)
    return Cloud(
        coords=np.ascontiguousarray(samples.centred(samples.coords).T),
        values=np.ascontiguousarray(samples.values.reshape(count, -1)),
        holes=np.zeros(count, np.int32) if samples.holes is None else codes(samples.holes),
        quality=_quality(samples),
        products=np.ascontiguousarray(products, np.int64),
        robust=robust,
        tolerance=samples.resolution,
    )


def _quality(samples: Samples) -> Array:
    """Each sample's half of a pair's mean error variance, and of its mean of 1 / support."""
    error, support = samples.error_variance, samples.total_support
    if error is None and support is None:
        return np.zeros((0, 2))
    half_error = np.zeros(len(samples)) if error is None else error / 2
    half_inverse_support = np.full(len(samples), 0.5) if support is None else 0.5 / support
    return np.column_stack([half_error, half_inverse_support])


def _thinned(samples: Samples, classes: Classes, seed: int, feedback: Feedback) -> Samples:
    """A seeded subset, if all samples would give more pairs than can be of any use."""
    count = len(samples)
    if count**2 / 2 <= MOST_PAIRS:
        return samples
    order = np.random.default_rng(seed).permutation(count)
    probe = spatial.cKDTree(samples.coords[order[:_PROBES]])
    in_reach = probe.count_neighbors(probe, classes.reach) - probe.n  # less each with itself
    share = max(in_reach, 1) / probe.n**2
    keep = int((2 * MOST_PAIRS / share) ** 0.5)
    if keep >= count:
        return samples
    feedback.info(
        f"All samples would give about {share * count**2 / 2:.1e} pairs. Using {keep:,} of the "
        f"{counted(count, 'sample')}, drawn at random with seed {seed}."
    )
    return samples.take(np.sort(order[:keep]))
