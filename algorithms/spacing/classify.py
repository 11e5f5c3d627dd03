from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from ...core.data.targets import Window
from ...core.run.driver import map_windows
from ...core.statistics.classes import classify, count_classes
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ..framework.base import Algorithm, Family
from ..framework.job import Job
from ..framework.parameters import Band, Numbers, Raster, RasterOutput, TableOutput, Text
from ..io import styles
from ..io.product import Product
from ..io.raster_reader import RasterReader
from ..io.raster_writer import RasterWriter
from ..io.vector_writer import Columns, write_table

INPUT = Raster("INPUT", "Raster", "Such as a map of data spacing.", required=True)
THRESHOLDS = Numbers(
    "THRESHOLDS", "Thresholds", "Rising values, such as 25 50.", required=True, any_size=True
)
LABELS = Text(
    "LABELS",
    "Labels",
    "One more than thresholds, separated by semicolons or commas. Empty: the ranges.",
)
BAND = Band("BAND", "Band", "Empty: every band.", advanced=True)
OUTPUT = RasterOutput("OUTPUT", "Classes", "A band for each band classified.")
TABLE = TableOutput("TABLE", "Table", "Cells, and area or volume, per class and with no value.")


class Classify(Algorithm):
    """Cuts any raster into classes at thresholds, and adds up each class's area or volume.

    Classes run from 1, below the first threshold, upwards; a value on a threshold goes up. What a
    class means, such as measured or indicated, is for you to decide and to label.

    See Wilde and Deutsch, "Programs for Data Spacing, Uncertainty, and Classification".
    """

    key = "classify"
    title = "Classify"
    family = Family.SPACING
    keywords = "resource, measured, indicated, inferred, threshold, reclassify, area, volume"
    parameters = (
        INPUT,
        THRESHOLDS,
        LABELS,
        BAND,
        OUTPUT,
        TABLE,
    )

    def execute(self, job: Job) -> None:
        source = RasterReader.of(job, INPUT)
        thresholds = np.array(job[THRESHOLDS])
        require(
            0 < len(thresholds) <= limits.CLASSES,
            f"{THRESHOLDS} takes 1 to {limits.CLASSES:,} numbers.",
        )
        require((np.diff(thresholds) > 0).all(), f"{THRESHOLDS} must rise from one to the next.")
        bands = _bands(job, source)
        require(job.given(OUTPUT, TABLE), f"Every output is skipped. Set {OUTPUT}.")
        labels = _labels(job, thresholds)

        counts = _write_classes(job, source, bands, thresholds, labels)
        empty, cells = int(counts[:, -1].sum()), int(counts.sum())
        if empty:
            job.feedback.info(
                f"{empty:,} of {counted(cells, 'cell')} ({empty / cells:.1%}) have no value, and "
                "so no class."
            )
        write_table(job, TABLE, "Classes", _table(job, source, bands, thresholds, labels, counts))


def _bands(job: Job, source: RasterReader) -> Sequence[int]:
    """Counted from 0."""
    band = job[BAND]
    if band is None or band < 1:  # QGIS's dialogs pass -1 for none
        return range(source.bands)
    require(band <= source.bands, f"{BAND} is {band}, but {INPUT} has {source.bands}.")
    return [band - 1]


def _labels(job: Job, thresholds: Array) -> list[str]:
    if not job.given(LABELS):
        between = [f"{low:g} to {high:g}" for low, high in zip(thresholds, thresholds[1:])]
        return [f"below {thresholds[0]:g}", *between, f"{thresholds[-1]:g} and above"]
    text = job[LABELS]
    separator = next((mark for mark in ";," if mark in text), None)
    labels = [label.strip() for label in text.split(separator)]
    require(
        len(labels) == len(thresholds) + 1,
        f"{LABELS} needs {len(thresholds) + 1}, one more than {THRESHOLDS}; it has {len(labels)}.",
    )
    return labels


def _write_classes(
    job: Job, source: RasterReader, bands: Sequence[int], thresholds: Array, labels: Sequence[str]
) -> Array:
    """Returns a row for each band, with the cells of each class and, last, those of none."""
    grid, read = source.stack(bands)
    counts = np.zeros((len(bands), len(labels) + 1), np.int64)
    with ExitStack() as stack:
        writer = None
        if job.given(OUTPUT):
            product = Product(OUTPUT, "class", "Classes", styles.for_ranks(labels))
            writer = stack.enter_context(
                RasterWriter(job, product, grid, source.crs, source, bands)
            )

        def write(window: Window, values: dict[str, Array]) -> None:
            these_bands, _, _ = window
            counts[these_bands] += [count_classes(band, len(labels)) for band in values["class"]]
            if writer is not None:
                writer.write(window, values["class"])

        map_windows(
            grid, read, lambda values: {"class": classify(values, thresholds)}, write, job.feedback
        )
    return counts


def _table(
    job: Job,
    source: RasterReader,
    bands: Sequence[int],
    thresholds: Array,
    labels: Sequence[str],
    counts: Array,
) -> Columns:
    """A row per class and band, then one for each band that has cells with no value."""
    measure, size = "area", source.cell_area
    numbers = [band + 1 for band in bands]
    if source.levels:  # those of a block model add up to a volume, under the first one's band
        measure, size = "volume", size * source.thickness
        levels = min(source.levels, len(bands))
        numbers = numbers[::levels]
        counts = counts.reshape(len(numbers), levels, -1).sum(axis=1)
    if source.crs.isGeographic():
        job.feedback.warn(
            f"{INPUT} is in degrees, so {TABLE} has no areas. Reproject it for those."
        )
        size = np.nan

    edges = [np.nan, *thresholds, np.nan]
    rows: list[tuple[int, int | None, str, float, float, int]] = []
    for band, cells in zip(numbers, counts.tolist()):
        for index, label in enumerate(labels):
            rows.append((band, index + 1, label, edges[index], edges[index + 1], cells[index]))
    for band, empty in zip(numbers, counts[:, -1].tolist()):
        if empty:
            rows.append((band, None, "no value", np.nan, np.nan, empty))
    table = dict(zip(("band", "class", "label", "from", "to", "cells"), zip(*rows)))
    if source.groups:
        table["group"] = tuple(source.band(n - 1).GetMetadataItem("GROUP") for n in table["band"])
    return {**table, measure: np.multiply(table["cells"], size)}
