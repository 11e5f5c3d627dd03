"""Cross-validation: estimate each sample without it, and summarise the errors."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..data.samples import Samples
from ..data.targets import Points
from ..estimators.base import Estimator
from ..run.driver import estimate
from ..support.arrays import Array, codes, is_whole
from ..support.errors import require
from ..support.feedback import LOG, Feedback
from ..support.lazy import csgraph, sparse
from ..support.settings import Setting

MOST_CHECKED = 5000  # samples


def make_folds(samples: Samples, by_hole: bool = False, count: int = 0, seed: int = 0) -> Array:
    """Number the groups that are left out together.

    Samples at one place always go together, as either would give the other away. With `by_hole`
    so do whole holes; with `count`, the groups are dealt at random into that many folds.
    """
    require(samples.holes is not None or not by_hole, f"Leaving out holes needs {Setting.HOLES}.")
    groups = joined_holes(samples) if by_hole else samples.places
    size = int(groups.max()) + 1
    noun = "holes" if by_hole else "places"
    require(size > 1, f"Cross-validation needs at least two {noun}.")
    if not count:
        return groups
    require(
        2 <= count <= size, f"{Setting.FOLDS} must be from 2 to the number of {noun}, {size:,}."
    )
    fold_of_group = np.random.default_rng(seed).permutation(size) % count
    return fold_of_group[groups]


def joined_holes(samples: Samples) -> Array:
    """Number the holes, with those that share a place as one."""
    holes = codes(np.asarray(samples.holes))
    visits = sparse.csr_matrix((np.ones(len(holes)), (holes, samples.places)))
    _, group_of_hole = csgraph.connected_components(visits @ visits.T, directed=False)
    return group_of_hole[holes]


def cross_validate(
    estimator: Estimator,
    samples: Samples,
    folds: Array | None = None,
    rows: Array | None = None,
    feedback: Feedback = LOG,
) -> dict[str, Array]:
    """Estimate at each sample from the samples of the other folds; by default, from all others.

    Kriging with all samples takes one factorisation, whatever the folds. Returns the estimator's
    usual outputs, in the samples' order, or only for those in `rows`.
    """
    folds = codes(make_folds(samples) if folds is None else np.asarray(folds))
    targets = Points(samples.coords, samples.drift, folds)
    targets = targets if rows is None else targets.take(rows)
    return estimate(estimator, replace(samples, folds=folds), targets, feedback=feedback)


class SpotCheck(NamedTuple):
    """A cross-validation of a bounded cost, with whole holes left out where there are any."""

    rows: Array  # of the samples that had enough others in reach
    results: dict[str, Array]  # at those
    tried: int
    by_hole: bool


def spot_check(estimator: Estimator, samples: Samples, feedback: Feedback = LOG) -> SpotCheck:
    """Of many samples, the same few are drawn each time. Secondary variables are not scored."""
    by_hole = samples.holes is not None and len(np.unique(samples.holes)) > 1
    rows = np.sort(np.random.default_rng(0).permutation(samples.primary_rows)[:MOST_CHECKED])
    results = cross_validate(estimator, samples, make_folds(samples, by_hole), rows, feedback)
    known = is_whole(results[estimator.usual_outputs[0]].reshape(len(rows), -1))
    results = {name: values[known] for name, values in results.items()}
    return SpotCheck(rows[known], results, len(rows), by_hole)


def secondary_folds(stacked: Samples, folds: Array, by_hole: bool) -> Array:
    """The folds of the samples that follow the first variable's, which have `folds`.

    Secondary values of a held-out sample go with it, as they would be unknown elsewhere. Those at
    no such place, and in no such hole, are never held out.
    """
    count = len(folds)
    theirs = np.full(len(stacked) - count, folds.max() + 1)
    groupings = [np.asarray(stacked.holes), stacked.places] if by_hole else [stacked.places]
    for groups in map(codes, groupings):
        fold_of_group = np.full(len(stacked), -1)
        fold_of_group[groups[:count]] = folds
        inherited = fold_of_group[groups[count:]]
        theirs = np.where(inherited < 0, theirs, inherited)
    return theirs
