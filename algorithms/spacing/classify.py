from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from ...core.data.targets import Window
from ...core.run.driver import map_windows
from ...core.statistics.classes import classify
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..io import styles
from ..io.raster_reader import RasterReader
from ..io.raster_writer import Product, RasterWriter
from ..io.vector_writer import write_table


class Classify(Algorithm):
    """Cuts any raster into classes at thresholds, and adds up each class's area or volume.

    Classes run from 1, below the first threshold, upwards; a value on a threshold goes up. What a
    class means, such as measured or indicated, is for you to decide and to label.

    See Wilde and Deutsch, "Programs for Data Spacing, Uncertainty, and Classification".
    """

    key = "classify"
    title = "Classify"
    family = "spacing"
    keywords = "resource, measured, indicated, inferred, threshold, reclassify, area, volume"

    def declare(self) -> list[Any]:
        return [
            declare.raster("INPUT", "Raster", "Such as a map of data spacing.", required=True),
            declare.text(
                "THRESHOLDS", "Thresholds", "Rising values, such as 25 50.", required=True
            ),
            declare.text(
                "LABELS",
                "Labels",
                "One more than thresholds, separated by semicolons or commas. Empty: the ranges.",
            ),
            *declare.advanced(declare.band("BAND", "Band", "Empty: every band.")),
            declare.raster_output("OUTPUT", "Classes", "A band for each band classified."),
            declare.layer_output(
                "TABLE", "Table", "Cells, and area or volume, per class and with no value.", kind=""
            ),
        ]

    def execute(self, job: Job) -> None:
        source = RasterReader(job, "INPUT")
        levels, band = np.array(job.numbers("THRESHOLDS", any_size=True)), job.integer("BAND")
        require(
            0 < len(levels) <= limits.CLASSES, f"THRESHOLDS takes 1 to {limits.CLASSES:,} numbers."
        )
        require((np.diff(levels) > 0).all(), "THRESHOLDS must rise from one to the next.")
        require(
            band is None or band <= source.bands, f"BAND is {band}, but INPUT has {source.bands}."
        )
        require(job.given("OUTPUT") or job.given("TABLE"), "Every output is skipped. Set OUTPUT.")
        labels, bands = (
            _labels(job, levels),
            [band - 1] if band and band > 0 else range(source.bands),
        )
        grid, read = source.stack(bands)
        counts = np.zeros((len(bands), len(labels) + 1), np.int64)  # the last have no value
        with ExitStack() as stack:
            product = Product("OUTPUT", "class", "Classes", styles.for_ranks(labels))
            writers = (
                [stack.enter_context(RasterWriter(job, product, grid, source.crs, source, bands))]
                if job.given("OUTPUT")
                else []
            )

            def write(window: Window, values: dict[str, Array]) -> None:
                for tally, layer in zip(counts[window[0]], values["class"]):
                    classes = np.nan_to_num(layer, nan=len(labels)).astype(int)
                    tally += np.bincount(classes.ravel(), minlength=len(tally))
                for writer in writers:
                    writer.write(window, values["class"])

            map_windows(
                grid, read, lambda values: {"class": classify(values, levels)}, write, job.feedback
            )
        if empty := int(counts[:, -1].sum()):
            job.feedback.info(
                f"{empty:,} of {counted(int(counts.sum()), 'cell')} ({empty / counts.sum():.1%}) "
                "have no value, and so no class."
            )
        write_table(job, "TABLE", "Classes", _table(job, source, bands, levels, labels, counts))


def _labels(job: Job, levels: Array) -> list[str]:
    if not job.given("LABELS"):
        between = [f"{low:g} to {high:g}" for low, high in zip(levels, levels[1:])]
        return [f"below {levels[0]:g}", *between, f"{levels[-1]:g} and above"]
    text = job.text("LABELS")
    labels = [
        label.strip() for label in text.split(";" if ";" in text else "," if "," in text else None)
    ]
    require(
        len(labels) == len(levels) + 1,
        f"LABELS needs {len(levels) + 1}, one more than THRESHOLDS; it has {len(labels)}.",
    )
    return labels


def _table(
    job: Job,
    source: RasterReader,
    bands: Sequence[int],
    levels: Array,
    labels: list[str],
    counts: Array,
) -> dict[str, Any]:
    """A row per class and band, then one for each band that has cells with no value.

    The levels of a block model add up to a volume.
    """
    measure, size, first = "area", source.cell_area, np.add(bands, 1)
    if source.levels:
        measure, size = "volume", size * source.thickness
        step = min(source.levels, len(bands))
        first, counts = first[::step], counts.reshape(-1, step, len(labels) + 1).sum(axis=1)
    if source.crs.isGeographic():
        job.feedback.warn("INPUT is in degrees, so TABLE has no areas. Reproject it for those.")
        size = np.nan
    edges = [np.nan, *levels, np.nan]
    rows: list[tuple[int, int | None, str, float, float, int]] = []
    for band, tally in zip(first.tolist(), counts.tolist()):
        for n, label in enumerate(labels):
            rows.append((band, n + 1, label, edges[n], edges[n + 1], tally[n]))
    for band, empty in zip(first.tolist(), counts[:, -1].tolist()):
        if empty:
            rows.append((band, None, "no value", np.nan, np.nan, empty))
    table = dict(zip(("band", "class", "label", "from", "to", "cells"), zip(*rows)))
    return {**table, measure: np.multiply(table["cells"], size)}
