from __future__ import annotations

from dataclasses import replace

from ..framework.base import Algorithm, Family
from ..framework.common import usual_report
from ..framework.job import Job
from ..framework.parameters import advanced
from ..groups import indicators, methods, samples, scheme, secondary, series
from ..groups.grouping import GROUP_FIELD
from ..reports.probabilities import ACCURACY_PLOT, BRIER_TABLE
from . import comparison
from .category_comparison import compare_categories
from .setups import read_samples

BY_GROUP = replace(
    GROUP_FIELD,
    help="Each sample is estimated from its own date or group, and all are scored together.",
)


class CrossValidate(Algorithm):
    """Compares methods by how well each predicts samples that it was not given.

    Use it to choose a method, a variogram or a search, and to see how far to trust the kriging
    variance. Look first at the mean squared error (lower is better), then at the slope of
    regression and the variance of standardised errors (both best at 1). An error is the estimate
    minus the observed value. All methods are scored on the same samples.

    CRPS (lower is better) scores a method's whole distributions, for being both narrow and right.
    Probabilities get Brier scores (lower is better) and accuracy plots.

    The papers behind d values and distance-constrained kriging both say to choose this way.
    """

    key = "crossvalidate"
    title = "Cross-validate"
    family = Family.VALIDATION
    guide = "variograms"
    keywords = "leave one out, k-fold, jackknife, compare, residual, error, accuracy"
    parameters = (
        *samples.PARAMETERS,
        *scheme.PARAMETERS,
        methods.METHODS,
        *methods.SETTINGS,
        *advanced(
            methods.LOG_VARIOGRAM,
            *secondary.PARAMETERS,
            secondary.COREGIONALISATION,
            indicators.THRESHOLDS,
            indicators.QUANTILES,
            indicators.INDICATOR_VARIOGRAM,
            indicators.SHARED_VARIOGRAM,
            indicators.MEANS,
            methods.LEVEL,
            BY_GROUP,
            series.GROUP_VARIOGRAM,
        ),
        comparison.OUTPUT,
        comparison.TABLE,
        comparison.HOLE_TABLE,
        comparison.PLOT,
        BRIER_TABLE,
        ACCURACY_PLOT,
        usual_report("The scores and the plots, as a page."),
        comparison.BEST,
    )

    def execute(self, job: Job) -> None:
        if methods.are_of_categories(job):
            job.refuse("cannot go with categories here. Filter to one group.", BY_GROUP)
            compare_categories(job)
            return
        survey, data = read_samples(job)
        plan = scheme.read(job, survey, data)
        chosen = methods.chosen(job, data)
        job.begin_computing()
        comparison.compare_values(job, survey, data, plan, chosen)
