"""Making and saving figures."""

from __future__ import annotations

import io
import math
import threading
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError
from ..framework.common import REPORT
from ..framework.job import Job
from ..framework.parameters import Output
from ..io.page import Page

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.gridspec import SubplotSpec

Drawing = Callable[["Figure"], None]  # fills a figure, and sets its size
RowDrawing = Callable[["Figure", "SubplotSpec"], None]  # fills one row of a figure's grid

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#f0e442")

_lock = threading.Lock()  # matplotlib's font cache is not safe across threads


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def literal(text: str) -> str:
    """A user's text, safe from being read as a formula or hidden from a legend."""
    text = text.replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def render(drawing: Drawing, kind: str = "png", size: tuple[float, float] | None = None) -> bytes:
    """`size`, in inches, overrules the drawing's own."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise KrigboxError(
            "Plots and reports need matplotlib. Install python3-matplotlib the way you installed "
            "QGIS, or skip those outputs."
        ) from None
    data = io.BytesIO()
    with _lock:
        figure = Figure(constrained_layout=True)
        drawing(figure)
        if size is not None:
            figure.set_size_inches(size)
        for axes in figure.axes:
            if not axes.images and axes.get_label() != "<colorbar>":
                axes.spines["top"].set_visible(False)
                axes.spines["right"].set_visible(False)
        figure.savefig(data, format=kind, dpi=110)
    return data.getvalue()


def write_plot(job: Job, parameter: Output, drawing: Drawing) -> None:
    if job.given(parameter):
        path = job.file_for(parameter)
        path.write_bytes(render(drawing, path.suffix.lower()[1:] or "png"))


def publish(job: Job, page: Page, parameter: Output, drawing: Drawing, description: str) -> None:
    """Write a plot, and put the same picture on the page if there is to be a REPORT."""
    write_plot(job, parameter, drawing)
    if job.given(REPORT):
        page.picture(render(drawing), description)


def panels(figure: Figure, count: int, size: tuple[float, float], across: int = 3) -> list[Axes]:
    """`count` axes in rows, each about `size` inches."""
    width, height = size
    columns = min(count, across)
    rows = math.ceil(count / columns)
    figure.set_size_inches(width * columns, height * rows)
    return [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def side_by_side(figure: Figure, row: SubplotSpec, widths: Sequence[float]) -> list[Axes]:
    """Axes of these relative widths, in one row of the figure's grid."""
    cells = row.subgridspec(1, len(widths), width_ratios=widths)
    return [figure.add_subplot(cells[0, column]) for column in range(len(widths))]


def centred_offset(number: int, count: int) -> float:
    """How many places one of `count` things in a row lies from the row's middle."""
    return number - (count - 1) / 2


def histogram_outline(edges: Array, heights: Array) -> tuple[Array, Array]:
    """The places and heights of a histogram's corners, from zero and back to it."""
    return np.repeat(edges, 2), np.pad(np.repeat(heights, 2), 1)
