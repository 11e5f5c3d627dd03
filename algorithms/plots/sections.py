"""Vertical sections through a block model, with the holes near them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...core.data.targets import round_number
from ...core.resources.sections import Course
from ...core.support.arrays import Array
from ..io.styles import Style
from .figure import Drawing, literal
from .maps import colour_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDTH = 11.0  # inches, of a section
_FLATTEST, _TALLEST = 0.2, 0.7  # a section's height over its width
_EXTREME = 0.02  # the share of the values at each end that do not stretch the colours
_LONGEST_LABEL = 20  # characters
_NAME_WIDTH = 0.015  # of a section
_MANY_SAMPLES = 500  # on one section; more are drawn smaller


class Nearby(NamedTuple):
    """The samples near a section."""

    width: float  # to either side
    along: Array
    elevations: Array
    values: Array | None
    holes: Array | None


class Cut(NamedTuple):
    name: str
    course: Course
    values: Array  # by level from the lowest, and by step from the start
    step: float
    levels: Array  # the elevations of their edges
    nearby: Nearby | None


def of_cuts(
    cuts: Sequence[Cut], style: Style, title: str, unit: str, exaggeration: float | None
) -> Drawing:
    def draw(figure: Figure) -> None:
        known = np.concatenate([cut.values[~np.isnan(cut.values)] for cut in cuts])
        colours, scale = colour_scale(_fitted(style, known, cuts), known)
        spans = [_elevations_shown(cut) for cut in cuts]
        flatness = [(top - bottom) / cut.course.length for cut, (bottom, top) in zip(cuts, spans)]
        stretch = exaggeration or max(1.0, round_number(_FLATTEST / max(flatness)))
        heights = [_WIDTH * min(stretch * own, _TALLEST) * 0.82 + 1.3 for own in flatness]
        figure.set_size_inches(_WIDTH, sum(heights))
        rows = figure.add_gridspec(len(cuts), 1, height_ratios=heights)
        for row, (cut, span) in enumerate(zip(cuts, spans)):
            axes = figure.add_subplot(rows[row])
            box = (0, cut.step * cut.values.shape[1], cut.levels[0], cut.levels[-1])
            image = axes.imshow(
                cut.values, colours, scale, origin="lower", extent=box, interpolation="nearest"
            )
            if cut.nearby is not None and len(cut.nearby.along):
                shown = None if style.classes else cut.nearby.values
                inks = "black" if shown is None else colours(scale(shown))
                _draw_holes(axes, cut.nearby, inks, span, cut.course.length)
            _frame_section(axes, cut, span, stretch, unit)
            ends = "neither" if style.classes else "both"
            bar = figure.colorbar(image, ax=axes, label=literal(title), extend=ends, shrink=0.8)
            if style.classes:
                codes, labels = zip(*style.classes)
                bar.set_ticks(list(codes))
                bar.set_ticklabels([literal(_shortened(label)) for label in labels])

    return draw


def _shortened(label: str) -> str:
    """What lies outside a boundary is labelled with every other code."""
    return label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…"


def _fitted(style: Style, blocks: Array, cuts: Sequence[Cut]) -> Style:
    """Down to the samples' low values, or barren core would look like the poorest ore."""
    low, high = np.quantile(blocks, [_EXTREME, 1 - _EXTREME]).tolist()
    for cut in cuts:
        values = None if cut.nearby is None else cut.nearby.values
        if values is not None and not np.isnan(values).all():
            low = min(low, float(np.nanquantile(values, _EXTREME)))
    return replace(style, limits=(low, high)) if high > low else style


def _elevations_shown(cut: Cut) -> tuple[float, float]:
    """Those of the blocks that have values, and half as much again for holes above or below."""
    filled = np.flatnonzero(~np.isnan(cut.values).all(axis=1))
    bottom, top = cut.levels[[filled[0], filled[-1] + 1]] if len(filled) else cut.levels[[0, -1]]
    height = top - bottom
    if cut.nearby is not None and len(cut.nearby.along):
        near = cut.nearby.elevations.clip(bottom - height / 2, top + height / 2)
        bottom, top = min(bottom, near.min()), max(top, near.max())
    return float(bottom - 0.03 * height), float(top + 0.03 * height)


def _draw_holes(
    axes: Axes, nearby: Nearby, inks: str | Array, span: tuple[float, float], length: float
) -> None:
    """A dark rim under all the dots keeps a hole apart from blocks of its own colour."""
    size = 10 if len(nearby.along) < _MANY_SAMPLES else 6
    if isinstance(inks, str):
        axes.scatter(nearby.along, nearby.elevations, s=2, c=inks, linewidths=0)
    else:
        axes.scatter(nearby.along, nearby.elevations, s=2 * size, c="black", linewidths=0)
        axes.scatter(nearby.along, nearby.elevations, s=size, c=inks, linewidths=0)
    if nearby.holes is not None:
        _name_holes(axes, nearby, nearby.holes, span, length)


def _name_holes(
    axes: Axes, nearby: Nearby, holes: Array, span: tuple[float, float], length: float
) -> None:
    """Beside the highest sample shown of each, unless another name is there."""
    bottom, top = span
    shown = np.flatnonzero((nearby.elevations >= bottom) & (nearby.elevations <= top))
    shown = shown[np.argsort(-nearby.elevations[shown], kind="stable")]
    named: list[float] = []
    for row in shown[np.sort(np.unique(holes[shown], return_index=True)[1])]:
        along, elevation = nearby.along[row], nearby.elevations[row]
        if all(abs(along - other) > _NAME_WIDTH * length for other in named):
            named.append(along)
            leans_left = nearby.along[holes == holes[row]].mean() < along
            axes.annotate(
                literal(str(holes[row])),
                (along, elevation),
                xytext=(4 if leans_left else -3, 0),
                textcoords="offset points",
                size=7,
                rotation=90,
                ha="left" if leans_left else "right",
                va="top",
            ).set_in_layout(False)


def _frame_section(
    axes: Axes, cut: Cut, span: tuple[float, float], stretch: float, unit: str
) -> None:
    course = cut.course
    for bend in course.distances[1:-1]:
        axes.axvline(bend, color="grey", linewidth=0.6, linestyle="--")
    start, end = (", ".join(f"{x:.7g}" for x in course.vertices[row]) for row in (0, -1))
    scale = "true scale" if stretch == 1 else f"heights × {stretch:g}"
    holes = "" if cut.nearby is None else f"; holes within {cut.nearby.width:g} {unit}".rstrip()
    unit = f" ({unit})" if unit else ""
    axes.set_title(literal(f"{cut.name}; {scale}{holes}"), loc="left")
    axes.set(xlim=(0, course.length), ylim=span, aspect=stretch, ylabel=f"Elevation{unit}")
    axes.set_xlabel(f"Distance{unit} from ({start}) to ({end})")
    axes.ticklabel_format(useOffset=False, style="plain")
