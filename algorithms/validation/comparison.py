"""Running methods under a validation scheme, and writing how they compare."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ...core.statistics.scores import gain, gains_by_hole, observation_variance, score
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted, defined
from ..framework.job import Job
from ..groups.methods import METHODS, Methods
from ..groups.samples import Survey
from ..groups.scheme import Scheme
from ..io import styles
from ..io.vector_writer import write_table
from ..plots import validation as plots
from ..plots.figure import publish
from ..reports.estimation import SCORE_NAMES, finish_page, start_page
from ..reports.probability_scores import score_thresholds

Results = dict[str, dict[str, Array]]  # by method, then by output

_GAIN_NAMES = {
    "gain": "Gain in absolute error over kriging (%)",
    "holes_gaining": "Holes that gain",
    "holes_losing": "Holes that lose",
    "mean_hole_gain": "Mean gain per hole (%)",
}


def compare_values(
    job: Job, survey: Survey, scheme: Scheme, methods: Methods, keys: Sequence[str]
) -> None:
    level = job.number("LEVEL")
    require(0 < level < 100, "LEVEL is a percentage between 0 and 100.")
    results: Results = {}
    spreads: dict[str, Array | None] = {}
    sections: list[Any] = []
    if "indicator" not in keys:
        job.refuse("is for indicator and categorical kriging.", "BRIER_TABLE", "ACCURACY_PLOT")
    for key in dict.fromkeys(["kriging", *keys]):  # plain kriging is the yardstick
        method = methods.build(key)
        results[key] = scheme.run(method.estimator, method.samples)
        if method.coded is not None:  # scored as probabilities, and by its distributions' means
            coded, cumulative = method.coded, results[key]["probability"]
            classes = coded.classes
            results[key] = {
                "estimate": classes.mean(cumulative),
                "variance": classes.variance(cumulative),
            }
            sections.append(
                lambda page, c=coded, p=cumulative: score_thresholds(job, page, scheme, c, p)
            )
        spreads[key] = results[key].get("variance")
        if method.model is not None and key.endswith(("_d", "_var")):
            spreads[key] = spreads[key] + observation_variance(scheme.truth, method.model.nugget)

    common = scheme.scored_rows([result["estimate"] for result in results.values()])
    observed = scheme.truth.values[common]
    estimates = {key: result["estimate"][common] for key, result in results.items()}
    rows = []
    for key in keys:
        spread = spreads[key]
        scores = score(
            observed, estimates[key], None if spread is None else spread[common], level / 100
        )
        better = gain(estimates["kriging"] - observed, estimates[key] - observed)
        rows.append({"method": METHODS[key], **asdict(scores), "gain": better})
        job.feedback.info(
            f"{METHODS[key]}: RMSE {scores.mse**0.5:.5g}, MAE {scores.mae:.5g}, mean error "
            f"{scores.mean_error:.3g}, slope {defined(scores.slope, '.3f')}, "
            f"gain {defined(better, '+.2f', ' %')}"
        )
    job.results["BEST"] = min(rows, key=lambda row: row["mse"])["method"]

    if scheme.truth.holes is None:
        job.refuse("needs HOLE_FIELD.", "HOLE_TABLE")
    else:
        errors = {key: estimate - observed for key, estimate in estimates.items()}
        _compare_holes(job, scheme.truth.holes[common], errors, dict(zip(keys, rows)))
    table = {name: [row[name] for row in rows] for name in rows[0]}
    write_table(job, "TABLE", f"{survey.field} cross-validation", table)
    _write_residuals(job, survey, scheme, {key: results[key] for key in keys})
    page = start_page(job, survey.field)
    page.paragraph(f"{scheme.name}. Intervals are Gaussian, at {level:g} %.")
    names = {**SCORE_NAMES, "method": "", **_GAIN_NAMES}
    page.table({names[name]: column for name, column in table.items()})
    drawing = plots.scatter(observed, {METHODS[key]: estimates[key] for key in keys}, survey.field)
    publish(job, page, drawing, "Observed against estimated")
    for section in sections:
        section(page)
    finish_page(job, page)


def _compare_holes(
    job: Job, holes: Array, errors: dict[str, Array], rows: dict[str, dict[str, Any]]
) -> None:
    """Add Babak and Deutsch's summary by hole to each method's row."""
    columns = {}
    for key, row in rows.items():
        names, sizes, gains = gains_by_hole(holes, errors["kriging"], errors[key])
        columns.update({"hole": names, "samples": sizes, f"{key}_gain": gains})
        known = gains[np.isfinite(gains)]
        row.update(holes_gaining=int((known > 1e-9).sum()), holes_losing=int((known < -1e-9).sum()))
        row["mean_hole_gain"] = float(known.mean()) if known.size else np.nan
        if key != "kriging":
            job.feedback.info(
                f"{METHODS[key]}: {counted(row['holes_gaining'], 'hole')} gain and "
                f"{row['holes_losing']:,} lose, by {row['mean_hole_gain']:+.2f} % on average."
            )
    write_table(job, "HOLE_TABLE", "Gain per hole", columns)


def _write_residuals(job: Job, survey: Survey, scheme: Scheme, results: Results) -> None:
    truth = scheme.truth
    columns = {**scheme.identity(), "observed": truth.values}
    for key, result in results.items():
        columns.update({f"{key}_{name}": values for name, values in result.items()})
        columns[f"{key}_error"] = result["estimate"] - truth.values
    shown = f"{next(iter(results))}_error"
    look = styles.Look(styles.DIVERGING, columns[shown], field=shown)
    write_table(job, "OUTPUT", f"{survey.field} residuals", columns, truth.coords, survey.crs, look)
