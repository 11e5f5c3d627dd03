"""kt3d, and kt3dd of Deutsch, Boisvert and Deutsch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ..data.samples import Samples
from ..data.search import Search
from ..data.targets import Grid, Points, Targets
from ..estimators.base import Estimator
from ..estimators.idw import InverseDistance
from ..estimators.kriging import Kriging
from ..run.driver import estimate
from ..support.arrays import Array
from ..support.errors import require
from ..support.feedback import Feedback
from ..support.numbers import leading_numbers
from ..system.covariance import Block
from ..variography.remarks import IF_STANDARDISED, remark_on_range, remark_on_sill
from .checking import Option, withheld
from .columns import as_variances, located, rows_of, trimmed, true_values
from .geoeas import as_boxes
from .parfile import DataFile, Outcome, ParFile, Trimming

Term = tuple[int, ...]  # the axes that a drift term multiplies

_X, _Y, _Z = range(3)
_TERMS = ((_X,), (_Y,), (_Z,), (_X, _X), (_Y, _Y), (_Z, _Z), (_X, _Y), (_X, _Z), (_Y, _Z))
_COLUMNS = 6  # hole, x, y, z, value, secondary
_INVERSE_DISTANCE = -1  # as the number of structures
_MISSING = -999
_VARIANCE, _DEVIATION, _D_VALUE = range(3)  # kt3dd's error types
_RESULTS = ["Estimate", "EstimationVariance"]


class _Kind(IntEnum):
    """GSLIB's types of kriging."""

    SIMPLE = 0
    ORDINARY = 1
    LOCAL_MEAN = 2
    EXTERNAL_DRIFT = 3

    @property
    def has_secondary(self) -> bool:
        return self in (_Kind.LOCAL_MEAN, _Kind.EXTERNAL_DRIFT)

    @property
    def estimates_mean(self) -> bool:
        return self in (_Kind.ORDINARY, _Kind.EXTERNAL_DRIFT)


@dataclass(frozen=True)
class _Quality:
    """What kt3dd adds to the line of columns. Its errors take the secondary column."""

    error_type: float | None = None
    volume_column: int = 0
    point_volume: float = 0.0


@dataclass(frozen=True)
class _Parameters:
    data: DataFile
    quality: _Quality
    trimming: Trimming
    option: Option
    jackknife: DataFile
    grid: Grid
    block: Block | None
    kind: _Kind
    terms: Sequence[Term]
    drift_file: DataFile
    method: Estimator


@dataclass(frozen=True, eq=False)
class _Rows:
    """Those of a data file, also where the value is trimmed (NaN)."""

    coords: Array
    values: Array
    secondary: Array | None
    holes: Array | None = None


@dataclass(frozen=True, eq=False)
class _Drift:
    """The polynomial terms and the secondary variable, as columns."""

    terms: Sequence[Term]
    centre: Array

    def at(
        self, places: Array, secondary: Array | None, spread: Sequence[float] = (0, 0, 0)
    ) -> Array | None:
        """`spread` is the variance of a block's points along each axis, which adds to a square."""
        columns = []
        for term in self.terms:
            column = np.prod((places - self.centre)[:, term], axis=1)
            axis = term[0]
            columns.append(column + spread[axis] if term == (axis, axis) else column)
        if secondary is not None:
            columns.append(secondary)
        return np.column_stack(columns) if columns else None


def run(par: ParFile) -> Outcome:
    given = _read_parameters(par)
    holes, x, y, z, values, secondary, volumes = par.load(given.data)
    coords = located(given.data, [x, y, z], given.grid)
    values = trimmed(given.data, values, given.trimming, par.feedback)
    secondary, errors = _secondary_and_errors(given, secondary)
    rows = _Rows(coords, values, secondary, holes)
    drift = _Drift(given.terms, centre=coords.mean(axis=0))
    with given.data.columns_line.blamed():
        samples = _samples(rows, drift, given.quality, errors, volumes)

    if given.option is Option.GRID:
        cells = _cells(par, given, samples, drift)
        results = np.stack(_estimate(given.method, samples, cells, par.feedback), axis=-1)
        return Outcome(_RESULTS, results, given.grid, is_flat=z is None)

    if given.option is Option.JACKKNIFE:
        rows = _jackknife_rows(par, given)
    par.require_level(samples.coords[:, _Z], rows.coords[:, _Z])
    points = Points(rows.coords, drift.at(rows.coords, rows.secondary))
    samples, points = withheld(samples, points, rows.holes)
    estimates, variances = _estimate(given.method, samples, points, par.feedback)
    misses = estimates - rows.values
    table = np.column_stack([rows.coords, rows.values, estimates, variances, misses])
    names = ["X", "Y", "Z", "True", *_RESULTS, "Error: est-true"]
    return Outcome(names, table, rows.coords, is_flat=z is None)


def _read_parameters(par: ParFile) -> _Parameters:
    data = par.data_file("data file", _COLUMNS, or_as_few_as=_COLUMNS - 1)
    data = data.with_hole_column(_COLUMNS)
    quality = _read_quality(par)
    data = replace(data, columns=[*data.columns, quality.volume_column])
    trimming = par.trimming()
    option = Option(par.integer("the option", range(len(Option))))
    jackknife = par.data_file("jackknife file", columns=5)  # x, y, z, value, secondary
    par.output_files()
    grid = par.grid(3)
    block = par.block(grid, 3)
    if block and option is not Option.GRID:
        par.feedback.warn(f"Line {par.line.number}: samples are checked as points, not as blocks.")
        block = None
    search = par.search(octants_first=True)
    kind_number, mean = par.numbers(2, "the kriging type and mean")
    kind_line = par.line
    kind = _Kind(par.whole(kind_number, "the kriging type", range(len(_Kind))))
    terms = _read_drift_terms(par, kind)
    par.integer("0; estimating the trend itself is not supported", range(1))
    drift_file = par.data_file("drift file", columns=1)

    method: Estimator
    count, nugget = par.count_and_nugget()
    if count == _INVERSE_DISTANCE:
        par.line.require(
            not (block or terms or kind.has_secondary),
            "inverse distance takes neither blocks nor a drift.",
        )
        method = _read_inverse_distance(par, search, constant=nugget)
    else:
        model = par.rest_of_variogram(count, nugget)
        with kind_line.blamed():
            method = Kriging(
                model,
                _with_enough_samples(search, kind, terms),
                kind=_our_kind(kind, terms),
                mean=mean if kind is _Kind.SIMPLE else None,
                block=block,
            )
    par.finish()
    return _Parameters(
        data=data,
        quality=quality,
        trimming=trimming,
        option=option,
        jackknife=jackknife,
        grid=grid,
        block=block,
        kind=kind,
        terms=terms,
        drift_file=drift_file,
        method=method,
    )


def _read_quality(par: ParFile) -> _Quality:
    """From the line of columns, which has just been read."""
    more = leading_numbers(par.line.text)[_COLUMNS:]
    if len(more) <= 1:
        return _Quality(error_type=more[0] if more else None)
    par.line.require(
        len(more) == 3, "kt3dd takes an error type, a volume column and a point volume."
    )
    error_type, volume_column, point_volume = more
    return _Quality(error_type, par.whole(volume_column, "the volume column"), point_volume)


def _read_drift_terms(par: ParFile, kind: _Kind) -> list[Term]:
    flags = par.integers(len(_TERMS), "the drift terms", range(2))
    terms: list[Term] = [term for term, is_on in zip(_TERMS, flags) if is_on]
    par.line.require(kind.estimates_mean or not terms, "simple kriging takes no drift terms.")
    par.line.require(
        all((axis,) in terms for term in terms for axis in term),
        "a quadratic term needs its linear terms, or the result would depend on the origin.",
    )
    return terms


def _read_inverse_distance(par: ParFile, search: Search, constant: float) -> InverseDistance:
    """It is written as a structure, with the power in place of the contribution."""
    constant_line = par.line
    _, power, *rest = par.at_least(2, "a type, and the power")
    angles = rest[:3]
    with constant_line.blamed():
        method = InverseDistance(search, power, constant)
    distinct_ranges = set(par.numbers(3, "the ranges")) - {0}
    if len(distinct_ranges) > 1 or any(angles):
        par.feedback.warn(
            f"Line {par.line.number}: inverse distance takes its anisotropy from the search "
            "radii and angles, not from these ranges and angles."
        )
    return method


def _our_kind(kind: _Kind, terms: Sequence[Term]) -> str:
    """Polynomial terms are handed over as an external drift."""
    if kind is _Kind.SIMPLE:
        return "simple"
    if kind is _Kind.LOCAL_MEAN:
        return "trend"
    return "external" if terms or kind is _Kind.EXTERNAL_DRIFT else "ordinary"


def _with_enough_samples(search: Search, kind: _Kind, terms: Sequence[Term]) -> Search:
    """GSLIB wants more samples than constraints."""
    constraints = len(terms)
    if kind.estimates_mean:
        constraints += 1
    if kind is _Kind.EXTERNAL_DRIFT:
        constraints += 1
    return replace(search, min_points=max(search.min_points, constraints + 1))


def _secondary_and_errors(
    given: _Parameters, column: Array | None
) -> tuple[Array | None, Array | None]:
    """The secondary column is one or the other, by the type of kriging."""
    line = given.data.columns_line
    if given.kind.has_secondary:
        line.require(column is not None, "this kriging type needs a secondary column.")
        return column, None
    line.require(
        column is None or given.quality.error_type is not None,
        "the secondary column has no use: kriging type 0 or 1 takes one only in kt3dd, "
        "as an error.",
    )
    return None, column


def _samples(
    rows: _Rows, drift: _Drift, quality: _Quality, errors: Array | None, volumes: Array | None
) -> Samples:
    """The rows that have a value."""
    error_variance = d = support = None
    if errors is not None:
        require(
            quality.error_type in (_VARIANCE, _DEVIATION, _D_VALUE), "the error type is 0, 1 or 2."
        )
        require((errors[errors > _MISSING] >= 0).all(), "an error is negative.")
        if quality.error_type == _D_VALUE:
            d = errors
        else:
            error_variance = as_variances(errors) if quality.error_type == _DEVIATION else errors
    if volumes is not None:
        require(
            quality.point_volume > 0 and d is None,
            "volumes need a positive point volume, and no d values.",
        )
        support = volumes / quality.point_volume
    known = ~np.isnan(rows.values)
    return Samples(
        rows.coords[known],
        rows.values[known],
        holes=rows_of(rows.holes, known),
        error_variance=rows_of(error_variance, known),
        support=rows_of(support, known),
        d=rows_of(d, known),
        drift=rows_of(drift.at(rows.coords, rows.secondary), known),
    )


def _cells(par: ParFile, given: _Parameters, samples: Samples, drift: _Drift) -> Grid:
    """The grid, with the drift at its cells."""
    grid = given.grid
    offsets = Block.offsets_of(given.block, 3)[:, :3]
    levels = grid.axes[_Z]
    par.require_level(samples.coords[:, _Z], levels, levels[0] + offsets[:, _Z])
    if not (given.terms or given.kind.has_secondary):
        return grid
    secondary = _gridded_secondary(par, given) if given.kind.has_secondary else None
    columns = drift.at(grid.centres(), secondary, spread=offsets.var(axis=0).tolist())
    return replace(grid, drift=np.asarray(columns).reshape(*grid.shape, -1))


def _gridded_secondary(par: ParFile, given: _Parameters) -> Array:
    file = given.drift_file
    (column,) = par.load(file)
    values = trimmed(file, column, given.trimming, par.feedback)
    with file.line.blamed():
        first_realisation = as_boxes(values[:, None], given.grid)[0]
    return first_realisation.ravel()


def _jackknife_rows(par: ParFile, given: _Parameters) -> _Rows:
    file = given.jackknife
    x, y, z, values, secondary = par.load(file)
    if given.kind.has_secondary:
        file.columns_line.require(secondary is not None, "the secondary column is needed.")
    else:
        secondary = None
    coords = located(file, [x, y, z], given.grid)
    return _Rows(coords, true_values(values, len(coords), given.trimming), secondary)


def _estimate(
    method: Estimator, samples: Samples, targets: Targets, feedback: Feedback
) -> tuple[Array, Array]:
    """The estimates and their variances, which are NaN for inverse distance."""
    if isinstance(method, Kriging):
        remark_on_range(method.variogram, samples, feedback)
        if method.kind in ("ordinary", "simple"):
            remark_on_sill(method.variogram, samples, feedback, IF_STANDARDISED)
    result = estimate(method, samples, targets, feedback=feedback)
    return result["estimate"], result.get("variance", np.full(targets.shape, np.nan))
