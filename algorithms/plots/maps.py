"""Pictures of results on the map."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...core.data.placed import Placing
from ...core.data.targets import Grid, round_number
from ...core.studies.explain import Explanation
from ...core.support.arrays import Array, every_nth
from ..io.product import Product
from ..io.styles import Look, Style
from .figure import Drawing, RowDrawing, colour, literal, panels, side_by_side

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap, Normalize
    from matplotlib.figure import Figure

_MOST_SAMPLE_DOTS = 3000  # more would hide the raster, so none is drawn
_MOST_POINTS = 20_000
_SHORTEST_BAR = 0.15  # of a map's width

# Of the samples behind an estimate, nearest first.
_MOST_CIRCLES = 40
_MOST_NAMED = 12
_MOST_BARS_PER_METHOD = 20
_MOST_BARS = 24


def rasters(
    previews: Sequence[tuple[Product, Array]], grid: Grid, samples: Array, unit: str
) -> Drawing:
    def draw(figure: Figure) -> None:
        low, high = grid.bounds
        west, south = low[:2]
        east, north = high[:2]
        places = np.unique(samples[:, :2], axis=0)
        maps = panels(figure, len(previews), size=(4.8, 4.6), across=2)
        for axes, (product, values) in zip(maps, previews):
            colours, scale = colour_scale(product.style, values)
            image = axes.imshow(
                values, colours, scale, extent=(west, east, south, north), interpolation="nearest"
            )
            bar = figure.colorbar(image, ax=axes, shrink=0.8)
            if product.style.classes:
                codes, labels = zip(*product.style.classes)
                bar.set_ticks(list(codes))
                bar.set_ticklabels([literal(textwrap.fill(label, width=14)) for label in labels])
            if len(places) <= _MOST_SAMPLE_DOTS:
                x, y = places.T
                axes.scatter(x, y, s=7, c="white", edgecolors="black", linewidths=0.4)
            axes.set(xlim=(west, east), ylim=(south, north))
            _as_map(axes, _preview_title(product, grid), unit)

    return draw


def _preview_title(product: Product, grid: Grid) -> str:
    """A preview is of the first variable, on the middle level."""
    title = product.title
    if len(product.variables) > 1:
        title += f": {product.variables[0]}"
    if grid.dimensions == 3:
        elevations = grid.axes[2]
        title += f" at z = {elevations[grid.levels // 2]:g}"
    return title


def points(coords: Array, values: Array, product: Product, unit: str) -> Drawing:
    def draw(figure: Figure) -> None:
        (axes,) = panels(figure, 1, size=(6, 5))
        shown = every_nth(np.arange(len(coords)), _MOST_POINTS)
        x, y = coords[shown, :2].T
        colours, scale = colour_scale(product.style, values)
        dots = axes.scatter(x, y, s=14, c=values[shown], cmap=colours, norm=scale)
        figure.colorbar(dots, ax=axes, shrink=0.8)
        _as_map(axes, product.title, unit)

    return draw


def weights(
    explanations: dict[str, Explanation],
    place: Array,
    to_map: Placing,
    unit: str,
    below: RowDrawing | None = None,
) -> Drawing:
    """The first method's weights on the map, and every method's by sample, nearest first.

    `below` fills a second row.
    """

    def draw(figure: Figure) -> None:
        heights = [4.8] if below is None else [4.8, 3.6]
        figure.set_size_inches(11, sum(heights))
        rows = figure.add_gridspec(len(heights), 1, height_ratios=heights)
        plan, bars = side_by_side(figure, rows[0], widths=(4, 6))
        if below is not None:
            below(figure, rows[1])
        first = next(iter(explanations))
        _draw_weight_circles(plan, explanations[first], to_map(place[None])[0], to_map)
        _as_map(plan, f"{first}\narea is weight; orange is negative", unit)
        plan.set_adjustable("datalim")
        _draw_weight_bars(bars, explanations)

    return draw


def _draw_weight_circles(
    axes: Axes, explanation: Explanation, place: Array, to_map: Placing
) -> None:
    rows = explanation.rows[:_MOST_CIRCLES]
    weights = explanation.weights[:_MOST_CIRCLES]
    x, y = to_map(explanation.samples.coords[rows])[:, :2].T
    inks = [colour(0) if weight >= 0 else colour(1) for weight in weights]
    axes.scatter(x, y, s=10 + 900 * abs(weights), c=inks, alpha=0.6)
    axes.scatter(place[0], place[1], s=110, c="black", marker="+")
    if len(place) == 2:  # in 3D, the names along a hole would cover each other
        names = explanation.samples.ids[rows[:_MOST_NAMED]]
        for name, position in zip(names, zip(x, y)):
            axes.annotate(name, position, xytext=(4, 4), textcoords="offset points", size=8)


def _draw_weight_bars(axes: Axes, explanations: dict[str, Explanation]) -> None:
    nearest = [key for each in explanations.values() for key in each.keys[:_MOST_BARS_PER_METHOD]]
    keys = list(dict.fromkeys(nearest))[:_MOST_BARS]
    group_width = 0.8
    width = group_width / len(explanations)
    for number, (method, explanation) in enumerate(explanations.items()):
        weight_of = dict(zip(explanation.keys, explanation.weights))
        heights = [weight_of.get(key, 0.0) for key in keys]
        places = np.arange(len(keys)) + (number + 0.5) * width - group_width / 2
        label = literal(f"{method}: {explanation.estimate:.4g}")
        axes.bar(places, heights, width, color=colour(number), label=label)
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set_xticks(range(len(keys)))
    axes.set_xticklabels([str(name) for name, *_ in keys], fontsize=8, rotation=90)
    axes.set(xlabel="Feature, nearest first", ylabel="Weight")
    axes.legend(title="Estimate", frameon=False)


def colour_scale(style: Style, values: Array) -> tuple[Colormap, Normalize]:
    from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap, ListedColormap, Normalize

    if style.classes:
        codes = np.array([code for code, _ in style.classes])
        midpoints = (codes[1:] + codes[:-1]) / 2
        edges = [codes[0] - 0.5, *midpoints, codes[-1] + 0.5]
        return ListedColormap(style.colours), BoundaryNorm(edges, len(codes))
    low, high = Look(style, values).limits
    return LinearSegmentedColormap.from_list("", style.colours), Normalize(low, high)


def _as_map(axes: Axes, title: str, unit: str) -> None:
    lines = [textwrap.fill(line, width=40) for line in title.split("\n")]
    axes.set_title(literal("\n".join(lines)), fontsize=11)
    axes.set_aspect("equal")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=4)
    axes.tick_params(labelsize=8)
    if unit == "degrees":  # which have no one length
        axes.set(xlabel="Longitude (degrees)", ylabel="Latitude (degrees)")
    else:
        axes.set(xlabel=f"Easting ({unit})", ylabel=f"Northing ({unit})")
        _draw_scale(axes, unit)


def _draw_scale(axes: Axes, unit: str) -> None:
    """Below the map, where it hides nothing."""
    from matplotlib.transforms import ScaledTranslation
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    west, east = axes.get_xlim()
    length = round_number(_SHORTEST_BAR * (east - west))
    label = f"{length:,.10g} {unit}"
    under_the_label = axes.transAxes + ScaledTranslation(0, -0.45, axes.figure.dpi_scale_trans)
    bar = AnchoredSizeBar(
        axes.transData,
        length,
        label,
        "upper left",
        pad=0,
        borderpad=0,
        sep=3,
        frameon=False,
        size_vertical=length / 25,
        fontproperties={"size": 8},
        bbox_to_anchor=(0, 0),
        bbox_transform=under_the_label,
    )
    axes.add_artist(bar).set_clip_on(False)
