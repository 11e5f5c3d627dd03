from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...core.data.globe import METRES_PER_DEGREE
from ...core.data.targets import Grid, Window
from ...core.studies.boundary import Boundaries, Domain, Tally
from ...core.studies.calibrated import Calibration
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.settings import UNITS, Setting
from ..framework.base import Algorithm, Family
from ..framework.common import MASK, REPORT
from ..framework.job import Job
from ..framework.parameters import (
    NumberResult,
    Numbers,
    OptionalNumber,
    Output,
    PolygonsOutput,
    RasterOutput,
)
from ..groups import calibration, domains, targets
from ..groups.domains import Coding
from ..groups.extent import EXTENT
from ..groups.targets import Destination
from ..io import styles
from ..io.crs import map_unit
from ..io.outline_writer import write_outlines
from ..io.page import rounded
from ..io.product import Product
from ..reports.estimation import write_report

C = OptionalNumber(
    "C",
    "Half the width of the band of doubt (C)",
    "A distance. Empty: calibrate it.",
    setting=Setting.C,
)
LEVELS = Numbers(
    "LEVELS",
    "Boundaries to draw: -1 eroded, 0 median, 1 dilated",
    "Each is a share of the band of doubt's half-width, C, outwards from the median.",
    default="-1 0 1",
)
OUTPUT = RasterOutput("OUTPUT", "Modified distance", "Negative inside.", usual=False)
ZONES = RasterOutput("ZONES", "Zones", "1 inside, 2 uncertain, 3 outside.")
PROBABILITY = RasterOutput(
    "PROBABILITY",
    "Probability of being inside",
    "For a threshold uniform from -C to C.",
    usual=False,
)
DOMAINS = RasterOutput("DOMAINS", "Domains", "Which one each cell is in, at the median.")
POLYGONS = PolygonsOutput("POLYGONS", "Boundaries", "With areas; in 3D per level, with volumes.")
OUTLINE = PolygonsOutput(
    "OUTLINE", "Outline", "The first domain's median alone, as a mask.", usual=False
)
C_USED = NumberResult("C_USED", "C of the first domain")

_MOST_LEVELS = 50
_MEDIAN = 0.0  # its level
_REMOTE = 0.02  # the share of a body that may be far from the samples without a warning
_ZONE_STYLE = styles.Style(
    ("#2166ac", "#fde28a", "#e8e8e8"), classes=((1, "inside"), (2, "uncertain"), (3, "outside"))
)


class Boundary(Algorithm):
    """Draws a domain's boundary from codes or grades, with a calibrated band of doubt around it.

    Each sample's distance to the other side is interpolated with all samples. The band runs from
    −C to C, between the eroded and the dilated boundary; the median lies at 0. Left empty, C is
    calibrated on held-out holes. The "probability" assumes that the true boundary is equally
    likely anywhere in the band. Pass the domains to an estimator, and the zones to Resources.

    See Wilde and Deutsch, "A New Way to Calibrate Distance Function Uncertainty".
    """

    key = "boundary"
    title = "Boundary with uncertainty"
    family = Family.BOUNDARIES
    guide = "boundaries"
    keywords = "implicit modelling, domain, distance function, outline, orebody, plume, contact"
    parameters = (
        *domains.SAMPLES,
        domains.INSIDE_SEVERAL,
        domains.CUTOFF,
        C,
        *calibration.PARAMETERS,
        *domains.INTERPOLATION,
        LEVELS,
        *targets.PARAMETERS,
        OUTPUT,
        ZONES,
        PROBABILITY,
        DOMAINS,
        POLYGONS,
        OUTLINE,
        calibration.HELD_OUT,
        *targets.OUTPUTS,
        REPORT,
        C_USED,
    )

    def execute(self, job: Job) -> None:
        coding, levels = domains.read(job, several=True), job[LEVELS]
        require(
            0 < len(levels) <= _MOST_LEVELS and all(-1 <= level <= 1 for level in levels),
            f"{LEVELS} takes up to {_MOST_LEVELS} numbers from -1 to 1.",
        )
        is_traced = job.given(POLYGONS, OUTLINE)
        destination = Destination(
            job, coding.survey, _products(coding), on_grid=is_traced, takes_polygons=False
        )
        distances = _room_to_trace(destination.grid, coding) if is_traced else None
        job.begin_computing()
        models, calibrations = _with_c(job, coding)
        job.set_result(C_USED, models[0].c)

        solver, tally = Boundaries(models, job.feedback), Tally(len(models))

        def keep(window: Window, values: dict[str, Array]) -> None:
            tally.add(values)
            if distances is not None:
                distances[window] = values["distance"]

        destination.run(solver, keep)
        measure = _measure(destination)
        _remark_on_reach(job, tally, solver.reach, measure)
        _remark_on_doubt(job, tally, zip(coding.labels, calibrations), measure)
        if distances is not None:
            _trace(destination, coding, distances, [model.c for model in models])
        # As a column, the codes get no statistics in the report.
        codes = replace(coding.samples, values=coding.samples.values[:, None])
        write_report(destination, None, codes, findings=_sizes(destination, coding, tally))


def _with_c(job: Job, coding: Coding) -> tuple[list[Domain], list[Calibration]]:
    """Each domain with the C that was given, or else its calibrated one."""
    c = job[C]
    if c is not None:
        job.unused(f"{C} is given", *calibration.PARAMETERS)
        job.refuse(f"comes from calibrating C. Clear {C}, or skip it.", calibration.HELD_OUT)
    models = [domains.domain(job, coding.against_later(n)) for n in range(len(coding.groups))]
    if c is not None:
        return [replace(model, c=c) for model in models], []
    found = [calibration.calibrate(job, model) for model in models]
    calibration.write_held_out(job, found, coding.labels, coding.survey.space)
    return [replace(model, c=each.c) for model, each in zip(models, found)], found


def _room_to_trace(grid: Grid, coding: Coding) -> Array:
    cells = len(grid) * len(coding.groups)
    require(
        cells <= limits.TRACED_CELLS,
        f"Polygons from {cells:,} cells are over the limit of {limits.TRACED_CELLS:,}. "
        "Use larger cells.",
    )
    return np.empty((*grid.shape, len(coding.groups)), np.float32)


def _trace(destination: Destination, coding: Coding, distances: Array, c: list[float]) -> None:
    job, grid, crs = destination.job, destination.grid, destination.crs
    first = coding.labels[:1]
    # Where domains are listed by priority, the space that they leave is one too.
    labels = coding.labels if ">" in job[domains.INSIDE] else first
    if crs.isGeographic():  # the tracer measures the distances in cells
        distances, c = distances / METRES_PER_DEGREE, [each / METRES_PER_DEGREE for each in c]
    write_outlines(job, POLYGONS, distances, c, labels, job[LEVELS], grid, crs)
    write_outlines(job, OUTLINE, distances, c, first, [_MEDIAN], grid, crs)


def _measure(destination: Destination) -> str:
    if not destination.on_grid:
        return "points"
    return "volume" if destination.survey.samples.rank == 3 else "area"


def _sizes(destination: Destination, coding: Coding, tally: Tally) -> list[str]:
    """Counted in whole cells, so a traced polygon's may differ a little."""
    each, unit = 1.0, "points"
    if destination.on_grid:
        each, unit = 1.0, "cells"
        if not destination.crs.isGeographic():
            cell = destination.grid.cell
            power = "cubic" if len(cell) == 3 else "square"
            each, unit = math.prod(cell), f"{power} {map_unit(destination.crs)}"
    sizes = [
        f"{label}: {rounded(each * count)} {unit} inside the median boundary"
        for label, count in zip(coding.labels, tally.median[:-1])
    ]
    if len(sizes) == 1:  # several domains' bands of doubt overlap
        dilated, eroded = each * tally.dilated[0], each * (tally.dilated - tally.uncertain)[0]
        sizes[0] += f"; {rounded(eroded)} inside the eroded one, and {rounded(dilated)} the dilated"
    return [f"{size}." for size in sizes]


def _remark_on_reach(job: Job, tally: Tally, reach: float, measure: str) -> None:
    message = (
        f"{tally.remote_share:.1%} of the {measure} inside the median boundary is far from any "
        f"sample: over {reach:.3g} {UNITS}, along the major axis."
    )
    if tally.remote_share > _REMOTE:
        job.feedback.warn(
            f"{message} There the boundary is extrapolated, whatever its zone says. Keep to the "
            f"sampled ground with {MASK} or {EXTENT}."
        )
    else:
        job.feedback.info(message)


def _remark_on_doubt(
    job: Job, tally: Tally, calibrated: Iterable[tuple[str, Calibration]], measure: str
) -> None:
    for (label, found), doubt in zip(calibrated, tally.doubtful_shares):
        if found.is_weak:
            job.feedback.warn(
                f"{label}: {calibration.weakness(found)} {doubt:.0%} of the {measure} inside the "
                "dilated boundary is in doubt, and the rest is less sure than it looks. "
                f"{calibration.WEAK_REMEDY}"
            )


def _products(coding: Coding) -> list[Product]:
    names = coding.labels[: len(coding.groups)]
    title = names[0] if len(names) == 1 else coding.survey.field

    def per_domain(parameter: Output, output: str, label: str, style: styles.Style) -> Product:
        fields = [f"{output}_{n + 1}" for n in range(len(names))] if len(names) > 1 else [output]
        return Product(parameter, output, f"{title} {label}", style, names, fields)

    palette = styles.for_labels(range(1, len(coding.labels) + 1), coding.labels)
    return [
        per_domain(OUTPUT, "distance", "modified distance", styles.DIVERGING),
        per_domain(ZONES, "zone", "zones", _ZONE_STYLE),
        per_domain(
            PROBABILITY, "probability", "probability (uniform threshold)", styles.PROBABILITY
        ),
        Product(DOMAINS, "domain", f"{coding.survey.field} domains", palette),
    ]
