"""ik3d: indicator kriging of thresholds or categories."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..data.samples import Samples
from ..data.targets import Grid, Points, Targets
from ..estimators.idw import InverseDistance
from ..estimators.indicator import IndicatorKriging
from ..estimators.kriging import Kriging
from ..run.driver import estimate
from ..statistics.indicators import code_categories, code_thresholds, correct_order, normalise
from ..support import limits
from ..support.arrays import Array
from ..support.feedback import Feedback, Quiet, counted
from ..support.lazy import spatial
from ..support.numbers import exact
from ..variogram.model import Variogram
from ..variography.remarks import remark_on_indicator
from .checking import Option, withheld
from .columns import located, rows_of, trimmed, true_values
from .parfile import DataFile, Line, Outcome, ParFile, Trimming

_UNKNOWN = -1.0  # a soft datum says nothing of this threshold
_SAME_PLACE = 1e-6  # in |dx| + |dy| + |dz|
_NO_HOLE = -np.inf  # the hole of every soft datum
_MISSING = -9.9999  # in the output
_COLUMNS = 5  # hole, x, y, z, value
_AXES = 3  # the columns that a soft data file starts with


@dataclass(frozen=True, eq=False)
class _Indicators:
    """The thresholds or categories."""

    is_continuous: bool
    levels: Array
    levels_line: Line
    means: Sequence[float]

    @property
    def names(self) -> list[str]:
        noun = "Threshold" if self.is_continuous else "Category"
        return [f"{noun}: {number} = {exact(level)}" for number, level in enumerate(self.levels, 1)]

    def code(self, values: Array) -> Array:
        if self.is_continuous:
            return code_thresholds(values, self.levels)
        coded = code_categories(values, self.levels)
        self.levels_line.require(
            coded.any(axis=1).all(), "the data have a category that is not listed."
        )
        return coded


def run(par: ParFile) -> Outcome:
    is_continuous = par.flag("1 for thresholds or 0 for categories")
    option = Option(par.integer("the option", range(len(Option))))
    jackknife = par.data_file("jackknife file", columns=4)  # x, y, z, value
    indicators = _read_indicators(par, is_continuous)
    data = par.data_file("data file", _COLUMNS, or_as_few_as=_COLUMNS - 1)
    data = data.with_hole_column(_COLUMNS)
    soft = par.data_file("soft data file", _AXES + len(indicators.levels), or_as_few_as=1)
    trimming = par.trimming()
    par.output_files()
    grid = par.grid(3)
    search = par.search(octants_first=False)
    is_ordinary, models = _read_kriging(par, indicators.levels)
    par.finish()

    holes, x, y, z, values = par.load(data)
    coords = located(data, [x, y, z], grid)
    values = trimmed(data, values, trimming, par.feedback)
    known = ~np.isnan(values)
    samples = Samples(coords[known], indicators.code(values[known]), rows_of(holes, known))
    samples = _with_soft_data(par, soft, samples, grid, trimming)
    method = IndicatorKriging(
        models,
        search,
        kind="ordinary" if is_ordinary else "simple",
        means=None if is_ordinary else indicators.means,
        categorical=not is_continuous,
    )
    for model in models:
        remark_on_indicator(model, samples, par.feedback)

    if option is Option.GRID:
        par.require_level(samples.coords[:, 2], grid.axes[2])
        result = _probabilities(method, samples, grid, indicators.means, par.feedback)
        return Outcome(indicators.names, result, grid, is_flat=z is None, missing=_MISSING)

    if option is Option.JACKKNIFE:
        *axes, truth = par.load(jackknife)
        coords = located(jackknife, axes, grid)
        values = true_values(truth, len(coords), trimming)
        holes = None
    par.require_level(samples.coords[:, 2], coords[:, 2])
    samples, points = withheld(samples, Points(coords), holes)
    result = _probabilities(method, samples, points, indicators.means, par.feedback)
    table = np.column_stack([result, values])
    names = [*indicators.names, "true value"]
    return Outcome(names, table, coords, is_flat=z is None, missing=_MISSING)


def _read_indicators(par: ParFile, is_continuous: bool) -> _Indicators:
    count = par.integer("the number of thresholds", range(1, limits.CATEGORIES + 1))
    levels = np.array(par.numbers(count, "the thresholds or categories"))
    levels_line = par.line
    steps = np.diff(levels if is_continuous else np.sort(levels))
    levels_line.require((steps > 0).all(), "thresholds must rise, and categories must differ.")
    means = par.numbers(count, "the global probabilities")
    par.line.require(0 <= min(means) <= max(means) <= 1, "probabilities run from 0 to 1.")
    return _Indicators(is_continuous, levels, levels_line, means)


def _read_kriging(par: ParFile, levels: Array) -> tuple[bool, list[Variogram]]:
    """Whether it is ordinary; and each level's variogram, or one for median indicator kriging."""
    median, threshold = par.numbers(2, "0 or 1 for median indicator kriging, and its threshold")
    is_median = par.as_flag(median, "full or median indicator kriging")
    is_ordinary = par.flag("0 for simple or 1 for ordinary kriging")
    models = [par.variogram() for _ in levels]
    if is_median:
        nearest = np.argmin(abs(levels - threshold))
        return is_ordinary, [models[nearest]]
    return is_ordinary, models


def _with_soft_data(
    par: ParFile, file: DataFile, hard: Samples, grid: Grid, trimming: Trimming
) -> Samples:
    """The hard samples, and those soft ones that are elsewhere. `_UNKNOWN` marks their gaps."""
    if not file.path.is_file():
        par.feedback.info(
            f"Line {file.line.number}: there is no {file.path.name}, so no soft data are used."
        )
        return hard
    count = hard.values.shape[1]
    file.columns_line.require(
        len(file.columns) == _AXES + count and min(file.columns[_AXES:]) > 0,
        f"expected x, y, z and {count} columns.",
    )
    x, y, z, *columns = par.load(file)
    coords = located(file, [x, y, z], grid)
    stated = np.column_stack([np.asarray(column) for column in columns])
    missing = np.isnan(stated) | (stated < 0) | (stated > max(trimming.high, 1))
    file.line.require(
        (missing | (stated <= 1)).all(),
        "a soft probability is above 1. Write a missing one as a negative number.",
    )
    distances, _ = spatial.cKDTree(hard.coords).query(coords, p=1)
    on_hard = distances <= _SAME_PLACE
    if on_hard.any():
        par.feedback.warn(
            f"Left out {counted(int(on_hard.sum()), 'row')} of {file.path.name} at the place of a "
            "hard datum."
        )
    if gaps := int(missing[~on_hard].sum()):
        par.feedback.info(f"Skipped {counted(gaps, 'missing value')} of {file.path.name}.")
    used = ~on_hard & ~missing.all(axis=1)
    if not used.any():
        return hard
    stated = np.where(missing, _UNKNOWN, stated)[used]
    soft = Samples(coords[used], stated, holes=np.full(len(stated), _NO_HOLE))
    return replace(Samples.stack([hard, soft]), variables=None)


def _probabilities(
    method: IndicatorKriging,
    samples: Samples,
    targets: Targets,
    means: Sequence[float],
    feedback: Feedback,
) -> Array:
    """Each threshold is kriged from the samples that know it; with none near, it has its mean."""
    known = samples.values != _UNKNOWN
    if known.all():
        return estimate(method, samples, targets, feedback=feedback)["probability"]
    models = list(method.variograms)
    if len(models) == 1:
        models *= len(means)
    search = replace(method.search, min_points=1)
    columns = []
    for number, (model, mean) in enumerate(zip(models, means)):
        own = replace(samples, values=samples.values[:, number]).take(known[:, number])
        kriging = Kriging(model, search, method.kind, mean if method.kind == "simple" else None)
        kriged = estimate(kriging, own, targets, ["estimate"], feedback=Quiet(feedback))
        columns.append(np.nan_to_num(kriged["estimate"], nan=mean))
    raw = np.stack(columns, axis=-1).reshape(-1, len(means))
    valid = normalise(raw, np.array(means)) if method.categorical else correct_order(raw)

    # The fewest samples that a target needs are counted over all thresholds together.
    places = replace(samples, values=np.zeros(len(samples)))
    reached = estimate(InverseDistance(method.search), places, targets, feedback=feedback)
    valid[np.isnan(reached["estimate"]).ravel()] = np.nan
    return valid.reshape(*targets.shape, -1)
