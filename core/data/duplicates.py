"""Samples that share a place."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..support.arrays import Array, changes, codes, row_codes
from ..support.errors import KrigboxError, require
from ..support.feedback import LOG, Feedback, counted
from ..support.settings import Setting
from .samples import Samples

RULES = ("average", "first", "highest", "lowest", "refuse")


def merge_duplicates(samples: Samples, rule: str = "average", feedback: Feedback = LOG) -> Samples:
    """Merge samples of equal place and quality, and sort all by position.

    Every later tie is broken by that order, so the order of the rows never matters. The average
    of n measurements that have a known error or volume is worth all n: it has 1 / n of their
    error variance and of their nugget.

    Parameters
    ----------
    rule
        "average", "first", "highest", "lowest" or "refuse".
    """
    require(rule in RULES, f"The rule for duplicates is one of {', '.join(RULES)}, not '{rule}'.")
    if samples.places.max() == len(samples) - 1:  # each has a place of its own
        return _by_position(samples)

    kind = _kinds(samples)
    # The last key of `lexsort` is its strongest.
    order = np.lexsort([*_preference(samples, rule), *kind.T[::-1]])
    starts = np.flatnonzero(changes(kind[order]))
    sizes = np.diff(starts, append=len(samples))
    merged = samples.take(order[starts])
    if len(merged) == len(samples):
        return merged

    shared = sizes > 1
    summary = f"{counted(sizes[shared].sum(), 'sample')} share {counted(shared.sum(), 'place')}"
    if rule == "refuse":
        start = starts[shared][0]
        first, second = sorted(samples.ids[order[start : start + 2]])
        raise KrigboxError(
            f"{summary}, such as features {first} and {second}. Remove the duplicates, "
            f"or choose another rule in {Setting.RULE_FOR_DUPLICATES}."
        )
    feedback.warn(f"{summary}: kept the {rule} value at each ({Setting.RULE_FOR_DUPLICATES}).")
    if rule != "average":
        return merged

    def averaged(column: Array) -> Array:
        return (np.add.reduceat(column[order], starts).T / sizes).T

    drift = None if samples.drift is None else averaged(samples.drift)
    merged = _as_means(replace(merged, values=averaged(samples.values), drift=drift), sizes)
    if samples.detection_limit is not None:  # an average is a non-detect only if all are
        limit = samples.detection_limit
        merged = replace(merged, detection_limit=averaged(limit) * (averaged(1 * (limit > 0)) == 1))
    if merged.repeats is not None:
        feedback.info("The average of samples with an error or a volume counts as all of them.")
    return merged


def as_averaged(samples: Samples) -> Samples:
    """The same rows, each with the quality of the average that `merge_duplicates` puts it in."""
    group = row_codes(_kinds(samples))
    return _as_means(samples, np.bincount(group)[group])


def conflicts(samples: Samples) -> Array:
    """Pairs of rows that are at one place, and in one group, but have different values."""
    places = samples.places
    if samples.groups is not None:
        places = row_codes(np.column_stack([places, samples.groups]))
    order = np.argsort(places, kind="stable")
    values = samples.values.reshape(len(samples), -1)[order]
    same_place = np.diff(places[order]) == 0
    other_value = changes(values)[1:]
    clash = np.flatnonzero(same_place & other_value)
    return np.column_stack([order[clash], order[clash + 1]])


def _by_position(samples: Samples) -> Samples:
    """Sort samples that are all at different places."""
    places = samples.places
    if (places[1:] > places[:-1]).all():
        return samples
    order = np.empty_like(places)
    order[places] = np.arange(len(places))
    return samples.take(order)


def _kinds(samples: Samples) -> Array:
    """A row of sort keys for each sample. Those with equal rows are duplicates."""
    # First at each place comes the sample most like a point target, which will share its nugget.
    support = samples.total_support
    unlike_a_point = None if support is None else abs(np.log(support))
    quality = [samples.d, samples.error_variance, unlike_a_point, support, samples.repeats]
    keys = [samples.places, samples.variables, *quality, samples.folds, samples.groups]
    return np.column_stack([key for key in keys if key is not None])


def _as_means(samples: Samples, sizes: Array) -> Samples:
    """With the quality of means of so many measurements. Exact ones can get no better."""
    # Where volumes differ, two samples of any volume make one of twice that.
    has_volumes = samples.support is not None and (samples.support != 1).any()
    imperfect = np.full(len(samples), has_volumes)
    for column in (samples.error_variance, samples.d):
        if column is not None:
            imperfect |= column > 0
    counts = np.where(imperfect, sizes, 1)
    if counts.max() == 1:
        return samples
    error = None if samples.error_variance is None else samples.error_variance / counts
    repeats = counts if samples.repeats is None else counts * samples.repeats
    return replace(samples, error_variance=error, repeats=repeats)


def _preference(samples: Samples, rule: str) -> list[Array]:
    """Sort keys, the weakest first, that put the sample to keep at the head of its place."""
    if rule == "first":
        return []
    values = samples.values.reshape(len(samples), -1)[:, 0]
    holes = [] if samples.holes is None else [codes(samples.holes)]
    return [*holes, -values if rule == "highest" else values]
