"""Spikes: a few samples so unlike their neighbours that they alone would decide a fit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..data.samples import Samples
from ..support.arrays import Array
from ..support.feedback import Feedback
from ..support.lazy import spatial
from ..support.settings import Setting
from ..support.threads import core_count
from ..variogram.model import Variogram

_NEIGHBOURS = 6
_MOST = 5
_SAMPLES_PER_SPIKE = 20  # among fewer, a hot spot cannot be told from a spike
_STANDS_OUT = 3.0  # times the next largest difference
_DECISIVE = 0.2  # of the sum of all squared differences


def without_spikes(samples: Samples, feedback: Feedback) -> Samples:
    """The other samples. Spikes are named, with the remedies."""
    rows, around = find_spikes(samples)
    if not len(rows):
        return samples
    named = "; ".join(
        f"feature {name} is {value:.5g} among neighbours of about {usual:.3g}"
        for name, value, usual in zip(samples.ids[rows], samples.values[rows], around)
    )
    is_high = samples.values[rows[0]] > around[0]
    feedback.warn(
        f"{'A spike' if len(rows) == 1 else 'Spikes'}: {named}. A spike would decide the "
        "variogram, so that is fitted to the other samples; it still counts in the estimates. If "
        "it is a mistake, correct it or leave it out with "
        f"{Setting.TRIM_ABOVE if is_high else Setting.TRIMMING}. If it is real, consider capping "
        "it, or a transform such as the logarithm."
    )
    return samples.take(np.delete(np.arange(len(samples)), rows))


def bearing_spikes(model: Variogram) -> Variogram:
    """With smooth structures made exponential: they would spread a spike in rings."""
    structures = [
        replace(part, shape="Exp", parameter=0.0) if part.is_smooth else part
        for part in model.structures
    ]
    return replace(model, structures=tuple(structures))


def find_spikes(samples: Samples) -> tuple[Array, Array]:
    """Their rows, the worst first, and the median of each one's neighbours."""
    values = samples.values
    most = min(_MOST, len(samples) // _SAMPLES_PER_SPIKE)
    if not most:
        return np.zeros(0, int), np.zeros(0)
    coords = samples.centred(samples.coords)
    tree = spatial.cKDTree(coords, balanced_tree=False)
    _, nearest = tree.query(coords, _NEIGHBOURS + 1, workers=core_count())
    around = np.median(values[nearest[:, 1:]], axis=1)
    differences = abs(values - around)
    if samples.error_variance is not None:  # a known error explains its share
        differences = np.maximum(differences - _STANDS_OUT * samples.error_variance**0.5, 0.0)

    ranked = np.argsort(-differences, kind="stable")[: most + 1]
    largest, following = differences[ranked[:-1]], differences[ranked[1:]]
    stands_out = (largest > _STANDS_OUT * following) & (following > 0)
    is_decisive = np.cumsum(largest**2) > _DECISIVE * np.sum(differences**2)
    count = np.flatnonzero(stands_out & is_decisive).max(initial=-1) + 1
    return ranked[:count], around[ranked[:count]]
