"""The seed of whatever is drawn at random."""

from __future__ import annotations

from ...core.support.settings import Setting
from ..framework.parameters import Integer

SEED = Integer(
    "SEED",
    "Random seed",
    "The same seed gives the same result.",
    default=1,
    least=0,
    setting=Setting.SEED,
)
