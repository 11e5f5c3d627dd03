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
_BLOCK = 256
_BLOCKS_PER_TASK = 128


def pair_sums(
    samples: Samples,
    classes: Classes,
    products: Array,
    robust: bool,
    seed: int,
    feedback: Feedback,
) -> Array:
    """A row of sums for each class, over all pairs of samples at different places."""
    samples = _thinned(samples, classes, seed, feedback)
    samples = samples.take(spatial.cKDTree(samples.coords, leafsize=32).indices)
    cloud, accumulate = _cloud(samples, products, robust), engine.current().pair_sums

    starts = np.arange(0, len(samples), _BLOCK)
    low, high = (f.reduceat(cloud.coords, starts, axis=1).T for f in (np.minimum, np.maximum))
    spans = np.column_stack([starts, np.minimum(starts + _BLOCK, len(samples))])

    def tasks() -> Iterator[tuple[int, tuple[Array, Array]]]:
        for block, span in enumerate(spans):
            gaps = np.maximum(np.maximum(low[block:] - high[block], low[block] - high[block:]), 0)
            near = spans[block:][np.linalg.norm(gaps, axis=1) <= classes.reach + cloud.tolerance]
            for first in range(0, len(near), _BLOCKS_PER_TASK):
                yield block, (span, near[first : first + _BLOCKS_PER_TASK])

    sums = np.zeros((classes.size, PRODUCTS + len(products)))
    for block, part in in_parallel(
        lambda t: accumulate(cloud, classes, *t), tasks(), None, feedback
    ):
        sums += part
        feedback.progress((block + 1) / len(spans))
    if not len(cloud.quality):
        sums[:, INVERSE_SUPPORT] = sums[:, COUNT]
    return sums


def _cloud(samples: Samples, products: Array, robust: bool) -> Cloud:
    count, support = len(samples), samples.total_support
    quality = np.zeros((0, 2))
    if samples.error_variance is not None or support is not None:
        quality = np.empty((count, 2))
        quality[:, 0] = 0.0 if samples.error_variance is None else samples.error_variance / 2
        quality[:, 1] = 0.5 if support is None else 0.5 / support
    return Cloud(
        np.ascontiguousarray(samples.centred(samples.coords).T),
        np.ascontiguousarray(samples.values.reshape(count, -1)),
        np.zeros(count, np.int32) if samples.holes is None else codes(samples.holes),
        quality,
        np.ascontiguousarray(products, np.int64),
        robust,
        samples.resolution,
    )


def _thinned(samples: Samples, classes: Classes, seed: int, feedback: Feedback) -> Samples:
    """A seeded subset, if all samples would give more pairs than can be of any use."""
    count = len(samples)
    if count**2 / 2 <= MOST_PAIRS:
        return samples
    order = np.random.default_rng(seed).permutation(count)
    probe = spatial.cKDTree(samples.coords[order[:5000]])
    share = max(probe.count_neighbors(probe, classes.reach) - probe.n, 1) / probe.n**2
    keep = int((2 * MOST_PAIRS / share) ** 0.5)
    if keep >= count:
        return samples
    feedback.info(
        f"All samples would give about {share * count**2 / 2:.1e} pairs. Using {keep:,} of the "
        f"{counted(count, 'sample')}, drawn at random with seed {seed}."
    )
    return samples.take(np.sort(order[:keep]))
