"""Keeping nearly singular systems from giving wild estimates.

One small nugget is chosen for the whole run, so that the map has no seams and depends on neither
the chunks nor the engine.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..support.arrays import Array
from ..support.feedback import Feedback
from ..support.lazy import spatial
from ..support.numbers import significant
from .covariance import XYZD, D
from .equations import System

_PROBES = 100  # neighbourhoods of each kind that are examined
_PROBE_SIZE = 24  # samples
_MOST_READ = 20_000  # samples, in a quick look for close pairs
# Eigenvalues, as shares of the sill, below which a matrix needs help. A model that is flat at the
# origin extrapolates the slope between close samples, so it goes wild long before digits are lost.
_SMOOTH, _ROUGH = 1e-4, 1e-12
_ROUGH_NUGGET = 100 * _ROUGH
_LADDER = 10.0 ** np.arange(-8, 0)  # the nuggets tried for a smooth model
_AS_LIKELY = 1  # a difference in deviance that the data cannot tell


def stabilised(system: System, feedback: Feedback) -> System:
    """Return `system`, with a larger nugget if its samples are too alike for the model."""
    top = system.covariance.top
    weighty = [
        part
        for part in system.covariance.structures
        if part.contribution > _SMOOTH * top or not part.has_sill
    ]
    smooth = all(part.is_smooth for part in weighty)
    floor = top * (_SMOOTH if smooth else _ROUGH)
    if system.own.min() >= floor or len(system.samples) < 2:
        return system
    probes = _crowded_neighbourhoods(system, smooth)
    matrices = system.matrix(probes)
    poor = np.linalg.eigvalsh(matrices).min(axis=1) < floor
    if not poor.any():
        return system

    share = _ROUGH_NUGGET
    if smooth:
        share = _likeliest_nugget(matrices[poor] / top, system.values[probes[poor]])
        if system.own.min() >= share * top:
            return system
    extra = significant(share * top, digits=3)
    why = ", the smallest that agrees with those samples' values" if smooth else ""
    feedback.warn(
        "Some samples are too close together for this variogram, which makes the kriging system "
        f"ill-conditioned. Stabilised it by adding a nugget of {extra:g} ({share:.0e} of the sill)"
        f"{why}. To choose it yourself, give the variogram a nugget."
    )
    return replace(
        system, nugget=system.nugget + extra, own=system.own + extra, shared=system.shared + extra
    )


def _crowded_neighbourhoods(system: System, thorough: bool) -> Array:
    """The samples around those with the closest neighbour, and around others spread evenly."""
    longest = min(system.covariance.metrics, key=lambda metric: metric[D, D])
    scaled = system.places[:, XYZD] @ longest.T
    tree = spatial.cKDTree(scaled, balanced_tree=False)
    count = len(scaled)
    step = 1 if thorough else 1 + count // _MOST_READ
    distances, _ = tree.query(scaled[::step], 2)  # to itself, and to its neighbour
    gap = distances[:, 1].astype(np.float32)
    closest = step * np.argsort(gap, kind="stable")[:_PROBES]
    centres = np.union1d(closest, np.arange(0, count, 1 + count // _PROBES))
    _, neighbourhoods = tree.query(scaled[centres], min(count, _PROBE_SIZE))
    return neighbourhoods


def _likeliest_nugget(matrices: Array, values: Array) -> float:
    """The smallest nugget on the ladder under which the values are about as likely as under any.

    This is the Gaussian likelihood of the values' contrasts, so neither mean nor sill matters.
    """
    size = matrices.shape[-1]
    _, _, basis = np.linalg.svd(np.ones((1, size)))
    contrasts = basis[1:]  # all that is orthogonal to the mean
    spectrum, vectors = np.linalg.eigh(contrasts @ matrices @ contrasts.T)
    power = np.square(np.swapaxes(vectors, 1, 2) @ contrasts @ values).sum(axis=-1)
    if not power.any():
        return float(_LADDER[0])
    variance = np.maximum(spectrum, 0) + _LADDER[:, None, None]
    sill = (power / variance).mean(axis=(1, 2))
    deviance = (size - 1) * (np.log(sill) + np.log(variance).mean(axis=(1, 2)))
    return float(_LADDER[np.argmax(deviance <= deviance.min() + _AS_LIKELY)])
