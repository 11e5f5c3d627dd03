"""Non-detects, such as <5, and the other results that a laboratory qualifies."""

from __future__ import annotations

from enum import Enum

import numpy as np

from ...core.formats.laboratory import Qualifier, Results, assumed_limit
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ..framework.job import Job
from ..framework.parameters import Choice
from ..io.points import PointTable
from .kriging_type import is_lognormal


class NonDetects(Enum):
    HALF = "Half the limit"
    LIMIT = "The limit"
    ZERO = "Zero"
    LEAVE_OUT = "Leave out"


NON_DETECTS = Choice(
    "NON_DETECTS",
    "Non-detects count as",
    "Results such as <5, ND or 5 U. Leaving them out maps clean ground as polluted.",
    options=tuple(NonDetects),
    added=True,
)

_SHARE_OF_LIMIT = {
    NonDetects.HALF: 0.5,
    NonDetects.LIMIT: 1.0,
    NonDetects.ZERO: 0.0,
    NonDetects.LEAVE_OUT: np.nan,
}
_DECISIVE = 0.2  # of the samples


def read(job: Job, table: PointTable, field: str) -> tuple[Array, Array]:
    """A field's values, with the rule applied; and which rows that rule has left out."""
    return of_results(job, table.results(field), f"'{field}' of {table.name}")


def of_results(job: Job, results: Results, name: str) -> tuple[Array, Array]:
    rule = job[NON_DETECTS]
    limits = limits_in(results)
    is_below = ~np.isnan(limits)
    values = np.where(is_below, limits * _SHARE_OF_LIMIT[rule], results.numbers)
    is_above = results.are(Qualifier.ABOVE)
    values[is_above] = np.nextafter(values[is_above], np.inf)  # it is over a threshold there
    if is_below.any():
        _say_what_was_done(job, name, results, limits)
    if above := int(is_above.sum()):
        job.feedback.warn(
            f"{name} has {counted(above, 'result')} above a limit, such as >100. Each counts as "
            "its limit, so the highest values are understated."
        )
    if flagged := int(results.are(Qualifier.FLAGGED).sum()):
        job.feedback.info(
            f"{name} has {counted(flagged, 'flagged result')}, such as 5 J, used as stated."
        )
    return values, is_below & np.isnan(values)


def limits_in(results: Results) -> Array:
    """Each non-detect's limit, stated or assumed; NaN in the other rows."""
    is_below = results.are(Qualifier.BELOW)
    limits = np.where(is_below, results.numbers, np.nan)
    if (is_bare := is_below & np.isnan(limits)).any():
        limits[is_bare] = assumed_limit(results)
    return limits


def _say_what_was_done(job: Job, name: str, results: Results, limits: Array) -> None:
    rule, is_below = job[NON_DETECTS], ~np.isnan(limits)
    count = int(is_below.sum())
    low, high = np.nanmin(limits), np.nanmax(limits)
    stated = f"a limit of {low:g}" if low == high else f"limits of {low:g} to {high:g}"
    finding = f"{name} has {counted(count, 'non-detect')}, with {stated}."
    if rule is NonDetects.LEAVE_OUT:
        job.feedback.warn(f"{finding} They are left out ({NON_DETECTS}), so results are too high.")
        return
    require(
        rule is not NonDetects.ZERO or not is_lognormal(job),
        f"{finding} Zero has no logarithm, so choose another option in {NON_DETECTS}.",
    )
    job.feedback.info(f"{finding} Each counts as {rule.value.lower()} ({NON_DETECTS}).")
    if bare := int((is_below & np.isnan(results.numbers)).sum()):
        job.feedback.warn(
            f"{name} has {counted(bare, 'non-detect')} with no limit, such as ND, so "
            f"{assumed_limit(results):g} is assumed: the lowest stated limit, or else the lowest "
            "value. Write them as <5 to state it, or empty them if they mean not measured."
        )


def remark_on(job: Job, field: str, values: Array, limits: Array | None) -> None:
    """Warn where the values that stand in for non-detects decide the result."""
    if limits is None:
        return
    is_below = limits > 0
    if is_below.mean() > _DECISIVE:
        job.feedback.warn(
            f"{is_below.mean():.0%} of the samples of '{field}' are non-detects: so many that "
            "their substitution decides the map where values are low. Compare the options of "
            f"{NON_DETECTS}, or use Indicator kriging, which needs no substitute."
        )
    if not is_below.all() and (coarse := values[is_below] > np.median(values[~is_below])).any():
        job.feedback.warn(
            f"{counted(int(coarse.sum()), 'non-detect')} of '{field}' count as more than most "
            f"detected values, with limits of up to {limits.max():g}, and may show as false highs. "
            "Consider filtering those out."
        )
