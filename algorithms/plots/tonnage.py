"""Grade-tonnage curves."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ...core.support.arrays import Array
from .figure import Drawing, colour, literal, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TONNE_UNITS = ((1e9, "Gt"), (1e6, "Mt"), (1e3, "kt"), (1.0, "t"))


class Curve(NamedTuple):
    label: str
    tonnes: Array
    grade: Array


def grade_tonnage(
    cutoffs: Array, curves: Sequence[Curve], bands: Mapping[str, tuple[Array, Array]], grade: str
) -> Drawing:
    """The first curve is of everything. `bands` are ranges of its tonnes, by their labels."""

    def draw(figure: Figure) -> None:
        of_tonnes, of_grade = panels(figure, 2, size=(5.3, 4.0))
        most = max(curves[0].tonnes.max(), 1.0)
        size, unit = next(own for own in _TONNE_UNITS if most >= own[0])
        for (label, (low, high)), ink in zip(bands.items(), ("#cccccc", colour(5))):
            of_tonnes.fill_between(
                cutoffs, low / size, high / size, color=ink, alpha=0.5, linewidth=0, label=label
            )
        for number, curve in enumerate(curves):
            ink, width = ("black", 2.0) if number == 0 else (colour(number - 1), 1.2)
            label = literal(curve.label)
            of_tonnes.plot(cutoffs, curve.tonnes / size, color=ink, linewidth=width, label=label)
            of_grade.plot(cutoffs, curve.grade, color=ink, linewidth=width)
        of_tonnes.set(ylabel=f"Tonnes at or above ({unit})", ylim=(0, None))
        of_grade.set_ylabel(literal(f"Mean {grade}"))
        of_tonnes.legend(frameon=False)
        for axes in (of_tonnes, of_grade):
            axes.set_xlabel(literal(f"Cut-off, {grade}"))
            axes.grid(color="#e5e5e5")

    return draw
