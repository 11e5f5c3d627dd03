from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...core.data.targets import Grid
from ...core.formats.geoeas import as_rows, describe_grid, write_geoeas
from ...core.formats.parfile import Outcome, ParFile
from ...core.formats.programs import PROGRAMS, identify
from ...core.formats.text import read_text
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..io import styles
from ..io.crs import Crs
from ..io.raster_writer import Product, write_raster
from ..io.vector_writer import write_table
from ..storage.address import Address, Content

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
    family = "data"
    keywords = "gslib, par, kt3d, kt3dd, kb2d, ik3d, invdist, derror"

    def declare(self) -> list[Any]:
        return [
            declare.file("INPUT", "Parameter file", "As the program itself takes it."),
            declare.choice(
                "PROGRAM", "Program", "kt3d covers kt3dd.", ["As its title says", *PROGRAMS]
            ),
            declare.crs("CRS", "CRS of the data", "For the raster or the layer. Empty: none."),
            declare.file_output(
                "OUTPUT_FILE",
                "Geo-EAS output",
                "Skipped: it goes where the parameter file says.",
                "Geo-EAS files (*.out)",
                usual=False,
            ),
            declare.raster_output("OUTPUT", "Raster", "For a run on a grid."),
            declare.layer_output(
                "OUTPUT_POINTS", "Points", "For a cross-validation, a jackknife or derror."
            ),
        ]

    def execute(self, job: Job) -> None:
        path = Path(job.read("File", "INPUT"))
        text = read_text(path, feedback=job.feedback)
        par = ParFile(text, path.absolute().parent, job.feedback, partial(_expect_files, job))
        program = ("", *PROGRAMS)[job.choice("PROGRAM")] or identify(par, path.name)
        job.announce_engine()
        outcome = PROGRAMS[program](par)

        rows, extra = outcome.values, []
        if isinstance(outcome.where, Grid):
            rows, extra = as_rows(outcome.values), describe_grid(outcome.where)
        output = "OUTPUT_FILE" if job.given("OUTPUT_FILE") else _OWN_OUTPUT
        job.results["OUTPUT_FILE"] = job.delivery.addresses[output].text
        with job.delivery.staged(output).open("w", encoding="utf-8") as file:
            title = f"{program} of {path.name}, by Krigbox"
            write_geoeas(file, title, outcome.names, [rows], outcome.missing, extra, job.feedback)
        _write_layer(job, path.stem, outcome)
        if par.debug is not None:
            debug = job.delivery.addresses[_DEBUG].text
            job.feedback.info(f"The debugging file, {debug}, holds this log and no matrices.")
            job.delivery.staged(_DEBUG).write_text("\n".join(job.feedback.messages), "utf-8")


def _expect_files(job: Job, par: ParFile) -> None:
    """Check the files that the parameter file names, before anything is computed."""
    job.delivery.protect(*par.inputs)
    files = {_OWN_OUTPUT: par.output, _DEBUG: par.debug}
    if job.given("OUTPUT_FILE"):
        folder = Path(job.delivery.addresses["OUTPUT_FILE"].text).parent
        files = {_DEBUG: par.debug and folder / par.debug.name}
    for name, file in files.items():
        if file is not None:
            job.delivery.expect(Address(name, Content.DOCUMENT, str(file), file.absolute()))


def _write_layer(job: Job, title: str, outcome: Outcome) -> None:
    crs, where = job.crs("CRS") or Crs(), outcome.where
    other = "OUTPUT_POINTS" if isinstance(where, Grid) else "OUTPUT"
    if not job.is_temporary(other):
        job.unused("this run does not make it", other)
    if not isinstance(where, Grid):
        coords = np.asarray(where)[:, : 2 if outcome.is_flat else 3]
        write_table(
            job, "OUTPUT_POINTS", title, dict(zip(outcome.names, outcome.values.T)), coords, crs
        )
        return
    if outcome.is_flat and where.levels == 1:
        where = Grid(where.corner[:2], where.cell[:2], where.shape[1:])
    product = Product("OUTPUT", "value", title, styles.ESTIMATE, outcome.names)
    write_raster(job, product, where, crs, outcome.values.reshape(*where.shape, -1))
