from __future__ import annotations

import numpy as np

from ...core.formats.hole_columns import suggests_grams
from ...core.resources.swaths import Draw
from ...core.resources.tonnage import ROUNDING, grade_over, usual_cutoffs
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import require
from ..framework.base import Algorithm, Family
from ..framework.common import plot, usual_report
from ..framework.job import Job
from ..framework.parameters import Choice, Flag, NumberResult, Numbers, Raster, TableOutput
from ..groups import block_model
from ..groups.block_model import BlockModel
from ..io.page import Page, rounded
from ..io.vector_writer import write_table
from ..plots.figure import publish
from ..reports.frame import finish_page, start_page
from . import block_weights
from .block_stream import CLASSES, DOMAINS, ZONES, BlockStream
from .block_weights import BlockWeights
from .statement import GradeUnit, Statement

INPUT = Raster("INPUT", "Grades", "A block model of estimates, or of realisations.", required=True)
CUTOFFS = Numbers(
    "CUTOFFS",
    "Cut-offs",
    "A grade on one counts. Empty: round steps from 0, through most of the metal.",
)
GRADE_UNIT = Choice("GRADE_UNIT", "Unit of grades", "And of cut-offs.", options=tuple(GradeUnit))
BAND = block_model.band_of(INPUT, "all realisations")
AS_REALISATIONS = Flag(
    "AS_REALISATIONS",
    "The bands are realisations",
    "For a raster from another program. Those of Krigbox say so themselves.",
    advanced=True,
)
TABLE = TableOutput("TABLE", "Statement", "A row for each cut-off, class and domain.")
TOTALS = TableOutput("TOTALS", "Totals", "A row for each cut-off.", usual=False)
PLOT = plot("Grade-tonnage curves.")
REPORT = usual_report("The statement, its basis and the curves.")
TONNES = NumberResult("TONNES", "Tonnes at the lowest cut-off")
GRADE = NumberResult("GRADE", "Their grade")
METAL = NumberResult("METAL", "Their metal")

_DRAWN = 100_000  # grades, from which cut-offs are chosen
_CURVE_POINTS = 60
_CURVE_REACH = 0.99  # of the metal
_FEW_REALISATIONS = 20
_MAIN_COLUMNS = ("volume", "tonnes", "grade", "metal", "ounces")
_LEFT_TO_DECIDE = (
    "This is an inventory of a block model. It becomes a mineral resource when a competent person "
    "has judged the sampling, the geology, the density, the classes and the cut-off, and found "
    "reasonable prospects of economic extraction. Figures are rounded, and may not add up."
)


class Resources(Algorithm):
    """Adds up a block model's tonnes, grade and metal, by cut-off, class and domain.

    With the zones of a boundary, it also states them for the eroded and the dilated body. With
    realisations, it states P10, P50 and P90. Blocks count whole. The result is an inventory:
    whether it is a resource, and in which class, is for a competent person to decide.
    """

    key = "resources"
    title = "Resource statement"
    family = Family.SPACING
    guide = "resources"
    keywords = "tonnage, grade-tonnage curve, metal, cut-off, reserves, inventory, JORC, 43-101"
    parameters = (
        INPUT,
        CUTOFFS,
        GRADE_UNIT,
        *block_weights.PARAMETERS,
        CLASSES,
        DOMAINS,
        ZONES,
        BAND,
        AS_REALISATIONS,
        TABLE,
        TOTALS,
        PLOT,
        REPORT,
        TONNES,
        GRADE,
        METAL,
    )

    def execute(self, job: Job) -> None:
        require(
            len(job[CUTOFFS]) <= limits.CATEGORIES, f"{CUTOFFS} takes up to {limits.CATEGORIES}."
        )
        model = BlockModel(job, INPUT, BAND, job[AS_REALISATIONS])
        model.require_grades()
        weights = BlockWeights(job, model.reader)
        stream = BlockStream(job, model, weights)
        grades = _some_grades(job, model)
        cutoffs = sorted(set(job[CUTOFFS])) or usual_cutoffs(grades).tolist()
        _remark_on_inputs(job, model, grades, cutoffs)

        highest = max(grade_over(grades, _CURVE_REACH), cutoffs[-1])
        of_curves = np.linspace(min(cutoffs[0], 0.0), highest, _CURVE_POINTS)
        tonnage = stream.add_up(np.union1d(cutoffs, of_curves))
        require(
            len(tonnage), f"No block with a grade lies within {ZONES}. Check that they overlap."
        )
        statement = Statement(
            tonnage,
            cutoffs,
            job[GRADE_UNIT],
            stream.domain_label if job.given(DOMAINS, ZONES) else None,
            stream.classes,
            has_zones=job.given(ZONES),
            has_realisations=len(model.variables) > 1,
        )
        totals = statement.totals
        lowest = {name: own[0] for name, own in totals.items() if isinstance(own[0], float)}
        for result in (TONNES, GRADE, METAL):
            job.set_result(result, lowest[result.name.lower()])
        finding = _finding(lowest, statement.unit, model.name)
        job.feedback.info(f"{weights.basis} {finding}")
        write_table(job, TABLE, f"{model.name} statement", statement.table)
        write_table(job, TOTALS, f"{model.name} totals", totals)

        page = start_page(job, model.name, finding)
        _add_tables(page, statement)
        page.heading("Grade and tonnage")
        publish(job, page, PLOT, statement.curves(model.name), "Grade-tonnage curves")
        page.heading("Basis")
        page.paragraph(f"{weights.basis} Blocks count whole, and a grade on a cut-off counts.")
        page.paragraph(_LEFT_TO_DECIDE)
        finish_page(job, page)


def _some_grades(job: Job, model: BlockModel) -> Array:
    """Drawn at random, with the lowest and the highest; of the first realisation."""
    draw, low, high = Draw(_DRAWN), np.inf, -np.inf
    for window in model.reader.grid().windows():
        job.feedback.check()
        grades = model.reader.read_window(window, model.variables[:1])
        grades = grades[~np.isnan(grades)]
        draw.add(grades)
        low, high = grades.min(initial=low), grades.max(initial=high)
    require(draw.rows is not None, f"{INPUT} has no block with a value. Check the estimate.")
    return np.append(np.asarray(draw.rows), [low, high])


def _remark_on_inputs(job: Job, model: BlockModel, grades: Array, cutoffs: list[float]) -> None:
    warn = job.feedback.warn
    if job[GRADE_UNIT] is GradeUnit.PERCENT and grades.max() > 100:
        warn(f"Grades reach {grades.max():.4g}, so they are not in %. Check {GRADE_UNIT}.")
    elif job[GRADE_UNIT] is GradeUnit.PERCENT and suggests_grams(model.field):
        warn(f"'{model.field}' sounds like g/t or ppm, but is taken as %. Check {GRADE_UNIT}.")
    if grades.min() < -ROUNDING and cutoffs[0] >= 0:
        warn(
            f"Some grades are negative, down to {grades.min():.3g}, and no cut-off counts them. To "
            "count them as 0, estimate with a lowest estimate of 0."
        )
    if cutoffs[0] > grades.max() and len(model.variables) == 1:
        warn(f"Every cut-off is above the highest grade, {grades.max():.4g}. Check their unit.")
    if 1 < len(model.variables) < _FEW_REALISATIONS:
        warn(
            f"P10 and P90 from {len(model.variables)} realisations are rough. Simulate 50 or more."
        )
    if model.was_made_with(ZONES) and not job.given(ZONES):
        warn(
            f"{INPUT} was estimated out to the dilated boundary, so this is the dilated tonnage. "
            f"Give {ZONES} and {DOMAINS} for the median."
        )
    if job.given(ZONES) and not job.given(DOMAINS):
        warn(
            f"{ZONES} does not say where the median boundary lies, so each block in doubt counts "
            f"half. Give {DOMAINS} from the same run of Boundary for the true median."
        )


def _finding(figures: dict[str, float], unit: GradeUnit, field: str) -> str:
    def shown(name: str) -> str:
        return rounded(figures[name], 3)

    finding = f"At a cut-off of {figures['cutoff']:g} {unit.symbol}: {shown('tonnes')} t"
    if figures["tonnes"]:
        finding += f" at {shown('grade')} {unit.symbol} {field}"
        finding += f", which hold {shown('metal')} {unit.of_metal}"
    if "tonnes_eroded" in figures:
        finding += (
            f". Eroded, it is {shown('tonnes_eroded')} t; dilated, {shown('tonnes_dilated')} t"
        )
    if "tonnes_p10" in figures:
        finding += f". From P10 to P90, the metal is {shown('metal_p10')} to {shown('metal_p90')}"
        finding += f" {unit.of_metal}"
    return f"{finding}."


def _add_tables(page: Page, statement: Statement) -> None:
    tables = {"Totals": statement.totals}
    if statement.classes is not None:
        tables["By class"] = statement.by_class
    table = statement.table
    if len(set(table.get("domain", []))) > 1:
        tables["By domain"] = table
    unit = statement.unit
    units = {"cutoff": unit.symbol, "volume": "m³", "grade": unit.symbol, "metal": unit.of_metal}

    def heading(column: str) -> str:
        quantity, _, variant = column.partition("_")
        name = quantity.capitalize().replace("Cutoff", "Cut-off")
        name += f", {variant.replace('p', 'P')}" if variant not in ("", "name") else ""
        return f"{name} ({units[quantity]})" if quantity in units else name

    for title, columns in tables.items():
        page.heading(title)
        labels = [name for name in ("cutoff", "domain_name", "class_name") if name in columns]
        of_zones = [name for name in columns if name.endswith(("_eroded", "_dilated"))]
        of_realisations = [name for name in columns if name.endswith(("_p10", "_p50", "_p90"))]
        main = [name for name in _MAIN_COLUMNS if name in columns]
        for names in filter(None, (main, of_zones, of_realisations)):
            page.rows({heading(name): columns[name] for name in (*labels, *names)})
    if statement.has_zones:
        page.paragraph("Figures that are not marked eroded or dilated are of the median boundary.")
    if statement.has_realisations:
        page.paragraph(
            "Plain figures are means over the realisations, of which one in ten is below P10. Each "
            "percentile is of its own figure, so they neither add up nor multiply."
        )
