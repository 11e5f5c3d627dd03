"""Inverse distance: its power and constant."""

from __future__ import annotations

from typing import Any

from ...core.estimators.idw import InverseDistance
from ..framework import declare
from ..framework.job import Job
from . import search


def parameters() -> list[Any]:
    return [
        declare.number(
            "POWER", "Inverse distance power", "Higher favours the nearest sample more.", 2.0
        ),
        declare.number(
            "CONSTANT",
            "Inverse distance constant",
            "Added to each distance. A tenth to a quarter of the sample spacing softens the "
            "bull's-eyes, and the samples are then no longer reproduced.",
            0.0,
        ),
    ]


def read(job: Job) -> InverseDistance:
    return InverseDistance(search.read(job), job.number("POWER"), job.number("CONSTANT"))
