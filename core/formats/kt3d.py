"""kt3d, and kt3dd of Deutsch, Boisvert and Deutsch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.samples import Samples
from ..data.targets import Grid, Points, Targets
from ..estimators.base import Estimator
from ..estimators.idw import InverseDistance
from ..estimators.kriging import Kriging
from ..run.driver import estimate
from ..support.arrays import Array
from ..support.errors import require
from ..support.numbers import leading_numbers
from ..system.covariance import Block
from ..variography.remarks import IF_STANDARDISED, remark_on_range, remark_on_sill
from .checking import GRID, JACKKNIFE, withheld
from .geoeas import as_boxes
from .parfile import DataFile, Outcome, ParFile, located, trimmed, true_values

# The axes that each of the nine drift terms multiplies.
_TERMS = ((0,), (1,), (2,), (0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))


def run(par: ParFile) -> Outcome:
    data = par.data_file("data file", (5, 6))
    more = leading_numbers(data.columns_line.text)[6:]  # kt3dd: error type, volume, point volume
    par.line.require(
        len(more) in (0, 1, 3), "kt3dd takes an error type, a volume column and a point volume."
    )
    volume_column = par.whole(more[1:2] or [0], "the volume column")
    data = replace(data, columns=[*[0, *data.columns][-6:], *volume_column])
    trimming = par.numbers(2, "the trimming limits")
    (option,) = par.integers(1, "the option", range(3))
    jackknife = par.data_file("jackknife file", (5,))
    par.output_files()
    grid = par.grid(3)
    points = par.integers(3, "the block discretisation")
    with par.line.blamed():
        block = Block(grid.cell, tuple(max(n, 1) for n in points)) if max(points) > 1 else None
    if block and option != GRID:
        par.feedback.warn(f"Line {par.line.number}: samples are checked as points, not as blocks.")
        block = None
    search = par.search(octants_first=True)
    (kind, mean), kind_line = par.numbers(2, "the kriging type and mean"), par.line
    kind = par.whole([kind], "the kriging type", range(4))[0]
    terms = _drift_terms(par, kind)
    par.integers(1, "0; estimating the trend itself is not supported", range(1))
    drift_file = par.data_file("drift file", (1,))

    method: Estimator
    first = par.numbers(2, "the number of structures, and the nugget")
    if first[0] == -1:
        par.line.require(
            not block and not terms and kind < 2,
            "inverse distance takes neither blocks nor a drift.",
        )
        line, (_, power, *angles) = par.line, par.numbers(2, "a type, and the power", or_more=True)
        with line.blamed():
            method = InverseDistance(search, power, first[1])
        if len(set(par.numbers(3, "the ranges")) - {0}) > 1 or any(angles[:3]):
            par.feedback.warn(
                f"Line {par.line.number}: inverse distance takes its anisotropy from the search "
                "radii and angles, not from these ranges and angles."
            )
    else:
        model, name = (
            par.variogram(first),
            ("simple", "external" if terms else "ordinary", "trend", "external")[kind],
        )
        # GSLIB wants more samples than constraints.
        least = max(search.min_points, 1 + (kind in (1, 3)) + len(terms) + (kind == 3))
        with kind_line.blamed():
            method = Kriging(
                model, replace(search, min_points=least), name, mean if kind == 0 else None, block
            )
    par.finish()

    holes, *axes, values, secondary, volumes = par.load(data)
    coords, values = located(data, axes, grid), trimmed(par, data, values, trimming)
    known, centre = ~np.isnan(values), coords.mean(axis=0)
    data.columns_line.require(
        kind < 2 or secondary is not None, "this kriging type needs a secondary column."
    )
    data.columns_line.require(
        kind >= 2 or secondary is None or more,
        "the secondary column has no use: kriging type 0 or 1 takes one only in kt3dd, "
        "as an error.",
    )

    def drift(
        places: Array, extra: Array | None, spread: Sequence[float] = (0, 0, 0)
    ) -> Array | None:
        columns = [
            np.prod((places - centre)[:, term], axis=1) + spread[term[0]] * (term[1:] == term[:1])
            for term in terms
        ]
        columns += [extra] if kind >= 2 and extra is not None else []
        return np.column_stack(columns) if columns else None

    with data.columns_line.blamed():
        quality = _quality(more, secondary if kind < 2 else None, volumes)
        given = {"holes": holes, "drift": drift(coords, secondary), **quality}
        samples = Samples(
            coords[known], values[known], **{k: v[known] for k, v in given.items() if v is not None}
        )

    targets: Targets
    if option == GRID:
        offsets = Block.offsets_of(block, 3)[:, :3]
        par.require_level(samples.coords[:, 2], grid.axes[2], grid.axes[2][0] + offsets[:, 2])
        spread = offsets.var(axis=0).tolist()
        at_cells = (
            drift(
                grid.centres(),
                _gridded(par, drift_file, grid, trimming) if kind >= 2 else None,
                spread,
            )
            if terms or kind >= 2
            else None
        )
        targets = replace(
            grid, drift=None if at_cells is None else at_cells.reshape(*grid.shape, -1)
        )
    else:
        if option == JACKKNIFE:
            *other_axes, truth, secondary = par.load(jackknife)
            jackknife.columns_line.require(
                kind < 2 or secondary is not None, "the secondary column is needed."
            )
            coords, holes = located(jackknife, other_axes, grid), None
            values = true_values(truth, len(coords), trimming)
        par.require_level(samples.coords[:, 2], coords[:, 2])
        samples, targets = withheld(samples, Points(coords, drift(coords, secondary)), holes)

    if isinstance(method, Kriging):
        remark_on_range(method.variogram, samples, par.feedback)
        if method.kind in ("ordinary", "simple"):
            remark_on_sill(method.variogram, samples, par.feedback, IF_STANDARDISED)
    result = estimate(method, samples, targets, feedback=par.feedback)
    columns = [result["estimate"], result.get("variance", np.nan * result["estimate"])]
    names, is_flat = ["Estimate", "EstimationVariance"], axes[2] is None
    if option == GRID:
        return Outcome(names, np.stack(columns, axis=-1), grid, is_flat)
    table = np.column_stack([coords, values, *columns, columns[0] - values])
    return Outcome(["X", "Y", "Z", "True", *names, "Error: est-true"], table, coords, is_flat)


def _drift_terms(par: ParFile, kind: int) -> list[tuple[int, ...]]:
    terms = [term for term, on in zip(_TERMS, par.integers(9, "the drift terms", range(2))) if on]
    par.line.require(kind in (1, 3) or not terms, "simple kriging takes no drift terms.")
    par.line.require(
        all((axis,) in terms for term in terms for axis in term),
        "a quadratic term needs its linear terms, or the result would depend on the origin.",
    )
    return terms


def _quality(
    more: Sequence[float], errors: Array | None, volumes: Array | None
) -> dict[str, Array]:
    quality = {}
    if errors is not None:
        require(more[0] in (0, 1, 2), "the error type is 0, 1 or 2.")
        require((errors[errors > -999] >= 0).all(), "an error is negative.")
        quality["d" if more[0] == 2 else "error_variance"] = (
            errors * abs(errors) if more[0] == 1 else errors
        )
    if volumes is not None:
        require(
            more[2] > 0 and "d" not in quality,
            "volumes need a positive point volume, and no d values.",
        )
        quality["support"] = volumes / more[2]
    return quality


def _gridded(par: ParFile, file: DataFile, grid: Grid, trimming: Sequence[float]) -> Array:
    values = trimmed(par, file, par.load(file)[0], trimming)
    with file.line.blamed():
        return as_boxes(values[:, None], grid)[0].ravel()
