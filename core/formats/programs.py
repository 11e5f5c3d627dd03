"""Which program a parameter file is for, and the three short ones."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..data.search import Search
from ..data.targets import Grid
from ..estimators.idw import InverseDistance
from ..estimators.kriging import Kriging
from ..run.driver import estimate
from ..support.errors import require
from ..system.covariance import Block
from ..variogram.d_values import with_d_values
from ..variography.remarks import IF_STANDARDISED, remark_on_range, remark_on_sill
from . import ik3d, kt3d
from .parfile import DataFile, Outcome, ParFile, located, trimmed


def kb2d(par: ParFile) -> Outcome:
    data, trimming = par.data_file("data file", (3,)), par.numbers(2, "the trimming limits")
    par.output_files()
    grid, points = par.grid(2), par.integers(2, "the block discretisation")
    with par.line.blamed():
        block = Block(grid.cell, (*(max(n, 1) for n in points), 1)) if max(points) > 1 else None
    counts = par.most_and_fewest()
    (radius,) = par.numbers(1, "the search radius")
    with par.line.blamed():
        search = Search(*counts, radius, Ellipsoid())
    (ordinary, mean), line = (
        par.numbers(2, "0 for simple or 1 for ordinary kriging, and the mean"),
        par.line,
    )
    par.whole([ordinary], "the kriging type", range(2))
    model = par.variogram(flat=True)
    par.finish()
    with line.blamed():
        method = Kriging(
            model, search, "ordinary" if ordinary else "simple", None if ordinary else mean, block
        )
    samples = _flat_samples(par, data, trimming, grid)
    remark_on_range(model, samples, par.feedback)
    remark_on_sill(model, samples, par.feedback, IF_STANDARDISED)
    result = estimate(method, samples, grid, feedback=par.feedback)
    return Outcome(
        ["Estimate", "Estimation Variance"], np.stack(list(result.values()), axis=-1), grid, True
    )


def invdist(par: ParFile) -> Outcome:
    data, trimming = par.data_file("data file", (4,)), par.numbers(2, "the trimming limits")
    par.output_files(with_debug=False)
    grid, (count,) = par.grid(2), par.integers(1, "the number of samples", range(1, 2**31))
    (stretch,) = par.numbers(1, "the x anisotropy")
    with par.line.blamed():
        search = Search(count, anisotropy=Ellipsoid((1.0, stretch, 1.0)))
    (constant,) = par.numbers(1, "the additive constant")
    par.line.require(constant >= 0, "the constant cannot be negative.")
    (power,) = par.numbers(1, "the exponent")
    with par.line.blamed():
        method = InverseDistance(search, power, constant)
    par.finish()
    result = estimate(method, _flat_samples(par, data, trimming, grid), grid, feedback=par.feedback)
    return Outcome(["Estimate"], result["estimate"][..., None], grid, True)


def derror(par: ParFile) -> Outcome:
    data = par.data_file("data file", (7,))
    par.output_files(with_debug=False)
    (scale,) = par.integers(1, "1 to scale the variogram, or 0", range(2))
    (variance,), variance_line = par.numbers(1, "the variance to scale to"), par.line
    (is_deviation,) = par.integers(1, "1 for a standard deviation or 0 for a variance", range(2))
    by_volume, point, largest = par.numbers(
        3, "1 to use volumes or 0, the point and the largest volume"
    )
    par.line.require(
        by_volume == 0 or (by_volume == 1 and 0 < point <= largest),
        "expected 0, or 1 and two rising volumes.",
    )
    model = par.variogram()
    par.finish()

    holes, *axes, values, errors, volumes = par.load(data)
    coords = located(data, axes, Grid((-0.5, 0.5, -0.5), (1, 1, 1), (1, 1, 1)))
    par.require_level(coords[:, 2])
    values, zeros = trimmed(par, data, values, (-np.inf, np.inf)), np.zeros(len(coords))
    data.columns_line.require(
        volumes is not None if by_volume else errors is not None,
        "the error or the volume has no column.",
    )
    errors = np.asarray(zeros if errors is None else errors, float)
    if scale:
        with variance_line.blamed():
            model = model.with_sill(float(np.nanvar(values)) if variance < 0 else variance)
    with data.columns_line.blamed():
        support = np.asarray(volumes) / point if by_volume else None
        samples = Samples(
            coords,
            zeros,
            error_variance=errors * abs(errors) if is_deviation else errors,
            support=support,
        )
        d = with_d_values(
            samples, model, largest / point if by_volume else None, feedback=par.feedback
        ).d
    table = np.column_stack(
        [zeros if holes is None else holes, coords, values, errors, np.asarray(d)]
    )
    return Outcome(["DH", "X", "Y", "Z", "Variable", "Error", "d"], table, coords, axes[2] is None)


PROGRAMS: dict[str, Callable[[ParFile], Outcome]] = {
    "kt3d": kt3d.run,
    "kb2d": kb2d,
    "ik3d": ik3d.run,
    "invdist": invdist,
    "derror": derror,
}


def identify(par: ParFile, file_name: str) -> str:
    """By the title, or else by the file's name."""
    found = re.search("|".join(PROGRAMS), f"{par.header} {file_name}".lower())
    require(found, f"The title names none of {', '.join(PROGRAMS)} or kt3dd. Choose PROGRAM.")
    return found[0] if found else ""


def _flat_samples(par: ParFile, data: DataFile, trimming: Sequence[float], grid: Grid) -> Samples:
    x, y, values, *rest = par.load(data)
    values = trimmed(par, data, values, trimming)
    known, d = ~np.isnan(values), rest[0] if rest else None
    with data.columns_line.blamed():
        return Samples(
            located(data, [x, y], grid)[known], values[known], d=None if d is None else d[known]
        )
