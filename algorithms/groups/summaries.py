"""What is made of each place's distribution, by Gaussian simulation and from indicators alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...core.support.settings import Setting
from ..framework.job import Job
from ..framework.parameters import Numbers, OptionalNumber, Output, RasterOutput
from ..io import styles
from ..io.product import Product
from .indicators import Coded, CodedValues

CUTOFF = OptionalNumber(
    "CUTOFF",
    "Cut-off, to map the chance of exceeding it",
    "For the probability of exceeding it.",
    any_size=True,
    setting=Setting.CUTOFF,
)
QUANTILES = Numbers(
    "QUANTILES", "Quantiles", "Between 0 and 1; a band each.", default="0.1 0.5 0.9"
)
OUTPUT_QUANTILES = RasterOutput("OUTPUT_QUANTILES", "Quantiles", "A band each.", usual=False)
PROBABILITY = RasterOutput(
    "PROBABILITY", "Probability of exceeding", "Made if there is a cut-off.", leads=True
)
ENTROPY = RasterOutput("ENTROPY", "Entropy", "From 0, certain, to 1.", usual=False)


def refuse_without_cutoff(job: Job, *outputs: Output) -> None:
    """Unless one is merely at the dialog's default, which waits for a cut-off."""
    job.refuse(f"needs {CUTOFF}.", *(each for each in outputs if not job.is_temporary(each)))


def quantile_names(shares: Sequence[float]) -> list[str]:
    return [f"P{100 * share:g}" for share in shares]


def quantile_product(field: str, shares: Sequence[float]) -> Product:
    names = quantile_names(shares)
    title = f"{field} quantiles"
    return Product(OUTPUT_QUANTILES, "quantiles", title, styles.ESTIMATE, names, names)


def exceedance_product(field: str, cutoff: float) -> Product:
    return Product(PROBABILITY, "p_above", f"P({field} > {cutoff:g})", styles.PROBABILITY)


def entropy_product(field: str) -> Product:
    style = replace(styles.VARIANCE, limits=(0.0, 1.0))
    return Product(ENTROPY, "entropy", f"{field} entropy", style)


def probability_product(output: Output, field: str, coded: Coded) -> Product:
    """A band for each category or threshold."""
    title = f"{field} probabilities"
    product = Product(output, "probability", title, styles.PROBABILITY, coded.names, coded.fields)
    if isinstance(coded, CodedValues):
        bands = [f"P({field} {name})" for name in coded.names]
        return replace(product, variables=bands, metadata=coded.metadata)
    return product
