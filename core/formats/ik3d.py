"""ik3d: indicator kriging of thresholds or categories."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import limits
from ..driver import estimate
from ..estimators.indicator import IndicatorKriging
from ..indicators import code_categories, code_thresholds
from ..numbers import exact
from ..samples import Samples
from ..targets import Points
from .checking import GRID, JACKKNIFE, withheld
from .parfile import Outcome, ParFile, located, trimmed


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
    if soft.path.is_file():
        soft.columns_line.require(
            len(soft.columns) == count + 3 and min(soft.columns[3:]) > 0,
            f"expected x, y, z and {count} columns.",
        )
        columns = par.load(soft)
        stated = np.column_stack([np.asarray(column) for column in columns[3:]])
        soft.line.require(
            ((stated >= 0) & (stated <= 1)).all(),
            "every soft datum needs all its probabilities, from 0 to 1.",
        )
        others = Samples(located(soft, columns[:3], grid), stated, np.full(len(stated), -np.inf))
        samples = replace(Samples.stack([samples, others]), variables=None)
    else:
        par.feedback.info(
            f"Line {soft.line.number}: there is no {soft.path.name}, so no soft data are used."
        )

    method = IndicatorKriging(
        [models[np.argmin(abs(levels - cut))]] if median else models,
        search,
        "ordinary" if ordinary else "simple",
        None if ordinary else means,
        categorical=not continuous,
    )
    names = [
        f"{'Threshold' if continuous else 'Category'}: {n + 1} = {exact(level)}"
        for n, level in enumerate(levels)
    ]
    if option == GRID:
        result = estimate(method, samples, grid, feedback=par.feedback)["probability"]
        return Outcome(names, result, grid, axes[2] is None, -9.9999)
    if option == JACKKNIFE:
        *other_axes, truth = par.load(jackknife)
        coords, values, holes = (
            located(jackknife, other_axes, grid),
            trimmed(par, jackknife, truth, trimming),
            None,
        )
    result = estimate(method, *withheld(samples, Points(coords), holes), feedback=par.feedback)[
        "probability"
    ]
    return Outcome(
        [*names, "true value"], np.column_stack([result, values]), coords, axes[2] is None, -9.9999
    )
