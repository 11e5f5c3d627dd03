from __future__ import annotations

from enum import Enum

import numpy as np
from qgis.core import QgsGeometry, QgsLineString

from ...core.drilling.collars import Collars
from ...core.drilling.composites import Column, Composites, at_least
from ...core.drilling.intervals import Pieces, ends_of
from ...core.drilling.paths import Paths
from ...core.drilling.problems import Fault, Problems
from ...core.formats.hole_columns import (
    COMPOSITE_FIELDS,
    LENGTH_SUFFIX,
    unit_in,
)
from ...core.formats.names import free_name
from ...core.statistics.weighted import Weighted
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ...core.support.settings import Setting
from ..compat import Wkb, new_field
from ..framework.base import Algorithm, Family
from ..framework.common import MISSING
from ..framework.job import Job
from ..framework.parameters import (
    Choice,
    LinesOutput,
    NumberResult,
    OptionalNumber,
    PointsOutput,
    TableOutput,
    advanced,
)
from ..groups.non_detects import NON_DETECTS
from ..io import styles
from ..io.columns import listed
from ..io.crs import Crs, unit_name
from ..io.vector_sink import VectorWriter
from ..io.vector_writer import write_table
from . import hole_intervals, hole_paths, table_files
from .hole_intervals import DOMAIN_FIELD, INTERVALS, IntervalReader
from .hole_paths import COLLARS, DEPTH_UNIT
from .hole_table import HoleTable


class Unassayed(Enum):
    LEAVE_OUT = "Leave out"
    ZERO = "Zero"


LENGTH = OptionalNumber(
    "LENGTH",
    "Composite length",
    "Down the hole. Empty: the intervals as they are.",
    positive=True,
    setting=Setting.COMPOSITE_LENGTH,
)
UNASSAYED = Choice(
    "UNASSAYED",
    "Unassayed core",
    "Zero, if it was not sampled because it looked barren. Leave out core that was lost.",
    options=tuple(Unassayed),
)
MIN_LENGTH = OptionalNumber(
    "MIN_LENGTH",
    "Least length assayed",
    "A composite with less gets no value in that field. Empty: any, which keeps all the metal.",
    positive=True,
)
OUTPUT = PointsOutput(
    "OUTPUT", "Composites", "At their middles, with the length that each value stands for."
)
TRACES = LinesOutput("TRACES", "Traces", "A 3D line for each hole.")
PROBLEMS = TableOutput("PROBLEMS", "Problems", "Each with its hole, its depth and what was done.")
PROBLEM_COUNT = NumberResult("PROBLEM_COUNT", "Number of problems")

_MUCH_UNASSAYED = 0.1  # of the length of the holes
_UNEVEN = 2.0  # a long interval over a short one
_FEW = 0.1  # the share that may be longer or shorter than those


class Drillholes(Algorithm):
    """Turns collar, survey and assay tables into composites in 3D, and lists what is wrong in them.

    Holes follow minimum curvature. Grades are averaged by length, and text gets its commonest
    code. Columns are found by their names. Read the table of problems: it says what was done
    about each gap, overlap, repeat, missing collar, dogleg and negative grade.

    Every other algorithm takes the composites as 3D samples in holes, with nothing to set.
    """

    key = "drillholes"
    title = "Drillholes to composites"
    family = Family.DATA
    guide = "drillholes"
    keywords = "desurvey, composite, collar, survey, assay, borehole, minimum curvature, traces"
    parameters = (
        COLLARS,
        hole_paths.SURVEYS,
        INTERVALS,
        hole_intervals.FIELDS,
        LENGTH,
        MIN_LENGTH,
        UNASSAYED,
        hole_intervals.GEOLOGY,
        DOMAIN_FIELD,
        hole_paths.DIP,
        hole_paths.CRS,
        *advanced(MISSING, NON_DETECTS),
        hole_intervals.NEGATIVES,
        hole_intervals.CODE_FIELDS,
        hole_intervals.NEVER_ZERO,
        DEPTH_UNIT,
        hole_paths.DOGLEG,
        *hole_paths.COLUMNS,
        hole_intervals.FROM_FIELD,
        hole_intervals.TO_FIELD,
        *advanced(*table_files.PARAMETERS),
        OUTPUT,
        TRACES,
        PROBLEMS,
        PROBLEM_COUNT,
    )

    def execute(self, job: Job) -> None:
        require(job.given(OUTPUT, TRACES, PROBLEMS), f"Every output is skipped. Set {OUTPUT}.")
        problems = Problems()
        of_collars = HoleTable(job, COLLARS, "collars", sheets="collar|header")
        collars, crs = hole_paths.read_collars(job, of_collars, problems)
        of_collars.announce()
        intervals = IntervalReader(job, collars, problems)
        _check_unit(job, intervals.depth_column, crs)
        ends = ends_of(collars, intervals.tables)
        paths = hole_paths.read_paths(job, of_collars, collars, ends, problems)
        pieces = Pieces.of(collars, intervals.tables, problems)
        problems.add(Fault.NO_INTERVALS, "intervals", np.delete(collars.names, pieces.holes))

        if job[LENGTH] is None:
            job.unused(f"{LENGTH} is empty", DOMAIN_FIELD)
        composites = Composites(pieces, job[LENGTH], *intervals.domain)
        columns = {name: _column(job, composites, intervals, name) for name in intervals.fields}
        _remark_on_zeros(job, intervals, pieces)
        _write_problems(job, problems)
        _write_composites(job, composites, columns, intervals.codes, collars, paths, crs)
        _write_traces(job, collars, paths, ends, crs)


def _check_unit(job: Job, depth_column: str, crs: Crs) -> None:
    unit, own = unit_in(depth_column), unit_name(crs)
    if unit and own and unit not in own and not job.changed(DEPTH_UNIT):
        job.feedback.warn(
            f"'{depth_column}' seems to be in {unit}, but the coordinates are in {own}, and depths "
            f"are taken to be so too. If they are not, set {DEPTH_UNIT}."
        )


def _column(job: Job, composites: Composites, intervals: IntervalReader, name: str) -> Column:
    job.feedback.check()
    least = job[MIN_LENGTH] or 0.0
    if name in intervals.codes:
        return at_least(composites.majority(name), least)
    assayed = composites.mean(name)
    is_zero = job[UNASSAYED] is Unassayed.ZERO and name in intervals.grades
    column = at_least(composites.mean(name, True) if is_zero else assayed, least)

    unassayed = 1 - assayed.lengths.sum() / (composites.bottoms - composites.tops).sum()
    fate = "counts as zero" if is_zero else "is left out"
    job.feedback.info(
        f"'{name}': {max(unassayed, 0):.1%} of the holes' length is unassayed, and {fate}. Value × "
        f"length sums to {composites.pieces.metal(name):,.7g} in the intervals, and to "
        f"{column.metal:,.7g} in the composites."
    )
    if name in intervals.grades[:1] and not is_zero and unassayed > _MUCH_UNASSAYED:
        job.feedback.warn(
            f"{unassayed:.0%} of the holes' length has no '{name}', and is left out. If it was not "
            "sampled because it looked barren, grades will spread into that ground and the "
            f"tonnage will be far too high: set {UNASSAYED} to zero."
        )
    if lost := int((np.isnan(column.values) & ~np.isnan(assayed.values)).sum()):
        job.feedback.warn(
            f"{MIN_LENGTH} leaves {counted(lost, 'composite')} without '{name}', and takes "
            f"{1 - column.metal / (assayed.metal or 1.0):.2%} of its metal."
        )
    return column


def _remark_on_zeros(job: Job, intervals: IntervalReader, pieces: Pieces) -> None:
    """A blank beside an assay is not barren core, but something that was not measured."""
    if job[UNASSAYED] is not Unassayed.ZERO:
        job.unused("unassayed core is left out", hole_intervals.NEVER_ZERO)
        return
    is_known = {name: ~np.isnan(pieces.column(name)) for name in intervals.grades}
    is_sampled = np.any(list(is_known.values()), axis=0)
    if partial := [name for name, own in is_known.items() if (is_sampled & ~own).any()]:
        job.feedback.warn(
            f"Some core that was assayed has no {listed(partial)}, which counts as zero there too. "
            f"List any that was just not measured in {hole_intervals.NEVER_ZERO}."
        )


def _write_composites(
    job: Job,
    composites: Composites,
    columns: dict[str, Column],
    codes: dict[str, Array],
    collars: Collars,
    paths: Paths,
    crs: Crs,
) -> None:
    kept = np.any([column.lengths > 0 for column in columns.values()], axis=0)
    require(kept.any(), f"No composite has {MIN_LENGTH}. Lower it, or raise {LENGTH}.")
    holes, tops, bottoms = composites.holes[kept], composites.tops[kept], composites.bottoms[kept]
    noun = "composite" if job.given(LENGTH) else "interval"
    job.feedback.info(
        f"{counted(len(holes), noun)} in {counted(len(np.unique(holes)), 'hole')} have values; "
        f"{int((~kept).sum()):,} more have none, and are not written."
    )
    sizes = bottoms - tops
    # By length, as a few long barren rows may be most of the core.
    short, long = np.quantile(sizes, _FEW), Weighted(sizes, sizes).quantile(1 - _FEW)
    if not job.given(LENGTH) and long >= _UNEVEN * short:
        job.feedback.warn(
            f"Intervals run from {short:g} to {long:g} long, and an estimator would count them all "
            f"alike. Set {LENGTH} before you estimate."
        )

    coords = paths.at(holes, (tops + bottoms) / 2)
    table = dict(zip(COMPOSITE_FIELDS, (collars.names[holes], tops, bottoms, *coords.T)))
    look = None
    for name, (values, lengths) in columns.items():
        field = _free_field(job, name, table)
        table[field] = values[kept]
        if name in codes:
            table[field] = codes[name][np.nan_to_num(table[field], nan=-1).astype(int)]
        elif look is None and lengths.any():
            look = styles.Look(styles.ESTIMATE, values, field=field)
        table[free_name(field + LENGTH_SUFFIX, _lowered(table))] = np.where(
            lengths > 0, lengths, np.nan
        )[kept]
    write_table(job, OUTPUT, f"{noun.capitalize()}s", table, coords, crs, look)


def _free_field(job: Job, name: str, table: dict[str, Array]) -> str:
    field = free_name(name, {"fid", *_lowered(table)})
    if field != name:
        job.feedback.warn(f"The composites have their own '{name}', so yours is '{field}'.")
    return field


def _lowered(table: dict[str, Array]) -> set[str]:
    return {name.lower() for name in table}


def _write_traces(job: Job, collars: Collars, paths: Paths, ends: Array, crs: Crs) -> None:
    if not job.given(TRACES):
        return
    fields = [new_field("hole", str), new_field("depth", float)]
    with VectorWriter(job, TRACES, "Traces", fields, Wkb.LineStringZ, crs) as writer:
        lines = (QgsGeometry(QgsLineString(*line.T.tolist())) for line in paths.traces(ends))
        writer.add(zip(lines, map(list, zip(collars.names.tolist(), ends.tolist()))))


def _write_problems(job: Job, problems: Problems) -> None:
    job.set_result(PROBLEM_COUNT, len(problems.rows))
    for first, count in problems.summary():
        where = f"hole '{first.hole}'" + ("" if np.isnan(first.top) else f" at {first.top:g}")
        detail = f" ({first.detail})" if first.detail else ""
        job.feedback.warn(
            f"In the {first.table}, {count:,} × {first.fault.label}, such as {where}{detail}. "
            f"{first.fault.action}"
        )
    if not problems.rows:
        job.feedback.info("No problem was found in the tables.")
    elif not job.given(PROBLEMS):
        job.feedback.info(f"To list them all, set {PROBLEMS}.")
    write_table(job, PROBLEMS, "Drillhole problems", problems.columns())
