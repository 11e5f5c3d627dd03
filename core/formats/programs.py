"""Which program a parameter file is for, and the three short ones."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..data.search import Search
from ..data.targets import Grid
from ..estimators.idw import InverseDistance
from ..estimators.kriging import Kriging
from ..run.driver import estimate
from ..support.errors import KrigboxError
from ..support.settings import Setting
from ..variogram.d_values import with_d_values
from ..variography.remarks import IF_STANDARDISED, remark_on_range, remark_on_sill
from . import ik3d, kt3d
from .columns import as_variances, located, rows_of, trimmed
from .geoeas import grid_of
from .parfile import DataFile, Outcome, ParFile, Trimming

_POSITIVE = range(1, 2**31)
_NO_TRIMMING = Trimming(-np.inf, np.inf)
# derror has no grid, and puts a missing coordinate at 0: the centre of this one's cell.
_AT_ORIGIN = grid_of(counts=(1, 1, 1), centres=(0, 0, 0), sizes=(1, 1, 1))


def kb2d(par: ParFile) -> Outcome:
    data = par.data_file("data file", columns=3)  # x, y, value
    trimming = par.trimming()
    par.output_files()
    grid = par.grid(2)
    block = par.block(grid, 2)
    fewest, most = par.fewest_and_most()
    radius = par.number("the search radius")
    with par.line.blamed():
        search = Search(max_points=most, min_points=fewest, radius=radius, anisotropy=Ellipsoid())
    kind, mean = par.numbers(2, "0 for simple or 1 for ordinary kriging, and the mean")
    kind_line = par.line
    is_ordinary = par.as_flag(kind, "the kriging type")
    model = par.variogram(flat=True)
    par.finish()
    with kind_line.blamed():
        if is_ordinary:
            method = Kriging(model, search, "ordinary", block=block)
        else:
            method = Kriging(model, search, "simple", mean=mean, block=block)

    samples = _flat_samples(par, data, trimming, grid)
    remark_on_range(model, samples, par.feedback)
    remark_on_sill(model, samples, par.feedback, IF_STANDARDISED)
    result = estimate(method, samples, grid, feedback=par.feedback)
    values = np.stack([result["estimate"], result["variance"]], axis=-1)
    return Outcome(["Estimate", "Estimation Variance"], values, grid, is_flat=True)


def invdist(par: ParFile) -> Outcome:
    data = par.data_file("data file", columns=4)  # x, y, value, d
    trimming = par.trimming()
    par.output_files(with_debug=False)
    grid = par.grid(2)
    count = par.integer("the number of samples", _POSITIVE)
    stretch = par.number("the x anisotropy")
    with par.line.blamed():
        search = Search(count, anisotropy=Ellipsoid((1.0, stretch, 1.0)))
    constant = par.number("the additive constant")
    par.line.require(constant >= 0, "the constant cannot be negative.")
    power = par.number("the exponent")
    with par.line.blamed():
        method = InverseDistance(search, power, constant)
    par.finish()

    samples = _flat_samples(par, data, trimming, grid)
    result = estimate(method, samples, grid, feedback=par.feedback)
    return Outcome(["Estimate"], result["estimate"][..., None], grid, is_flat=True)


def derror(par: ParFile) -> Outcome:
    data = par.data_file("data file", columns=7)
    par.output_files(with_debug=False)
    is_scaled = par.flag("1 to scale the variogram, or 0")
    variance = par.number("the variance to scale to")  # negative for that of the values
    variance_line = par.line
    is_deviation = par.flag("1 for a standard deviation or 0 for a variance")
    point_volume, max_support = _volumes(par)
    model = par.variogram()
    par.finish()

    holes, x, y, z, values, errors, volumes = par.load(data)
    coords = located(data, [x, y, z], _AT_ORIGIN)
    par.require_level(coords[:, 2])
    values = trimmed(data, values, _NO_TRIMMING, par.feedback)
    needed = errors if point_volume is None else volumes
    data.columns_line.require(needed is not None, "the error or the volume has no column.")
    zeros = np.zeros(len(coords))
    holes = zeros if holes is None else holes
    errors = zeros if errors is None else errors
    if is_scaled:
        with variance_line.blamed():
            model = model.with_sill(float(np.nanvar(values)) if variance < 0 else variance)
    with data.columns_line.blamed():
        samples = Samples(
            coords,
            zeros,
            error_variance=as_variances(errors) if is_deviation else errors,
            support=None if point_volume is None else np.asarray(volumes) / point_volume,
        )
        samples = with_d_values(samples, model, max_support, feedback=par.feedback)
    table = np.column_stack([holes, coords, values, errors, np.asarray(samples.d)])
    names = ["DH", "X", "Y", "Z", "Variable", "Error", "d"]
    return Outcome(names, table, coords, is_flat=z is None)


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
    if found is None:
        raise KrigboxError(
            f"The title names none of {', '.join(PROGRAMS)} or kt3dd. Choose {Setting.PROGRAM}."
        )
    return found[0]


def _volumes(par: ParFile) -> tuple[float | None, float | None]:
    """The point volume, and the largest volume over it; neither if volumes are not used."""
    used, point, largest = par.numbers(3, "1 to use volumes or 0, the point and the largest volume")
    if used == 0:
        return None, None
    par.line.require(used == 1 and 0 < point <= largest, "expected 0, or 1 and two rising volumes.")
    return point, largest / point


def _flat_samples(par: ParFile, data: DataFile, trimming: Trimming, grid: Grid) -> Samples:
    """From the columns x, y, value and, for invdist, d."""
    x, y, values, *rest = par.load(data)
    d = rest[0] if rest else None
    values = trimmed(data, values, trimming, par.feedback)
    known = ~np.isnan(values)
    with data.columns_line.blamed():
        coords = located(data, [x, y], grid)
        return Samples(coords[known], values[known], d=rows_of(d, known))
