from __future__ import annotations

from ..framework.base import Algorithm, Family
from ..framework.common import REPORT
from ..framework.job import Job
from ..framework.parameters import RasterOutput, advanced
from ..groups import by_domain, categories, indicators, kriging, soft, summaries, targets
from ..groups.grouping import GROUP_FIELD
from ..groups.kriging_type import ORDINARY_OR_SIMPLE
from ..groups.targets import Destination
from ..io.product import Product
from . import probability_maps

CATEGORY = RasterOutput("CATEGORY", "Most likely category", "With its labels.")
OUTPUT = RasterOutput("OUTPUT", "Probabilities", "A named band per category.")


class CategoricalKriging(Algorithm):
    """Maps the probability of each category, such as rock type, and the most likely one.

    Codes may be numbers or text. The probabilities sum to one. Entropy shows where the map is in
    doubt: 0 where one category is certain, 1 where all are equally likely. For one domain with a
    smooth outline, see "Boundary with uncertainty".

    See Pyrcz, "Data Analytics and Geostatistics: Spatial Estimation" (ik3d).
    """

    key = "categoricalkriging"
    title = "Categorical kriging"
    family = Family.PROBABILITY
    guide = "probability"
    keywords = "facies, rock type, lithology, class, indicator, entropy, ik3d"
    parameters = (
        *categories.PARAMETERS,
        *indicators.PARAMETERS,
        ORDINARY_OR_SIMPLE,
        *advanced(soft.SOFT_FIELDS),
        kriging.DISCRETIZATION,
        *indicators.SEARCH,
        *by_domain.WITHOUT_CAPS,
        *targets.PARAMETERS,
        GROUP_FIELD,
        CATEGORY,
        OUTPUT,
        summaries.ENTROPY,
        *targets.OUTPUTS,
        REPORT,
        indicators.MODELS,
    )

    def execute(self, job: Job) -> None:
        survey, coded = soft.read_categories(job)
        palette = categories.palette(job, coded.names)
        products = [
            Product(CATEGORY, "category", f"Most likely {survey.field}", palette),
            summaries.probability_product(OUTPUT, survey.field, coded),
            summaries.entropy_product(survey.field),
        ]
        destination = Destination(job, survey, products)
        probability_maps.make(destination, coded, coded.samples)
