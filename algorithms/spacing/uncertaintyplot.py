from __future__ import annotations

from enum import Enum

import numpy as np

from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import require
from ..framework.base import Algorithm, Family
from ..framework.job import Job
from ..framework.parameters import Choice, Flag, OptionalNumber, PlotOutput, Tables, Text, advanced
from ..io.points import read_columns
from ..plots import spacing as plots
from ..plots.figure import write_plot
from ..storage.snapshots import VectorInput


class Measure(Enum):
    """Each is named as its field in a study's local table."""

    STD = "Standard deviation"
    CV = "Coefficient of variation"
    P90_P10 = "P90 − P10"
    PRECISION = "Precision"
    TYPE_1 = "Type I error (called above, truly below)"
    TYPE_2 = "Type II error (called below, truly above)"


INPUT = Tables("INPUT", "Studies", 'The local tables of "Uncertainty against spacing".')
MEASURE = Choice("MEASURE", "Measure", "What to plot.", options=tuple(Measure))
LABELS = Text("LABELS", "Labels", "One per study, separated by semicolons. Empty: their names.")
HISTOGRAMS = Flag("HISTOGRAMS", "Draw the histograms", "Off: the boxes only.", default=True)
WIDTH = OptionalNumber(
    "WIDTH", "Width of a histogram", "In units of spacing. Empty: to fit.", positive=True
)
OFFSET = OptionalNumber("OFFSET", "Offset between studies", "In units of spacing. Empty: to fit.")
X_MIN = OptionalNumber("X_MIN", "Least spacing shown", "Empty: to fit.")
X_MAX = OptionalNumber("X_MAX", "Greatest spacing shown", "Empty: to fit.")
Y_MIN = OptionalNumber("Y_MIN", "Least value shown", "Empty: to fit.")
Y_MAX = OptionalNumber("Y_MAX", "Greatest value shown", "Empty: to fit.")
OUTPUT = PlotOutput("OUTPUT", "Plot", "PNG, SVG or PDF.")


class UncertaintyPlot(Algorithm):
    """Plots the distribution of local uncertainty at each spacing, for one study or several.

    Each spacing gets a sideways histogram and a box: the quartiles, whiskers from P10 to P90, and a
    dot for the mean. Put studies side by side to see what a variogram or a sampling error changes.

    See Wilde and Deutsch, "Programs for Data Spacing, Uncertainty, and Classification" (undistplt).
    """

    key = "uncertaintyplot"
    title = "Plot uncertainty against spacing"
    family = Family.SPACING
    guide = "spacing"
    keywords = "histogram, box plot, spacing study, undistplt"
    parameters = (
        INPUT,
        MEASURE,
        LABELS,
        HISTOGRAMS,
        *advanced(WIDTH, OFFSET, X_MIN, X_MAX, Y_MIN, Y_MAX),
        OUTPUT,
    )

    def execute(self, job: Job) -> None:
        layers, measure = job[INPUT], job[MEASURE]
        require(layers, f"{INPUT} holds no table that can be opened.")
        require(job.given(OUTPUT), f"{OUTPUT} is skipped. Set it.")
        labels = job[LABELS].split(";") if job.given(LABELS) else [layer.name for layer in layers]
        require(
            len(labels) == len(layers), f"{LABELS} needs {len(layers)}, separated by semicolons."
        )
        studies = [
            (label.strip(), _by_spacing(job, layer, measure.name.lower()))
            for label, layer in zip(labels, layers)
        ]
        drawing = plots.distributions(
            studies,
            measure.value,
            _limits(job, X_MIN, X_MAX),
            _limits(job, Y_MIN, Y_MAX),
            job[WIDTH],
            job[OFFSET],
            job[HISTOGRAMS],
        )
        write_plot(job, OUTPUT, drawing)


def _limits(
    job: Job, least: OptionalNumber, most: OptionalNumber
) -> tuple[float | None, float | None]:
    low, high = job[least], job[most]
    require(low is None or high is None or low < high, f"{least} must be below {most}.")
    return low, high


def _by_spacing(job: Job, layer: VectorInput, field: str) -> dict[float, Array]:
    name = f"{INPUT} '{layer.name}'"
    spacings, values = read_columns(job, layer, name, ["spacing", field])
    known = ~np.isnan(spacings) & ~np.isnan(values)
    require(known.any(), f"{name} has no numbers in 'spacing' and '{field}'.")
    if not known.all():
        job.feedback.warn(f"Left out {(~known).sum():,} rows of '{layer.name}' with no number.")
    distinct = np.unique(spacings[known]).tolist()
    require(
        len(distinct) <= limits.SPACINGS,
        f"{name} has over {limits.SPACINGS} spacings. Is it a study's table?",
    )
    return {spacing: values[known & (spacings == spacing)] for spacing in distinct}
