"""Running methods under a validation scheme, and writing how they compare."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict

import numpy as np

from ...core.data.samples import Samples
from ...core.statistics.scores import (
    HoleSummary,
    Scores,
    gain,
    gains_by_hole,
)
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted, defined
from ..framework.common import HOLE_FIELD, plot
from ..framework.job import Job
from ..framework.parameters import PointsOutput, TableOutput, TextResult
from ..groups.methods import LEVEL, Method
from ..groups.samples import Survey
from ..groups.scheme import Scheme
from ..io import styles
from ..io.page import rounded
from ..io.product import GROUP
from ..io.vector_writer import write_table
from ..plots import validation as plots
from ..plots.figure import publish
from ..reports.estimation import SCORE_NAMES
from ..reports.frame import finish_page, start_page
from ..reports.probabilities import ACCURACY_PLOT, BRIER_TABLE
from .predictions import Predicted, predict

OUTPUT = PointsOutput("OUTPUT", "Residuals", "Each sample, with each method's error.")
TABLE = TableOutput("TABLE", "Scores", "A row per method.")
HOLE_TABLE = TableOutput(
    "HOLE_TABLE", "Gain per hole", "Over plain kriging, in per cent.", usual=False
)
PLOT = plot("Observed against estimated.")
BEST = TextResult("BEST", "Method with the least squared error")

_YARDSTICK = Method.KRIGING  # gains are over this
_COLUMN_NAMES = {
    **SCORE_NAMES,
    "method": "",
    "crps": "CRPS (of whole distributions; lower is better)",
    "gain": "Gain in absolute error over kriging (%)",
    "holes_gaining": "Holes that gain",
    "holes_losing": "Holes that lose",
    "mean_hole_gain": "Mean gain per hole (%)",
}


def compare_values(
    job: Job, survey: Survey, data: Samples, scheme: Scheme, chosen: Sequence[Method]
) -> None:
    level = job[LEVEL]
    require(0 < level < 100, f"{LEVEL} is a percentage between 0 and 100.")
    if Method.INDICATOR not in chosen:
        job.refuse("is for indicator and categorical kriging.", BRIER_TABLE, ACCURACY_PLOT)
    predictions = predict(job, survey, data, scheme, list(dict.fromkeys([_YARDSTICK, *chosen])))
    common = scheme.scored_rows([each.estimate for each in predictions.values()])
    observed = scheme.truth.values
    errors = {method: (each.estimate - observed)[common] for method, each in predictions.items()}

    scores = {
        method: predictions[method].scores(observed, common, level / 100) for method in chosen
    }
    rows = {method: _row(job, method, scores[method], errors) for method in chosen}
    ranking = sorted(chosen, key=lambda method: scores[method].mse)
    job.set_result(BEST, ranking[0].label)
    if scheme.truth.holes is None:
        job.refuse(f"needs {HOLE_FIELD}.", HOLE_TABLE)
    else:
        for method, summary in _by_hole(job, scheme.truth.holes[common], errors, chosen).items():
            rows[method].update(asdict(summary))
    for method in chosen:
        rows[method]["crps"] = ranked = predictions[method].crps(observed, common)
        if not np.isnan(ranked):
            job.feedback.info(f"{method.label}: CRPS {ranked:.5g}")
    table = {name: [row[name] for row in rows.values()] for name in rows[chosen[0]]}
    write_table(job, TABLE, f"{survey.field} cross-validation", table)
    _write_residuals(job, survey, scheme, {method: predictions[method] for method in chosen})

    page = start_page(job, survey.field, _finding(ranking, scores, observed[common]))
    own = ", but for automatic kriging's own" if Method.AUTOMATIC in chosen else ""
    page.paragraph(f"{scheme.name}. Intervals are at {level:g} %, and Gaussian{own}.")
    page.table({_COLUMN_NAMES[name]: column for name, column in table.items()})
    estimates = {method.label: predictions[method].estimate[common] for method in chosen}
    drawing = plots.scatter(observed[common], estimates, survey.field)
    publish(job, page, PLOT, drawing, "Observed against estimated")
    for each in predictions.values():
        if each.section is not None:
            each.section(page)
    finish_page(job, page)


def _finding(ranking: Sequence[Method], scores: Mapping[Method, Scores], observed: Array) -> str:
    best, *others = ranking
    errors = {method: rounded(scores[method].mse ** 0.5) for method in ranking}
    rivals = [f"{errors[method]} for {method.label.lower()}" for method in others]
    rivals.append(f"{rounded(float(observed.std()))} for the plain mean")
    return (
        f"{best.label} {'predicts best, with' if others else 'has'} a root mean square error of "
        f"{errors[best]} on {counted(len(observed), 'sample')}, against {', '.join(rivals)}."
    )


def _row(
    job: Job, method: Method, scores: Scores, errors: Mapping[Method, Array]
) -> dict[str, object]:
    better = gain(errors[_YARDSTICK], errors[method])
    job.feedback.info(
        f"{method.label}: RMSE {scores.mse**0.5:.5g}, MAE {scores.mae:.5g}, mean error "
        f"{scores.mean_error:.3g}, slope {defined(scores.slope, '.3f')}, "
        f"gain {defined(better, '+.2f', ' %')}"
    )
    return {"method": method.label, **asdict(scores), "gain": better}


def _by_hole(
    job: Job, holes: Array, errors: Mapping[Method, Array], chosen: Sequence[Method]
) -> dict[Method, HoleSummary]:
    """Write each hole's gain, and return each method's summary of those."""
    columns, by_method = {}, {}
    for method in chosen:
        names, sizes, gains = gains_by_hole(holes, errors[_YARDSTICK], errors[method])
        columns.update({"hole": names, "samples": sizes, f"{method.key}_gain": gains})
        by_method[method] = summary = HoleSummary.of(gains)
        if method is not _YARDSTICK:
            mean = defined(summary.mean_hole_gain, "+.2f", " %")
            job.feedback.info(
                f"{method.label}: {counted(summary.holes_gaining, 'hole')} gain and "
                f"{summary.holes_losing:,} lose, by {mean} on average."
            )
    write_table(job, HOLE_TABLE, "Gain per hole", columns)
    return by_method


def _write_residuals(
    job: Job, survey: Survey, scheme: Scheme, predictions: Mapping[Method, Predicted]
) -> None:
    truth = scheme.truth
    columns = {**scheme.identity(), "observed": truth.values}
    if survey.series is not None:
        columns[GROUP] = np.array(survey.series.names)[np.asarray(truth.groups)]
    for method, each in predictions.items():
        columns.update({f"{method.key}_{name}": values for name, values in each.outputs.items()})
        columns[f"{method.key}_error"] = each.estimate - truth.values
    shown = f"{next(iter(predictions)).key}_error"
    look = styles.Look(styles.DIVERGING, columns[shown], field=shown)
    write_table(
        job,
        OUTPUT,
        f"{survey.field} residuals",
        columns,
        survey.space.coords(truth.coords),
        survey.crs,
        look,
    )
