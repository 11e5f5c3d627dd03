from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.data.targets import Window
from ...core.studies.boundary import Boundaries, Tally
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import require
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import calibration, categories, domains, outputs, targets
from ..io import styles
from ..io.outline_writer import write_outlines
from ..io.raster_writer import Product
from ..reports.estimation import write_report

_REMOTE = 0.02  # the share of a body that may be far from the samples without a warning

_ZONES = styles.Style(
    ("#2166ac", "#fde28a", "#e8e8e8"), classes=((1, "inside"), (2, "uncertain"), (3, "outside"))
)


class Boundary(Algorithm):
    """Draws a domain's boundary from coded samples, with a calibrated band of doubt around it.

    Each sample's distance to the other side is interpolated with all samples. The band runs from
    −C to C, between the eroded and the dilated boundary; the median lies at 0. Left empty, C is
    calibrated on held-out holes. The "probability" assumes that the true boundary is equally
    likely anywhere in the band. Use the outline as the mask of any estimator.

    See Wilde and Deutsch, "A New Way to Calibrate Distance Function Uncertainty".
    """

    key = "boundary"
    title = "Boundary with uncertainty"
    family = "boundaries"
    keywords = "implicit modelling, domain, distance function, outline, orebody, plume, contact"

    def declare(self) -> list[Any]:
        return [
            *categories.parameters(),
            domains.inside(several=True),
            declare.number("C", "C", "Half the band's width, in distance. Empty: calibrate it."),
            *calibration.parameters(),
            *domains.interpolation(),
            declare.text(
                "LEVELS",
                "Boundaries to draw",
                "As shares of C: -1 is eroded, 0 the median and 1 dilated.",
                "-1 0 1",
            ),
            *targets.parameters(),
            declare.raster_output("OUTPUT", "Modified distance", "Negative inside.", usual=False),
            declare.raster_output("ZONES", "Zones", "1 inside, 2 uncertain, 3 outside."),
            declare.raster_output(
                "PROBABILITY",
                "Probability of being inside",
                "For a threshold uniform from -C to C.",
                usual=False,
            ),
            declare.raster_output(
                "DOMAINS", "Domains", "Which one each cell is in, at the median.", usual=False
            ),
            declare.layer_output(
                "POLYGONS",
                "Boundaries",
                "With areas; in 3D per level, with volumes.",
                kind="Polygon",
            ),
            declare.layer_output(
                "OUTLINE",
                "Outline",
                "The first domain's median alone, as a mask.",
                kind="Polygon",
                usual=False,
            ),
            calibration.held_out_output(),
            *targets.outputs(),
            outputs.report(),
            declare.number_result("C_USED", "C of the first domain"),
        ]

    def execute(self, job: Job) -> None:
        coding, levels = domains.read(job, several=True), job.numbers("LEVELS")
        require(
            levels and len(levels) <= 50 and max(map(abs, levels)) <= 1,
            "LEVELS takes up to 50 numbers from -1 to 1.",
        )
        traced, count = job.given("POLYGONS") or job.given("OUTLINE"), len(coding.groups)
        destination = targets.Destination(job, coding.survey, _products(coding), on_grid=traced)
        distances = np.zeros(0)
        if traced:
            cells = len(destination.grid) * count
            require(
                cells <= limits.TRACED_CELLS,
                f"Polygons from {cells:,} cells are over the limit of {limits.TRACED_CELLS:,}. "
                "Use larger cells.",
            )
            distances = np.empty((*destination.grid.shape, count), np.float32)
        job.announce_engine()
        if job.given("C"):
            job.unused("C is given", *calibration.NAMES)
            job.refuse("comes from calibrating C. Clear C, or skip it.", "HELD_OUT")
        models = [domains.domain(job, coding.against_later(number)) for number in range(count)]
        c, found, tally = [job.number("C")] * count, [], Tally(count)
        if not job.given("C"):
            found = [calibration.calibrate(job, model) for model in models]
            c = [each.c for each in found]
            calibration.write_held_out(job, found, coding.labels, coding.survey.crs)
        job.results["C_USED"] = c[0]

        def keep(window: Window, values: dict[str, Array]) -> None:
            tally.add(values)
            if traced:
                distances[window] = values["distance"]

        solver = Boundaries(
            [replace(model, c=value) for model, value in zip(models, c)], job.feedback
        )
        destination.run(solver, keep)
        measure = "volume" if coding.samples.dimensions == 3 else "area"
        measure = measure if destination.on_grid else "points"
        _remark_on_reach(job, tally, solver.reach, measure)
        doubts = tally.uncertain / np.maximum(tally.dilated, 1)
        for label, each, doubt in zip(coding.labels, found, doubts):
            if each.weakness:
                job.feedback.warn(
                    f"{label}: {each.weakness} {doubt:.0%} of "
                    f"the {measure} inside the dilated boundary is in doubt, and the rest is less "
                    f"sure than it looks. {calibration.WEAK_REMEDY}"
                )
        if traced:
            labels, place = (
                coding.labels[: None if count > 1 or ">" in job.text("INSIDE") else 1],
                (destination.grid, coding.survey.crs),
            )
            write_outlines(job, "POLYGONS", distances, c, labels, levels, *place)
            write_outlines(job, "OUTLINE", distances, c, labels[:1], [0.0], *place)
        write_report(
            destination, None, replace(coding.samples, values=coding.samples.values[:, None])
        )


def _remark_on_reach(job: Job, tally: Tally, reach: float, measure: str) -> None:
    share = tally.remote / max(tally.inside, 1)
    message = (
        f"{share:.1%} of the {measure} inside the median boundary is far from any sample: over "
        f"{reach:.3g} {job.unit or 'units'}, along the major axis."
    )
    if share > _REMOTE:
        job.feedback.warn(
            f"{message} There the boundary is extrapolated, whatever its zone says. Keep to the "
            "sampled ground with MASK or EXTENT."
        )
    else:
        job.feedback.info(message)


def _products(coding: domains.Coding) -> list[Product]:
    names, title = (
        coding.labels[:-1],
        coding.labels[0] if len(coding.groups) == 1 else coding.survey.field,
    )

    def per_domain(parameter: str, output: str, label: str, style: styles.Style) -> Product:
        fields = [f"{output}_{n + 1}" for n in range(len(names))] if len(names) > 1 else [output]
        return Product(parameter, output, f"{title} {label}", style, names, fields)

    palette = styles.for_labels(range(1, len(names) + 2), coding.labels)
    return [
        per_domain("OUTPUT", "distance", "modified distance", styles.DIVERGING),
        per_domain("ZONES", "zone", "zones", _ZONES),
        per_domain(
            "PROBABILITY", "probability", "probability (uniform threshold)", styles.PROBABILITY
        ),
        Product("DOMAINS", "domain", f"{coding.survey.field} domains", palette),
    ]
