"""What indicator and categorical kriging do alike."""

from __future__ import annotations

from dataclasses import replace

from ...core.data.samples import Samples
from ...core.estimators.indicator import IndicatorKriging
from ..groups import indicators, kriging
from ..groups.indicators import Coded
from ..groups.parts import Part
from ..groups.series import Groups
from ..groups.targets import Destination, Plan
from ..reports.estimation import write_report
from ..reports.probabilities import validation_section


def make(destination: Destination, coded: Coded, described: Samples) -> None:
    """Krige the indicators. The report gives the statistics of the `described` samples."""
    job = destination.job
    block = kriging.read_block(job, destination)

    def plan_for(part: Part) -> Plan[IndicatorKriging]:
        method = indicators.estimator(job, replace(coded, samples=part.samples), block=block)
        return Plan(method, part.samples)

    shown = destination.estimate_each(plan_for, coded.samples)
    section = validation_section(job, shown.estimator, replace(coded, samples=shown.samples))
    if isinstance(destination.parts, Groups):
        described = described.of_group(destination.parts.shown)
    write_report(destination, shown.estimator, described, section)
