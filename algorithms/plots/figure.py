"""Making and saving figures."""

from __future__ import annotations

import io
import threading
from collections.abc import Callable, Sequence
from typing import Any

from ...core.support.errors import KrigboxError
from ..framework.job import Job
from ..io.page import Page

Drawing = Callable[[Any], None]  # fills a matplotlib figure, and sets its size

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#f0e442")

_lock = threading.Lock()  # matplotlib's font cache is not safe across threads


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def literal(text: str) -> str:
    """A user's text, safe from being read as a formula or hidden from a legend."""
    text = text.replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def render(drawing: Drawing, kind: str = "png") -> bytes:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise KrigboxError(
            "Plots and reports need matplotlib. Install python3-matplotlib the way you installed "
            "QGIS, or skip those outputs."
        ) from None
    with _lock:
        figure, data = Figure(constrained_layout=True), io.BytesIO()
        drawing(figure)
        for axes in figure.axes:
            if not axes.images and axes.get_label() != "<colorbar>":
                axes.spines["top"].set_visible(False)
                axes.spines["right"].set_visible(False)
        figure.savefig(data, format=kind, dpi=110)
    return data.getvalue()


def write_plot(job: Job, drawing: Drawing, parameter: str = "PLOT") -> None:
    if job.given(parameter):
        path = job.file_for(parameter)
        path.write_bytes(render(drawing, path.suffix.lower()[1:] or "png"))


def publish(
    job: Job, page: Page, drawing: Drawing, description: str, parameter: str = "PLOT"
) -> None:
    """Write a plot, and put the same picture on the page if there is to be a REPORT."""
    write_plot(job, drawing, parameter)
    if job.given("REPORT"):
        page.picture(render(drawing), description)


def panels(figure: Any, count: int, size: tuple[float, float], across: int = 3) -> list[Any]:
    """`count` axes in rows, each about `size` inches."""
    columns = min(count, across)
    rows = -(-count // columns)
    figure.set_size_inches(size[0] * columns, size[1] * rows)
    return [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def side_by_side(row: Any, widths: Sequence[float]) -> list[Any]:
    """Axes of these relative widths, in one row of a figure's grid."""
    cells = row.subgridspec(1, len(widths), width_ratios=widths)
    return [row.get_gridspec().figure.add_subplot(cells[0, n]) for n in range(len(widths))]
