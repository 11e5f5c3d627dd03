from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial

import numpy as np

from ...core.data.targets import Window
from ...core.resources.specks import Specks
from ...core.run.driver import map_windows
from ...core.statistics.classes import classify, count_classes
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import Feedback, Portion, counted
from ..framework.base import Algorithm, Family
from ..framework.job import Job
from ..framework.parameters import (
    Band,
    Numbers,
    OptionalInteger,
    Raster,
    RasterOutput,
    TableOutput,
    Text,
)
from ..groups.block_model import chosen_band
from ..io import styles
from ..io.product import Product
from ..io.raster_reader import RasterReader
from ..io.raster_writer import RasterWriter
from ..io.vector_writer import Columns, write_table
from . import drilling_rules

INPUT = Raster("INPUT", "Raster", "Such as a map of data spacing.", required=True)
THRESHOLDS = Numbers(
    "THRESHOLDS", "Thresholds", "Rising values, such as 25 50.", required=True, any_size=True
)
LABELS = Text(
    "LABELS",
    "Labels",
    "One more than thresholds, separated by semicolons or commas. Empty: the ranges.",
)
MIN_CELLS = OptionalInteger(
    "MIN_CELLS",
    "Remove specks under (cells)",
    "A smaller body of one class takes the class around it. Empty: keep them.",
)
BAND = Band("BAND", "Band", "Empty: every band.", advanced=True)
OUTPUT = RasterOutput("OUTPUT", "Classes", "A band for each band classified.")
TABLE = TableOutput("TABLE", "Table", "Cells, and area or volume, per class and with no value.")


class Classify(Algorithm):
    """Cuts any raster into classes at thresholds, and adds up each class's area or volume.

    Classes run from 1, below the first threshold, upwards; a value on a threshold goes up. A class
    may also need so many holes within a distance, and specks can be removed. What a class means,
    such as measured or indicated, is for you to decide and to label.

    See Wilde and Deutsch, "Programs for Data Spacing, Uncertainty, and Classification".
    """

    key = "classify"
    title = "Classify"
    family = Family.SPACING
    guide = "spacing"
    keywords = "resource, measured, indicated, inferred, threshold, reclassify, area, volume"
    parameters = (
        INPUT,
        THRESHOLDS,
        LABELS,
        *drilling_rules.PARAMETERS,
        MIN_CELLS,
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
        chosen = chosen_band(job, BAND, source)
        bands = range(source.bands) if chosen is None else [chosen]
        require(job.given(OUTPUT, TABLE), f"Every output is skipped. Set {OUTPUT}.")
        labels = _labels(job, thresholds)

        counts = _write_classes(job, source, bands, thresholds, labels)
        empty, cells = int(counts[:, -1].sum()), int(counts.sum())
        if empty:
            job.feedback.info(
                f"{empty:,} of {counted(cells, 'cell')} ({empty / cells:.1%}) have no class."
            )
        write_table(job, TABLE, "Classes", _table(job, source, bands, thresholds, labels, counts))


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
    job: Job, source: RasterReader, bands: Sequence[int], thresholds: Array, labels: list[str]
) -> Array:
    """Returns a row for each band, with the cells of each class and, last, those of none."""
    classifier = _Classifier(job, source, thresholds, labels)
    counts = np.zeros((len(bands), len(labels) + 1), np.int64)
    with ExitStack() as stack:
        writer = None
        if job.given(OUTPUT):
            product = Product(OUTPUT, "class", "Classes", styles.for_ranks(labels))
            grid, _ = source.stack(bands)
            writer = stack.enter_context(
                RasterWriter(job, product, grid, source.crs, source, bands)
            )

        def write(first: int, window: Window, classes: Array) -> None:
            levels, rows, columns = window
            these_bands = slice(first + levels.start, first + levels.stop)
            counts[these_bands] += [count_classes(band, len(labels)) for band in classes]
            if writer is not None:
                writer.write((these_bands, rows, columns), classes)

        together = max(source.levels, 1)  # the levels of one variable
        for first in range(0, len(bands), together):
            portion = Portion(job.feedback, first, together, max(len(bands), together))
            classifier.stream(bands[first : first + together], partial(write, first), portion)
    classifier.remark()
    return counts


class _Classifier:
    def __init__(
        self, job: Job, source: RasterReader, thresholds: Array, labels: list[str]
    ) -> None:
        self._job, self._source, self._thresholds = job, source, thresholds
        self._rules = drilling_rules.read(job, source, labels)
        self._lowered = self._cleaned = 0  # cells

    def stream(
        self, bands: Sequence[int], sink: Callable[[Window, Array], None], feedback: Feedback
    ) -> None:
        """Of one map, or of the levels of one block model."""
        job, source = self._job, self._source
        grid, read_values = source.stack(bands)
        least = job[MIN_CELLS] or 1
        specks = Specks(least) if least > 1 else None
        lowest = bands[0] % max(source.levels, 1)

        def work(box: tuple[Window, Array]) -> tuple[Array, int]:
            (levels, *plan), values = box
            classes = classify(values, self._thresholds)
            if self._rules is None or np.isnan(classes).all():
                return classes, 0
            own = [slice(lowest + levels.start, lowest + levels.stop)] if source.levels else []
            lowered = self._rules.lowered(classes, source.centres((*own, *plan)))
            return lowered, int(((lowered != classes) & ~np.isnan(classes)).sum())

        def keep(window: Window, found: tuple[Array, int]) -> None:
            classes, lowered = found
            self._lowered += lowered
            (sink if specks is None else specks.add)(window, classes)

        map_windows(grid, lambda window: (window, read_values(window)), work, keep, feedback)
        for window, classes, changed in specks.cleaned() if specks else ():
            job.feedback.check()
            self._cleaned += changed
            sink(window, classes)

    def remark(self) -> None:
        say = self._job.feedback.info
        if self._rules is not None:
            say(f"{counted(self._lowered, 'cell')} lacked the holes for their class, and dropped.")
        if self._job.given(MIN_CELLS):
            say(f"{counted(self._cleaned, 'cell')} were specks, and took the class around them.")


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
