"""The settings that messages refer to.

A message holds a setting as Python spells it, in backticks: f"Set {Setting.LOWER} to 0" reads
"Set `lower` to 0". A front end that has other names for them puts those in with `renamed`.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from enum import Enum, unique

#: The unit of the coordinates, in a message. A front end that knows it puts in its name.
UNITS = "map units"

_REFERENCE = re.compile(r"(?<!')`([\w.]+)`")  # in quotes it is a user's own text


@unique
class Setting(Enum):
    """Each value is the argument's name, with its owner where that alone would be unclear."""

    # Samples
    HOLES = "holes"
    DRIFT = "drift"
    RULE_FOR_DUPLICATES = "rule"
    TRIMMING = "Samples.take"
    TRIM_ABOVE = "take"
    COMPOSITE_LENGTH = "length"
    # Targets
    CELL = "cell"
    LEVEL_THICKNESS = "Grid.cell"
    MASK = "mask"
    # The search
    MAX_POINTS = "max_points"
    MIN_POINTS = "min_points"
    RADIUS = "radius"
    MAX_PER_SECTOR = "max_per_sector"
    MAX_PER_HOLE = "max_per_hole"
    MIN_HOLES = "min_holes"
    # Kriging
    VARIOGRAM = "variogram"
    KIND = "kind"
    MEAN = "mean"
    BLOCK = "block"
    LOWER = "lower"
    UPPER = "upper"
    LOGNORMAL = "lognormal"
    # d values
    MAX_SUPPORT = "max_support"
    D_RANGE = "d_range"
    # Inverse distance
    POWER = "power"
    CONSTANT = "constant"
    # Indicators and distributions
    THRESHOLDS = "thresholds"
    MEANS = "means"
    CORRECT = "correct"
    MINIMUM = "minimum"
    MAXIMUM = "maximum"
    QUANTILES = "quantiles"
    CUTOFF = "cutoff"
    # Experimental variograms
    LAG = "lag"
    LAGS = "lags"
    ANGLE_TOLERANCE = "Direction.tolerance"
    BANDWIDTH = "bandwidth"
    # The fit
    NUGGET = "nugget"
    SILL = "sill"
    RANGE = "range"
    STRUCTURES = "structures"
    # Trends and data spacing
    DEGREE = "degree"
    WINDOW_SIZE = "size"
    WINDOW_HEIGHT = "height"
    WINDOW_COUNT = "DataSpacing.count"
    SAMPLE_LENGTH = "sample_length"
    # Simulation and spacing studies
    REALISATIONS = "count"
    SEED = "seed"
    PROPORTIONS = "proportions"
    TRUTHS = "truths"
    SPACINGS = "spacings"
    SAMPLING_ERROR = "error"
    AREA = "SpacingStudy.size"
    BLOCK_SIZE = "SpacingStudy.block"
    BLOCK_SIZE_Y = "SpacingStudy.block_y"
    BLOCK_HEIGHT = "SpacingStudy.height"
    # Validation and boundaries
    FOLDS = "make_folds.count"
    SHARE_HELD_OUT = "share"
    C = "c"
    # Files and clusters
    SHEET = "sheet"
    ENCODING = "encoding"
    SEPARATOR = "separator"
    PROGRAM = "program"
    SCHEDULER = "address"

    def __str__(self) -> str:
        return f"`{self.value}`"


def renamed(message: str, name_of: Callable[[str], str | None]) -> str:
    """The message with a front end's name for each setting; what it does not know is left."""
    return _REFERENCE.sub(lambda found: name_of(found[1]) or found[0], message)
