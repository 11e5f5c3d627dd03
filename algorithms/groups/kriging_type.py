"""What is kriged: how the mean is treated, and whether the values are transformed first."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum

from ...core.support.settings import Setting
from ..framework.job import Job
from ..framework.parameters import Choice


class KrigingType(Enum):
    ORDINARY = "Ordinary"
    SIMPLE = "Simple"
    LINEAR = "Linear drift"
    QUADRATIC = "Quadratic drift"
    EXTERNAL = "External drift"
    TREND = "Simple, around a trend raster"

    @property
    def kind(self) -> str:
        """As the core names it."""
        return self.name.lower()

    @property
    def has_constant_mean(self) -> bool:
        return self in (KrigingType.ORDINARY, KrigingType.SIMPLE)

    @property
    def takes_secondary_values(self) -> bool:
        return self in (KrigingType.EXTERNAL, KrigingType.TREND)


class Transform(Enum):
    NONE = "None"
    LOGARITHM = "Logarithm"


TYPE = Choice(
    "TYPE",
    "Kriging type",
    "Ordinary kriging estimates the mean near each place; simple kriging is told it. A drift lets "
    "the mean change with the coordinates, or with rasters such as elevation.",
    options=tuple(KrigingType),
    setting=Setting.KIND,
)
ORDINARY_OR_SIMPLE = replace(
    TYPE,
    help="Ordinary kriging estimates the local mean; simple is told it.",
    options=(KrigingType.ORDINARY, KrigingType.SIMPLE),
)
TRANSFORM = Choice(
    "TRANSFORM",
    "Transform",
    "For skewed, positive values. The variogram, the mean and error variances are then those of "
    "natural logarithms. Results come back in the field's units, without bias.",
    options=tuple(Transform),
    setting=Setting.LOGNORMAL,
    advanced=True,
)


def is_lognormal(job: Job) -> bool:
    return job[TRANSFORM] is Transform.LOGARITHM
