from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.data.targets import Window
from ...core.resources.swaths import Slices
from ...core.run.driver import map_windows
from ...core.support import limits
from ...core.support.arrays import Array, Y, is_whole
from ...core.support.errors import require
from ...core.support.feedback import counted, defined
from ..framework.base import Algorithm, Family
from ..framework.common import HOLE_FIELD, INPUT, MAKE_3D, plot, usual_report
from ..framework.job import Job
from ..framework.parameters import NumberResult, OptionalNumber, Raster, TableOutput, advanced
from ..groups import block_model, by_domain, distribution, domain_map, samples, variogram, weighting
from ..groups.block_model import BLOCKS, BlockModel
from ..groups.domain_map import ZONES, DomainMap
from ..groups.samples import Survey
from ..groups.weighting import Weights
from ..io.code_map import beside
from ..io.mask import corners
from ..io.vector_writer import Columns, as_table, write_table
from ..plots import swaths as plots
from ..plots.figure import publish
from ..reports.frame import finish_page, start_page
from . import block_checks
from .block_checks import LOW_SLOPE, Check

BAND = block_model.band_of(BLOCKS, "the mean of any realisations")
DOMAINS = replace(domain_map.DOMAINS, help="A raster of codes. Each domain is checked apart.")
WIDTH = OptionalNumber(
    "WIDTH", "Width of a slice", "In plan. Empty: whole cells, for about 20 slices.", positive=True
)
HEIGHT = OptionalNumber(
    "HEIGHT", "Height of a slice (3D)", "Empty: whole levels, for about 20 slices.", positive=True
)
WEIGHT_FIELD = replace(distribution.WEIGHT_FIELD, help="Empty: weights by cell declustering.")
SLOPE = Raster(
    "SLOPE",
    "Slope of regression",
    "As the estimator wrote it. Empty: found by ordinary kriging of 2,000 blocks of each domain.",
)
VARIOGRAM = replace(
    variogram.VARIOGRAM,
    help="For the slope, and the nearest neighbour's anisotropy. Empty: the one that the block "
    "model records, or else a fitted one.",
)
TABLE = TableOutput("TABLE", "Swaths", "A row for each domain, axis and slice.", usual=False)
SUMMARY = TableOutput("SUMMARY", "Global bias", "A row for each domain.")
PLOT = plot("The three means along each axis.")
REPORT = usual_report("The bias, the slope of regression and the plots.")
BIAS = NumberResult("BIAS", "Bias against nearest neighbour (%)")

_ALL, _OF_ALL = "All blocks", 0
_USUAL_SLICES = 20
_TOLERATED = 0.05  # as a share of the mean; it is the usual limit in a resource audit
_MANY_LOW = 0.1  # of the blocks
_MOST_DRAWN = 12  # domains


class Swath(Algorithm):
    """Checks a block model against its samples, in slices along each axis and as a whole.

    The model should follow the declustered samples and a nearest-neighbour model, but more
    smoothly, and its mean should be within 5 % of theirs. Only samples that lie in estimated blocks
    are compared. A low slope of regression marks blocks that the samples say little about.
    """

    key = "swath"
    title = "Swath plots and global bias"
    family = Family.VALIDATION
    guide = "block-models"
    keywords = "block model validation, drift plot, nearest neighbour, slope of regression, bias"
    parameters = (
        BLOCKS,
        *samples.EVERY_ROW,
        DOMAINS,
        WIDTH,
        *advanced(HEIGHT, domain_map.ONLY_DOMAINS, BAND, HOLE_FIELD),
        *advanced(WEIGHT_FIELD, weighting.DECLUSTERING_CELL, SLOPE, VARIOGRAM),
        TABLE,
        SUMMARY,
        PLOT,
        REPORT,
        BIAS,
    )

    def execute(self, job: Job) -> None:
        model = BlockModel(job, BLOCKS, BAND)
        model.require_grades()
        survey = weighting.read_survey(job)
        require(
            model.is_3d == (survey.samples.rank == 3),
            f"{BLOCKS} is 3D, but the samples are 2D. Set {MAKE_3D}."
            if model.is_3d
            else f"{BLOCKS} has no levels, but the samples are 3D. Give a block model.",
        )
        domains = by_domain.read_map(job, survey)
        slices = _slices(job, model)
        checks = _checks(job, survey, model, domains, slices)
        _add_blocks(job, survey, model, domains, checks)

        summary = as_table(_summary(job, model, check) for check in checks.values())
        _set_bias(job, checks)
        write_table(job, SUMMARY, f"{survey.field} global bias", summary)
        write_table(job, TABLE, f"{survey.field} swaths", _table(checks, slices))
        if len(checks) > _MOST_DRAWN and job.given(PLOT, REPORT):
            job.feedback.warn(f"Only the first {_MOST_DRAWN} domains are drawn.")
        page = start_page(job, survey.field, *map(_bias_of, list(checks.values())[:_MOST_DRAWN]))
        page.heading("Global bias")
        page.rows(summary)
        page.heading("Swaths")
        drawn = {check.name: check.swaths for check in list(checks.values())[:_MOST_DRAWN]}
        publish(job, page, PLOT, plots.of_domains(drawn, slices, survey.field), "Swath plots")
        finish_page(job, page)


def _slices(job: Job, model: BlockModel) -> Slices:
    grid = model.reader.grid()
    low, high = corners(job[BLOCKS].extent)
    stated = [job[WIDTH], job[WIDTH]]
    if model.is_3d:
        bottom, top = (corner[2] for corner in grid.bounds)
        low, high = np.append(low, bottom), np.append(high, top)
        stated.append(job[HEIGHT])
    else:
        job.unused("the model is 2D", HEIGHT)
    widths = [
        own or cell * math.ceil(count / _USUAL_SLICES)
        for own, cell, count in zip(stated, grid.cell, grid.shape[::-1])
    ]
    require(
        ((high - low) / widths <= limits.CLASSES).all(),
        f"There would be over {limits.CLASSES:,} slices. Raise {WIDTH} or {HEIGHT}.",
    )
    return Slices(low, high, np.array(widths))


def _checks(
    job: Job, survey: Survey, model: BlockModel, domains: DomainMap | None, slices: Slices
) -> dict[int, Check]:
    """By the code of each domain that has samples in estimated blocks."""
    reader, data = model.reader, survey.samples
    coords = survey.space.coords(data.coords, reader.crs)
    codes = _codes(job, survey, model, domains)
    is_compared = ~np.isnan(reader.at(coords, reader.crs, model.variables[0]) + codes)
    require(
        is_compared.any(),
        f"No sample of {INPUT} lies in a block of {BLOCKS} that has an estimate. Check that they "
        "overlap, and the CRS of each.",
    )
    job.feedback.info(
        f"{is_compared.sum():,} of {counted(len(data), 'sample')} lie in estimated blocks, and "
        "are compared."
    )
    if model.field and model.field.lower() != survey.field.lower():
        job.feedback.warn(f"{BLOCKS} is of '{model.field}', but the samples of '{survey.field}'.")
    if samples.CAP.name in reader.settings and not job.given(samples.CAP):
        job.feedback.info(f"{BLOCKS} was made from capped values, and these are not capped.")
    present = np.unique(codes[is_compared]).astype(int).tolist()
    weights, checks = Weights(job, survey), {}
    for code, own in zip(present, block_checks.variograms(job, reader, len(present))):
        name = _ALL if domains is None else domains.codes.label(code)
        rows = np.flatnonzero(is_compared & (codes == code))
        check = checks[code] = Check(job, name, data.take(rows), slices, own)
        check.swaths.declustered.add(coords[rows], data.values[rows], weights.of(rows, name))
    return checks


def _codes(job: Job, survey: Survey, model: BlockModel, domains: DomainMap | None) -> Array:
    """Each sample's domain, or NaN."""
    if domains is None:
        if model.was_made_with(DOMAINS):
            job.feedback.warn(f"{BLOCKS} was estimated by domain. Give {DOMAINS} to check each.")
        return np.full(len(survey.samples), float(_OF_ALL))
    codes = by_domain.codes_of(job, survey, survey.samples, domains)
    if model.was_made_with(ZONES) and domains.codes.reader.classes:
        outside = max(domains.codes.reader.classes)
        job.feedback.info("Blocks beyond the median boundary are not compared.")
        codes[codes == outside] = np.nan
    return codes


class _Blocks(NamedTuple):
    coords: Array
    places: Array  # among the samples
    values: Array
    slopes: Array | None


def _add_blocks(
    job: Job,
    survey: Survey,
    model: BlockModel,
    domains: DomainMap | None,
    checks: Mapping[int, Check],
) -> None:
    reader = model.reader
    of_slopes = beside(job, SLOPE, model.is_3d) if job.given(SLOPE) else None

    def read(window: Window) -> dict[int, _Blocks]:
        values = model.mean(window)
        if np.isnan(values).all():
            return {}
        coords = reader.centres(window)
        codes = _OF_ALL if domains is None else domains.codes.on(reader, window)
        slopes = None if of_slopes is None else of_slopes.on(reader, window)
        found = {}
        for code in checks:
            rows = np.flatnonzero(~np.isnan(values) & (codes == code))
            places = survey.space.possible_places(coords[rows], reader.crs)
            rows, places = rows[is_whole(places)], places[is_whole(places)]
            if len(rows):
                own = None if slopes is None else slopes[rows]
                found[code] = _Blocks(coords[rows], places, values[rows], own)
        return found

    def with_nearest(found: dict[int, _Blocks]) -> list[tuple[Check, _Blocks, Array]]:
        return [(checks[n], own, checks[n].nearest.at(own.places)) for n, own in found.items()]

    def add(_: Window, found: list[tuple[Check, _Blocks, Array]]) -> None:
        for check, blocks, nearest in found:
            sizes = np.ones(len(nearest))
            if reader.crs.isGeographic():
                sizes = np.cos(np.radians(blocks.coords[:, Y]))
            check.swaths.model.add(blocks.coords, blocks.values, sizes)
            check.swaths.nearest.add(blocks.coords, nearest, sizes)
            check.draw.add(blocks.places if blocks.slopes is None else blocks.slopes)

    map_windows(reader.grid(), read, with_nearest, add, job.feedback)


def _bias_of(check: Check) -> str:
    swaths = check.swaths
    to_nearest, to_samples = (
        defined(100 * swaths.bias(own), "+.1f", " %")
        for own in (swaths.nearest, swaths.declustered)
    )
    return (
        f"{check.name}: the model's mean of {swaths.model.mean:.5g} is {to_nearest} against "
        f"nearest neighbour, and {to_samples} against the declustered samples."
    )


def _summary(job: Job, model: BlockModel, check: Check) -> dict[str, object]:
    """A row of the table. Its findings go to the log."""
    swaths = check.swaths
    references = swaths.nearest, swaths.declustered
    to_nearest, to_samples = (100 * swaths.bias(own) for own in references)
    finding = _bias_of(check)
    if swaths.is_biased(_TOLERATED * check.size):
        job.feedback.warn(
            f"{finding} Look for the cause in the swaths: rich samples that spread into undrilled "
            "ground, samples of another domain, or a cap."
        )
    elif abs(swaths.nearest.mean - swaths.declustered.mean) > 2 * _TOLERATED * check.size:
        job.feedback.warn(
            f"{finding} Those two disagree, so they cannot vouch for the model. The usual cause is "
            "blocks that are much taller than the samples are long: make the two alike."
        )
    else:
        job.feedback.info(finding)

    slopes = check.draw.rows if job.given(SLOPE) else check.slopes(model.reader)
    slopes = np.zeros(0) if slopes is None else slopes[~np.isnan(slopes)]
    median, low = (np.median(slopes), np.mean(slopes < LOW_SLOPE)) if len(slopes) else [np.nan] * 2
    finding = (
        f"{check.name}: the slope of regression has a median of {median:.2f}, and is under "
        f"{LOW_SLOPE} in {low:.0%} of the blocks."
    )
    if low > _MANY_LOW:
        job.feedback.warn(
            f"{finding} Those blocks are not estimated: their grades say little of where the ore "
            "is. Keep them out of the better classes, limit the distance from the holes, or drill."
        )
    elif len(slopes):
        job.feedback.info(finding)
    return {
        "domain": check.name,
        "blocks": swaths.model.count,
        "samples": swaths.declustered.count,
        "model": swaths.model.mean,
        "nearest": swaths.nearest.mean,
        "declustered": swaths.declustered.mean,
        "bias_nearest_percent": to_nearest,
        "bias_declustered_percent": to_samples,
        "median_slope": float(median),
        "low_slope_percent": 100 * float(low),
    }


def _set_bias(job: Job, checks: Mapping[int, Check]) -> None:
    """Over all domains."""
    swaths = [check.swaths for check in checks.values() if check.swaths.model.count]
    model = sum(own.model.mean * own.model.count for own in swaths)
    nearest = sum(own.nearest.mean * own.model.count for own in swaths)
    job.set_result(BIAS, 100 * (model - nearest) / (abs(nearest) or np.nan))


def _table(checks: Mapping[int, Check], slices: Slices) -> Columns:
    rows = []
    for check in checks.values():
        swaths = check.swaths
        for axis, name in enumerate("xyz"[: len(slices.counts)]):
            edges = slices.edges(axis).tolist()
            means = {label: own.means(axis).tolist() for label, own in swaths._asdict().items()}
            for number in np.flatnonzero(swaths.model.counts[axis]).tolist():
                rows.append(
                    {
                        "domain": check.name,
                        "axis": name,
                        "from": edges[number],
                        "to": edges[number + 1],
                        "blocks": int(swaths.model.counts[axis][number]),
                        "samples": int(swaths.declustered.counts[axis][number]),
                        **{label: own[number] for label, own in means.items()},
                    }
                )
    return as_table(rows)
