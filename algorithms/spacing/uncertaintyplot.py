from __future__ import annotations

from typing import Any

import numpy as np

from ...core.studies.spacing_study import MEASURES
from ...core.support.arrays import Array
from ...core.support.errors import require
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..io.points import read_columns
from ..plots import spacing as plots
from ..plots.figure import write_plot
from ..storage.snapshots import VectorInput

_NAMES = (
    "Standard deviation",
    "Coefficient of variation",
    "P90 − P10",
    "Precision",
    "Type I error (called above, truly below)",
    "Type II error (called below, truly above)",
)


class UncertaintyPlot(Algorithm):
    """Plots the distribution of local uncertainty at each spacing, for one study or several.

    Each spacing gets a sideways histogram and a box: the quartiles, whiskers from P10 to P90, and a
    dot for the mean. Put studies side by side to see what a variogram or a sampling error changes.

    See Wilde and Deutsch, "Programs for Data Spacing, Uncertainty, and Classification" (undistplt).
    """

    key = "uncertaintyplot"
    title = "Plot uncertainty against spacing"
    family = "spacing"
    keywords = "histogram, box plot, spacing study, undistplt"

    def declare(self) -> list[Any]:
        limits = {
            "X_MIN": "Least spacing",
            "X_MAX": "Greatest spacing",
            "Y_MIN": "Least value",
            "Y_MAX": "Greatest value",
        }
        return [
            declare.tables(
                "INPUT", "Studies", 'The local tables of "Uncertainty against spacing".'
            ),
            declare.choice("MEASURE", "Measure", "What to plot.", _NAMES),
            declare.text(
                "LABELS", "Labels", "One per study, separated by semicolons. Empty: their names."
            ),
            declare.flag("HISTOGRAMS", "Draw the histograms", "Off: the boxes only.", True),
            *declare.advanced(
                declare.number(
                    "WIDTH", "Width of a histogram", "In units of spacing. Empty: to fit."
                ),
                declare.number(
                    "OFFSET", "Offset between studies", "In units of spacing. Empty: to fit."
                ),
                *(
                    declare.number(name, f"{label} shown", "Empty: to fit.")
                    for name, label in limits.items()
                ),
            ),
            declare.plot_output("PNG, SVG or PDF.", "OUTPUT"),
        ]

    def execute(self, job: Job) -> None:
        layers, measure = job.sources("INPUT"), job.choice("MEASURE")
        require(layers, "INPUT holds no table that can be opened.")
        require(job.given("OUTPUT"), "OUTPUT is skipped. Set it.")
        labels = (
            job.text("LABELS").split(";")
            if job.given("LABELS")
            else [layer.name for layer in layers]
        )
        require(len(labels) == len(layers), f"LABELS needs {len(layers)}, separated by semicolons.")
        studies = [
            (label.strip(), _by_spacing(job, layer, MEASURES[measure]))
            for label, layer in zip(labels, layers)
        ]
        x, y = ([job.number(f"{axis}_{end}") for end in ("MIN", "MAX")] for axis in "XY")
        for axis, (low, high) in zip("XY", (x, y)):
            require(None in (low, high) or low < high, f"{axis}_MIN must be below {axis}_MAX.")
        shape = job.positive("WIDTH"), job.number("OFFSET"), job.flag("HISTOGRAMS")
        write_plot(job, plots.distributions(studies, _NAMES[measure], x, y, *shape), "OUTPUT")


def _by_spacing(job: Job, layer: VectorInput, field: str) -> dict[float, Array]:
    spacing, values = read_columns(job, layer, f"INPUT '{layer.name}'", ["spacing", field])
    known = ~np.isnan(spacing + values)
    require(known.any(), f"INPUT '{layer.name}' has no numbers in 'spacing' and '{field}'.")
    if not known.all():
        job.feedback.warn(f"Left out {(~known).sum():,} rows of '{layer.name}' with no number.")
    distinct = np.unique(spacing[known]).tolist()
    require(
        len(distinct) <= 100,
        f"INPUT '{layer.name}' has over 100 spacings. Is it a study's table?",
    )
    return {s: values[known & (spacing == s)] for s in distinct}
