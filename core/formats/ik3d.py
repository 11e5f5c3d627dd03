"""ik3d: indicator kriging of thresholds or categories."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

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
from ..variography.remarks import remark_on_indicator
from .checking import GRID, JACKKNIFE, withheld
from .parfile import DataFile, Outcome, ParFile, located, trimmed, true_values

_UNKNOWN = -1.0  # a soft datum says nothing of this threshold
_SAME_PLACE = 1e-6  # in |dx| + |dy| + |dz|


def run(par: ParFile) -> Outcome:
    (continuous,) = par.integers(1, "1 for thresholds or 0 for categories", range(2))
    (option,) = par.integers(1, "the option", range(3))
    jackknife = par.data_file("jackknife file", (4,))
    (count,) = par.integers(1, "the number of thresholds", range(1, limits.CATEGORIES + 1))
    levels, levels_line = np.array(par.numbers(count, "the thresholds or categories")), par.line
    steps = np.diff(levels if continuous else np.sort(levels))
    par.line.require((steps > 0).all(), "thresholds must rise, and categories must differ.")
    means = par.numbers(count, "the global probabilities")
    par.line.require(0 <= min(means) <= max(means) <= 1, "probabilities run from 0 to 1.")
    data = par.data_file("data file", (4, 5))
    data = replace(data, columns=[0, *data.columns][-5:])
    soft = par.data_file("soft data file", range(1, count + 4))
    trimming = par.numbers(2, "the trimming limits")
    par.output_files()
    grid, search = par.grid(3), par.search(octants_first=False)
    median, cut = par.numbers(2, "0 or 1 for median indicator kriging, and its threshold")
    par.whole([median], "full or median indicator kriging", range(2))
    (ordinary,) = par.integers(1, "0 for simple or 1 for ordinary kriging", range(2))
    models = [par.variogram() for _ in range(count)]
    par.finish()

    holes, *axes, values = par.load(data)
    coords, values = located(data, axes, grid), trimmed(par, data, values, trimming)
    known = ~np.isnan(values)
    coded = (code_thresholds if continuous else code_categories)(values[known], levels)
    levels_line.require(
        continuous or coded.any(axis=1).all(), "the data have a category that is not listed."
    )
    samples = Samples(coords[known], coded, None if holes is None else holes[known])
    samples = _with_soft_data(par, soft, samples, grid, trimming)

    method = IndicatorKriging(
        [models[np.argmin(abs(levels - cut))]] if median else models,
        search,
        "ordinary" if ordinary else "simple",
        None if ordinary else means,
        categorical=not continuous,
    )
    for model in method.variograms:
        remark_on_indicator(model, samples, par.feedback)
    names = [
        f"{'Threshold' if continuous else 'Category'}: {n + 1} = {exact(level)}"
        for n, level in enumerate(levels)
    ]
    if option == GRID:
        par.require_level(samples.coords[:, 2], grid.axes[2])
        result = _probabilities(method, samples, grid, means, par.feedback)
        return Outcome(names, result, grid, axes[2] is None, -9.9999)
    if option == JACKKNIFE:
        *other_axes, truth = par.load(jackknife)
        coords, holes = located(jackknife, other_axes, grid), None
        values = true_values(truth, len(coords), trimming)
    par.require_level(samples.coords[:, 2], coords[:, 2])
    result = _probabilities(method, *withheld(samples, Points(coords), holes), means, par.feedback)
    return Outcome(
        [*names, "true value"], np.column_stack([result, values]), coords, axes[2] is None, -9.9999
    )


def _with_soft_data(
    par: ParFile, file: DataFile, hard: Samples, grid: Grid, trimming: Sequence[float]
) -> Samples:
    """The hard samples, and those soft ones that are elsewhere. `_UNKNOWN` marks their gaps."""
    if not file.path.is_file():
        par.feedback.info(
            f"Line {file.line.number}: there is no {file.path.name}, so no soft data are used."
        )
        return hard
    count = hard.values.shape[1]
    file.columns_line.require(
        len(file.columns) == count + 3 and min(file.columns[3:]) > 0,
        f"expected x, y, z and {count} columns.",
    )
    columns = par.load(file)
    coords = located(file, columns[:3], grid)
    stated = np.column_stack([np.asarray(column) for column in columns[3:]])
    missing = np.isnan(stated) | (stated < 0) | (stated > max(trimming[1], 1))
    file.line.require(
        (missing | (stated <= 1)).all(),
        "a soft probability is above 1. Write a missing one as a negative number.",
    )
    on_hard = spatial.cKDTree(hard.coords).query(coords, p=1)[0] <= _SAME_PLACE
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
    soft = Samples(coords[used], stated, np.full(len(stated), -np.inf))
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
    models = list(method.variograms) * (len(means) // len(method.variograms))
    search, columns = replace(method.search, min_points=1), []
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
