from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.data.targets import Window
from ...core.run.driver import map_windows
from ...core.statistics.distribution import Classes
from ...core.statistics.indicators import correct_order
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ..framework.base import Algorithm, Family
from ..framework.job import Job
from ..framework.parameters import OptionalNumber, Output, Raster, RasterOutput, advanced
from ..groups import distribution, indicators, summaries
from ..io import styles
from ..io.product import Product
from ..io.raster_reader import RasterReader
from ..io.raster_writer import RasterWriter

INPUT = Raster("INPUT", "Probabilities", "From indicator kriging.", required=True)
CUTOFF = replace(summaries.CUTOFF, help="For the probability of exceeding, and the means about it.")
THRESHOLDS = replace(indicators.THRESHOLDS, help="Of the bands. Empty: as the raster records.")
MINIMUM = replace(distribution.MINIMUM, help="Empty: the lowest sample.")
MAXIMUM = replace(distribution.MAXIMUM, help="Empty: the highest sample.")
_CURVE = "1 spreads it evenly; less keeps it near its lower end. Empty: as the samples in it."
LOWER_TAIL = OptionalNumber("LOWER_TAIL", "Power of the lower tail", _CURVE)
UPPER_TAIL = OptionalNumber("UPPER_TAIL", "Power of the upper tail", _CURVE)
OUTPUT = RasterOutput("OUTPUT", "Mean of the distribution (E-type)", "Of each cell's distribution.")
VARIANCE = RasterOutput("VARIANCE", "Conditional variance", "Of the same.", usual=False)
MEAN_ABOVE = RasterOutput(
    "MEAN_ABOVE", "Mean above the cut-off", "Empty where it is never exceeded.", usual=False
)
MEAN_BELOW = RasterOutput(
    "MEAN_BELOW", "Mean below the cut-off", "Empty where it always is.", usual=False
)

_BY_CUTOFF = (summaries.PROBABILITY, MEAN_ABOVE, MEAN_BELOW)
#: By the field of `Classes` that each gives.
_TAILS = {
    "minimum": MINIMUM,
    "maximum": MAXIMUM,
    "lower_power": LOWER_TAIL,
    "upper_power": UPPER_TAIL,
}
_ROUNDING = 1e-6  # of a probability in single precision


class IndicatorSummary(Algorithm):
    """Turns the result of indicator kriging into means, quantiles and risks.

    Between thresholds, probability is spread evenly. Beyond the first and last it follows a power
    curve out to a minimum and a maximum; by default those are the samples' extremes, and each
    tail has the mean of the samples in it. The mean depends strongly on the upper tail, so check
    the one that the log states.

    See Pyrcz, "Data Analytics and Geostatistics: Spatial Estimation" (postik).
    """

    key = "indicatorsummary"
    title = "Indicator summary"
    family = Family.PROBABILITY
    guide = "probability"
    keywords = "E-type, exceedance, cut-off, quantile, risk, postik"
    parameters = (
        INPUT,
        CUTOFF,
        summaries.QUANTILES,
        *advanced(THRESHOLDS, MINIMUM, MAXIMUM, LOWER_TAIL, UPPER_TAIL),
        OUTPUT,
        VARIANCE,
        summaries.OUTPUT_QUANTILES,
        *_BY_CUTOFF,
    )

    def execute(self, job: Job) -> None:
        source = RasterReader.of(job, INPUT)
        classes = _classes(job, source)
        wanted = [each for each in _summaries(job, classes) if job.given(each.product.parameter)]
        require(wanted, f"Every output is skipped. Set {OUTPUT}, or another.")
        if corrected := _write(job, source, len(classes.thresholds), wanted):
            job.feedback.warn(
                f"Corrected the order relations of {counted(corrected, 'cell')} first."
            )


class _Summary(NamedTuple):
    product: Product
    of: Callable[[Array], Array]  # cumulative probabilities


def _summaries(job: Job, classes: Classes) -> list[_Summary]:
    def product(output: Output, title: str, style: styles.Style = styles.ESTIMATE) -> Product:
        return Product(output, title, title, style)

    cutoff, shares = job[CUTOFF], indicators.probabilities(job, summaries.QUANTILES)
    quantiles = product(summaries.OUTPUT_QUANTILES, "Quantiles")
    always = [
        _Summary(product(OUTPUT, OUTPUT.label), classes.mean),
        _Summary(product(VARIANCE, VARIANCE.label, styles.VARIANCE), classes.variance),
        _Summary(
            replace(quantiles, variables=summaries.quantile_names(shares)),
            lambda p: np.stack([classes.quantile(p, share) for share in shares], axis=-1),
        ),
    ]
    if cutoff is None:
        summaries.refuse_without_cutoff(job, *_BY_CUTOFF)
        return always
    if not job.given(*_BY_CUTOFF):
        job.unused("no output that needs it is asked for", CUTOFF)

    def mean_below(cumulative: Array) -> Array:
        below, _ = classes.means_about(cumulative, cutoff)
        return below

    def mean_above(cumulative: Array) -> Array:
        _, above = classes.means_about(cumulative, cutoff)
        return above

    chance = product(summaries.PROBABILITY, f"Probability above {cutoff:g}", styles.PROBABILITY)
    return [
        *always,
        _Summary(chance, lambda p: 1 - classes.below(p, cutoff)),
        _Summary(product(MEAN_ABOVE, f"Mean above {cutoff:g}"), mean_above),
        _Summary(product(MEAN_BELOW, f"Mean below {cutoff:g}"), mean_below),
    ]


def _write(job: Job, source: RasterReader, thresholds: int, wanted: Sequence[_Summary]) -> int:
    """Returns how many cells had probabilities that were no distribution."""
    grid, corrected = source.grid(), 0

    def summarise(raw: Array) -> dict[str, Array]:
        valid = correct_order(raw.astype(float))
        values = {summary.product.output: summary.of(valid) for summary in wanted}
        return {**values, "changed": abs(valid - raw).max(axis=-1) > _ROUNDING}

    with ExitStack() as stack:
        writers = {
            product.output: stack.enter_context(
                RasterWriter(job, replace(product, groups=source.groups), grid, source.crs, source)
            )
            for product, _ in wanted
        }

        def write(window: Window, values: dict[str, Array], group: int) -> None:
            nonlocal corrected
            corrected += int(values["changed"].sum())
            for output, writer in writers.items():
                writer.write(window, values[output], group)

        for group in range(max(len(source.groups), 1)):
            variables = range(group * thresholds, (group + 1) * thresholds)
            read = partial(source.read_window, variables=variables)
            map_windows(grid, read, summarise, partial(write, group=group), job.feedback)
    return corrected


def _classes(job: Job, source: RasterReader) -> Classes:
    """As the parameters say, or else as the raster records."""
    recorded = json.loads(source.metadata.get(indicators.DISTRIBUTION_KEY, "{}"))
    levels = np.array(job[THRESHOLDS] or recorded.get("thresholds", []))
    count = source.bands // max(source.levels, 1) // max(len(source.groups), 1)
    require(
        len(levels) == count and (np.diff(levels) > 0).all(),
        f"{INPUT} is not from indicator kriging, or {THRESHOLDS} does not fit it. Give {count} "
        "rising thresholds, one per band.",
    )
    tails = {key: recorded[key] for key in _TAILS if key in recorded}
    tails.update({key: job[each] for key, each in _TAILS.items() if job.given(each)})
    require({"minimum", "maximum"} <= tails.keys(), f"Give {MINIMUM} and {MAXIMUM} for the tails.")
    classes = Classes(levels, **tails)
    job.feedback.info(
        f"Tails: down to {classes.minimum:g} with power {classes.lower_power:.4g}, and up to "
        f"{classes.maximum:g} with power {classes.upper_power:.4g}."
    )
    return classes
