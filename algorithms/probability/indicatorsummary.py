from __future__ import annotations

import json
from contextlib import ExitStack
from typing import Any

import numpy as np

from ...core.data.targets import Window
from ...core.run.driver import map_windows
from ...core.statistics.distribution import Classes
from ...core.statistics.indicators import correct_order
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import indicators
from ..io import styles
from ..io.raster_reader import RasterReader
from ..io.raster_writer import Product, RasterWriter

_TAILS = {
    "MINIMUM": "minimum",
    "MAXIMUM": "maximum",
    "LOWER_TAIL": "lower_power",
    "UPPER_TAIL": "upper_power",
}
_BY_CUTOFF = ("PROBABILITY", "MEAN_ABOVE", "MEAN_BELOW")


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
    family = "probability"
    keywords = "E-type, exceedance, cut-off, quantile, risk, postik"

    def declare(self) -> list[Any]:
        curve = (
            "1 spreads it evenly; less keeps it near its lower end. Empty: as the samples in it."
        )
        return [
            declare.raster("INPUT", "Probabilities", "From indicator kriging.", required=True),
            declare.number(
                "CUTOFF", "Cut-off", "For the probability of exceeding, and the means about it."
            ),
            declare.text("QUANTILES", "Quantiles", "Between 0 and 1; a band each.", "0.1 0.5 0.9"),
            *declare.advanced(
                declare.text(
                    "THRESHOLDS", "Thresholds", "Of the bands. Empty: as the raster records."
                ),
                declare.number("MINIMUM", "Lowest possible value", "Empty: the lowest sample."),
                declare.number("MAXIMUM", "Highest possible value", "Empty: the highest sample."),
                declare.number("LOWER_TAIL", "Power of the lower tail", curve),
                declare.number("UPPER_TAIL", "Power of the upper tail", curve),
            ),
            declare.raster_output("OUTPUT", "Mean (E-type)", "Of each cell's distribution."),
            declare.raster_output("VARIANCE", "Conditional variance", "Of the same.", usual=False),
            declare.raster_output("OUTPUT_QUANTILES", "Quantiles", "A band each.", usual=False),
            declare.raster_output(
                "PROBABILITY", "Probability of exceeding", "Needs the cut-off.", usual=False
            ),
            declare.raster_output(
                "MEAN_ABOVE",
                "Mean above the cut-off",
                "Empty where it is never exceeded.",
                usual=False,
            ),
            declare.raster_output(
                "MEAN_BELOW", "Mean below the cut-off", "Empty where it always is.", usual=False
            ),
        ]

    def execute(self, job: Job) -> None:
        source = RasterReader(job, "INPUT")
        classes, cutoff = _classes(job, source), job.number("CUTOFF", any_size=True)
        shares = indicators.probabilities(job, "QUANTILES")
        if cutoff is None:
            job.refuse("needs CUTOFF.", *_BY_CUTOFF)
        elif not any(map(job.given, _BY_CUTOFF)):
            job.unused("no output that needs it is asked for", "CUTOFF")
        summaries = {
            "OUTPUT": ("Mean (E-type)", styles.ESTIMATE, classes.mean),
            "VARIANCE": ("Conditional variance", styles.VARIANCE, classes.variance),
            "OUTPUT_QUANTILES": (
                "Quantiles",
                styles.ESTIMATE,
                lambda p: np.stack([classes.quantile(p, s) for s in shares], -1),
            ),
            "PROBABILITY": (
                f"Probability above {cutoff or 0:g}",
                styles.PROBABILITY,
                lambda p: 1 - classes.below(p, cutoff),
            ),
            "MEAN_ABOVE": (
                f"Mean above {cutoff or 0:g}",
                styles.ESTIMATE,
                lambda p: classes.means_about(p, cutoff)[1],
            ),
            "MEAN_BELOW": (
                f"Mean below {cutoff or 0:g}",
                styles.ESTIMATE,
                lambda p: classes.means_about(p, cutoff)[0],
            ),
        }
        wanted = {name: summary for name, summary in summaries.items() if job.given(name)}
        require(wanted, "Every output is skipped. Set OUTPUT, or another.")
        grid, corrected = source.grid(), 0

        def summarise(raw: Array) -> dict[str, Array]:
            valid = correct_order(raw.astype(float))
            values = {name: function(valid) for name, (_, _, function) in wanted.items()}
            return {**values, "changed": abs(valid - raw).max(axis=-1) > 1e-6}

        with ExitStack() as stack:
            writers = {}
            for name, (title, style, _) in wanted.items():
                bands = [f"P{100 * share:g}" for share in shares] * (name == "OUTPUT_QUANTILES")
                writer = RasterWriter(
                    job,
                    Product(name, title, title, style, bands),
                    grid,
                    source.crs,
                    source,
                )
                writers[name] = stack.enter_context(writer)

            def write(window: Window, values: dict[str, Array]) -> None:
                nonlocal corrected
                corrected += int(values["changed"].sum())
                for name, writer in writers.items():
                    writer.write(window, values[name])

            columns = range(len(classes.thresholds))
            map_windows(
                grid,
                lambda window: source.read_window(window, columns),
                summarise,
                write,
                job.feedback,
            )
        if corrected:
            job.feedback.warn(
                f"Corrected the order relations of {counted(corrected, 'cell')} first."
            )


def _classes(job: Job, source: RasterReader) -> Classes:
    facts = json.loads(source.metadata.get("KRIGBOX_DISTRIBUTION", "{}"))
    levels = np.array(job.numbers("THRESHOLDS") or facts.get("thresholds", []))
    count = source.bands // max(source.levels, 1)
    require(
        len(levels) == count and (np.diff(levels) > 0).all(),
        f"INPUT is not from indicator kriging, or THRESHOLDS does not fit it. Give {count} rising "
        "thresholds, one per band.",
    )
    tails = {
        key: job.number(name) if job.given(name) else facts.get(key) for name, key in _TAILS.items()
    }
    require(
        None not in (tails["minimum"], tails["maximum"]), "Give MINIMUM and MAXIMUM for the tails."
    )
    classes = Classes(levels, **{key: value for key, value in tails.items() if value is not None})
    job.feedback.info(
        f"Tails: down to {classes.minimum:g} with power {classes.lower_power:.4g}, and up to "
        f"{classes.maximum:g} with power {classes.upper_power:.4g}."
    )
    return classes
