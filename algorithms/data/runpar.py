from __future__ import annotations

from collections.abc import Mapping
from enum import Enum
from functools import partial
from pathlib import Path
from typing import ClassVar

from ...core.data.targets import Grid
from ...core.formats.geoeas import as_rows, describe_grid, write_geoeas
from ...core.formats.parfile import Outcome, ParFile
from ...core.formats.programs import PROGRAMS, identify
from ...core.formats.text import read_text
from ...core.support.settings import Setting
from ..framework.base import Algorithm, Family
from ..framework.job import Job
from ..framework.parameters import (
    Choice,
    File,
    FileOutput,
    PointsOutput,
    RasterOutput,
    ReferenceSystem,
)
from ..io import styles
from ..io.crs import Crs
from ..io.product import Product
from ..io.raster_writer import write_raster
from ..io.vector_writer import write_table
from ..storage.address import Address, Content


class Program(Enum):
    AS_TITLED = "As its title says"
    KT3D = "kt3d"
    KB2D = "kb2d"
    IK3D = "ik3d"
    INVDIST = "invdist"
    DERROR = "derror"


INPUT = File("INPUT", "Parameter file", "As the program itself takes it.")
PROGRAM = Choice(
    "PROGRAM", "Program", "kt3d covers kt3dd.", options=tuple(Program), setting=Setting.PROGRAM
)
CRS = ReferenceSystem("CRS", "CRS of the data", "For the raster or the layer. Empty: none.")
OUTPUT_FILE = FileOutput(
    "OUTPUT_FILE",
    "Geo-EAS output",
    "Skipped: it goes where the parameter file says.",
    formats="Geo-EAS files (*.out)",
    usual=False,
)
OUTPUT = RasterOutput("OUTPUT", "Raster", "For a run on a grid.")
OUTPUT_POINTS = PointsOutput(
    "OUTPUT_POINTS", "Points", "For a cross-validation, a jackknife or derror."
)

# The files that the parameter file names, as messages and the delivery know them.
_OWN_OUTPUT, _DEBUG = "The output file", "The debugging file"


class RunPar(Algorithm):
    """Runs a GSLIB parameter file, and writes that program's output, plus a raster or a layer.

    It takes kt3d and kt3dd (grid, cross-validation and jackknife; nst = −1 for inverse distance),
    kb2d, ik3d, invdist and derror. Paths start at the parameter file. A line that cannot be
    honoured is refused by its number, and no input is ever overwritten.

    See Deutsch and Journel, "GSLIB", and Deutsch, Boisvert and Deutsch, "A New Dimension to Account
    for Data Error and Volume Support".
    """

    key = "runpar"
    title = "Run a GSLIB parameter file"
    family = Family.DATA
    guide = "files"
    keywords = "gslib, par, kt3d, kt3dd, kb2d, ik3d, invdist, derror"
    parameters = (
        INPUT,
        PROGRAM,
        CRS,
        OUTPUT_FILE,
        OUTPUT,
        OUTPUT_POINTS,
    )
    other_settings: ClassVar[Mapping[Setting, str]] = {
        Setting.MAX_POINTS: "ndmax",
        Setting.MIN_POINTS: "ndmin",
        Setting.MAX_PER_SECTOR: "noct",
        Setting.RADIUS: "the search radii",
        Setting.KIND: "kriging type",
        Setting.BLOCK: "the block discretization",
        Setting.CELL: "cell size",
        Setting.LOWER: "the lowest estimate, in the algorithm Kriging,",
    }

    def execute(self, job: Job) -> None:
        path = job[INPUT]
        text = read_text(path, feedback=job.feedback)
        par = ParFile(text, path.absolute().parent, job.feedback, partial(_expect_files, job))
        is_titled = job[PROGRAM] is Program.AS_TITLED
        program = identify(par, path.name) if is_titled else job[PROGRAM].value
        job.begin_computing()
        outcome = PROGRAMS[program](par)
        _write_text(job, f"{program} of {path.name}, by Krigbox", outcome)
        _write_layer(job, path.stem, outcome)
        if par.debug is not None:
            debug = job.delivery.addresses[_DEBUG].text
            job.feedback.info(f"The debugging file, {debug}, holds this log and no matrices.")
            job.delivery.staged(_DEBUG).write_text("\n".join(job.feedback.messages), "utf-8")


def _expect_files(job: Job, par: ParFile) -> None:
    """Check the files that the parameter file names, before anything is computed."""
    job.delivery.protect(*par.inputs)
    files = {_OWN_OUTPUT: par.output, _DEBUG: par.debug}
    if job.given(OUTPUT_FILE):  # it replaces the one, and the other goes beside it
        folder = Path(job.address(OUTPUT_FILE).text).parent
        files = {} if par.debug is None else {_DEBUG: folder / par.debug.name}
    for name, file in files.items():
        if file is not None:
            job.delivery.expect(Address(name, Content.DOCUMENT, str(file), file.absolute()))


def _write_text(job: Job, title: str, outcome: Outcome) -> None:
    rows, extra = outcome.values, []
    if isinstance(outcome.where, Grid):
        rows, extra = as_rows(outcome.values), describe_grid(outcome.where)
    output = str(OUTPUT_FILE) if job.given(OUTPUT_FILE) else _OWN_OUTPUT
    job.results[OUTPUT_FILE.name] = job.delivery.addresses[output].text
    with job.delivery.staged(output).open("w", encoding="utf-8") as file:
        write_geoeas(file, title, outcome.names, [rows], outcome.missing, extra, job.feedback)


def _write_layer(job: Job, title: str, outcome: Outcome) -> None:
    crs, where = job[CRS] or Crs(), outcome.where
    other = OUTPUT_POINTS if isinstance(where, Grid) else OUTPUT
    if not job.is_temporary(other):
        job.unused("this run does not make it", other)
    if isinstance(where, Grid):
        if outcome.is_flat and where.levels == 1:
            where = Grid(where.corner[:2], where.cell[:2], where.shape[1:])
        product = Product(OUTPUT, "value", title, styles.ESTIMATE, outcome.names)
        write_raster(job, product, where, crs, outcome.values.reshape(*where.shape, -1))
    else:
        coords = where[:, :2] if outcome.is_flat else where[:, :3]
        columns = dict(zip(outcome.names, outcome.values.T))
        write_table(job, OUTPUT_POINTS, title, columns, coords, crs)
