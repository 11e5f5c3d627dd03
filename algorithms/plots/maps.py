"""Pictures of results on the map."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.data.samples import Samples
from ...core.data.targets import Grid
from ...core.studies.explain import Explanation
from ...core.support.arrays import Array
from ..io.raster_writer import Product
from ..io.styles import Look, Style
from .figure import Drawing, colour, literal, panels, side_by_side

_MOST_DOTS = 3000


def _colours(style: Style, values: Array) -> dict[str, Any]:
    from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap, ListedColormap

    if style.classes:
        codes = np.array([code for code, _ in style.classes])
        edges = [codes[0] - 0.5, *(codes[1:] + codes[:-1]) / 2, codes[-1] + 0.5]
        return {"cmap": ListedColormap(style.colours), "norm": BoundaryNorm(edges, len(codes))}
    low, high = Look(style, values).limits
    return {"cmap": LinearSegmentedColormap.from_list("", style.colours), "vmin": low, "vmax": high}


def _as_map(axes: Any, title: str) -> None:
    axes.set_title(
        literal("\n".join(textwrap.fill(line, 40) for line in title.split("\n"))), fontsize=11
    )
    axes.set_aspect("equal")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=4)
    axes.tick_params(labelsize=8)


def rasters(previews: Sequence[tuple[Product, Array]], grid: Grid, samples: Samples) -> Drawing:
    def draw(figure: Any) -> None:
        low, high = grid.bounds
        box = low[0], high[0], low[1], high[1]
        level = f" at z = {grid.axes[2][grid.levels // 2]:g}" if grid.dimensions == 3 else ""
        for axes, (product, values) in zip(panels(figure, len(previews), (4.8, 4.6), 2), previews):
            image = axes.imshow(
                values, extent=box, interpolation="nearest", **_colours(product.style, values)
            )
            bar = figure.colorbar(image, ax=axes, shrink=0.8)
            if product.style.classes:
                bar.set_ticks([code for code, _ in product.style.classes])
                bar.set_ticklabels(
                    [literal(textwrap.fill(label, 14)) for _, label in product.style.classes]
                )
            places = np.unique(samples.coords[:100_000, :2], axis=0)
            if len(places) <= _MOST_DOTS:
                axes.scatter(*places.T, 7, "white", edgecolors="black", linewidths=0.4)
            axes.set(xlim=box[:2], ylim=box[2:])
            first = f": {product.variables[0]}" if len(product.variables) > 1 else ""
            _as_map(axes, product.title + first + level)

    return draw


def points(coords: Array, values: Array, product: Product) -> Drawing:
    def draw(figure: Any) -> None:
        (axes,), step = panels(figure, 1, (6, 5)), 1 + len(coords) // 20_000
        dots = axes.scatter(
            *coords[::step, :2].T, 14, values[::step], **_colours(product.style, values)
        )
        figure.colorbar(dots, ax=axes, shrink=0.8)
        _as_map(axes, product.title)

    return draw


def weights(
    explanations: dict[str, Explanation], place: Array, below: Drawing | None = None
) -> Drawing:
    """The first method's weights on the map, and every method's by sample, nearest first.

    `below` fills a second row.
    """

    def draw(figure: Any) -> None:
        heights = [4.8] if below is None else [4.8, 3.6]
        figure.set_size_inches(11, sum(heights))
        rows = figure.add_gridspec(len(heights), 1, height_ratios=heights)
        plan, bars = side_by_side(rows[0], (4, 6))
        if below is not None:
            below(rows[1])
        label, first = next(iter(explanations.items()))
        shown = first.rows[:40]
        coords, sizes = first.samples.coords[shown], first.weights[:40]
        inks = [colour(0 if weight >= 0 else 1) for weight in sizes]
        plan.scatter(*coords[:, :2].T, 10 + 900 * abs(sizes), inks, alpha=0.6)
        plan.scatter(*place[:2], 110, "black", marker="+")
        for row, (x, y) in list(zip(shown, coords[:, :2]))[: 12 if len(place) == 2 else 0]:
            plan.annotate(
                first.samples.ids[row], (x, y), (4, 4), textcoords="offset points", size=8
            )
        _as_map(plan, f"{label}\narea is weight; orange is negative")
        plan.set_adjustable("datalim")

        order = dict.fromkeys(key for e in explanations.values() for key in e.keys[:20])
        keys, width = list(order)[:24], 0.8 / len(explanations)
        for number, (label, explanation) in enumerate(explanations.items()):
            by_key = dict(zip(explanation.keys, explanation.weights))
            heights = [by_key.get(key, 0.0) for key in keys]
            text = literal(f"{label}: {explanation.estimate:.4g}")
            places = np.arange(len(keys)) + (number + 0.5) * width - 0.4
            bars.bar(places, heights, width, color=colour(number), label=text)
        bars.axhline(0, color="black", linewidth=0.6)
        bars.set_xticks(range(len(keys)))
        bars.set_xticklabels([key[0] for key in keys], fontsize=8, rotation=90)
        bars.set(xlabel="Feature, nearest first", ylabel="Weight")
        bars.legend(title="Estimate", frameon=False)

    return draw
