"""Inverse distance: its power and constant."""

from __future__ import annotations

from ...core.estimators.idw import InverseDistance
from ...core.support.settings import Setting
from ..framework.job import Job
from ..framework.parameters import Number
from . import search

POWER = Number(
    "POWER",
    "Inverse distance power",
    "Higher favours the nearest sample more.",
    default=2.0,
    setting=Setting.POWER,
)
CONSTANT = Number(
    "CONSTANT",
    "Inverse distance constant",
    "Added to each distance. A tenth to a quarter of the sample spacing softens the bull's-eyes, "
    "and the samples are then no longer reproduced.",
    default=0.0,
    setting=Setting.CONSTANT,
)
PARAMETERS = (POWER, CONSTANT)


def read(job: Job) -> InverseDistance:
    return InverseDistance(search.read(job), job[POWER], job[CONSTANT])
