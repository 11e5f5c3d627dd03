"""The blocks of a model with their domains, classes and zones, added up box by box."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from ...core.data.targets import Window
from ...core.resources.shells import ERODED, shells
from ...core.resources.tonnage import Blocks, Kind, Tonnage
from ...core.run.driver import map_windows
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import Portion, counted
from ..framework.job import Job
from ..framework.parameters import Raster
from ..groups import domain_map
from ..groups.block_model import BlockModel
from ..io.code_map import CodeMap
from .block_weights import BlockWeights

CLASSES = Raster("CLASSES", "Classes", "A raster of codes, such as Classify writes.")
DOMAINS = replace(domain_map.DOMAINS, help="A raster of codes, such as Boundary writes.")
ZONES = replace(
    domain_map.ZONES,
    help="For the eroded and the dilated tonnage. Give that run's domains too, for the median.",
)

_AT_ONCE = 25  # realisations
_MOST_KINDS = 1000  # of domains, classes and shells together
_UNESTIMATED = (
    "within the dilated boundary have no grade, and are not counted. Unless they are above the "
    f"ground, estimate with {ZONES} too, and widen the search."
)
_BEYOND = "with a grade lie beyond the dilated boundary, and are not counted."
_NO_DOMAIN = f"with a grade have no code in {DOMAINS}, and are listed apart."
_NO_CLASS = f"with a grade have no code in {CLASSES}, and are listed apart."


class BlockStream:
    def __init__(self, job: Job, model: BlockModel, weights: BlockWeights) -> None:
        self._job, self._model, self._weights = job, model, weights
        self.domains, self.classes = (
            CodeMap(job, own, model.is_3d) if job.given(own) else None for own in (DOMAINS, CLASSES)
        )
        self.zones = None
        if job.given(ZONES):
            self.zones = domain_map.read_zones(job, model.is_3d, self.domains)
        self._oddities: Counter[str] = Counter()

    def domain_label(self, code: int) -> str:
        if self.domains is None and self.zones is not None:
            return self.zones.variables[code - 1] or str(code)
        return str(code) if self.domains is None else self.domains.label(code)

    def add_up(self, cutoffs: Array) -> Tonnage:
        job, variables = self._job, self._model.variables
        tonnage = Tonnage(cutoffs, len(variables))

        def work(blocks: Blocks | None) -> dict[Kind, Array]:
            return {} if blocks is None else blocks.by_kind(cutoffs)

        def add(which: slice, _: Window, by_kind: dict[Kind, Array]) -> None:
            tonnage.add(by_kind, which)
            require(
                len(tonnage) <= _MOST_KINDS,
                f"{DOMAINS} and {CLASSES} have too many codes for a statement. Check them.",
            )

        for first in range(0, len(variables), _AT_ONCE):
            which = slice(first, first + _AT_ONCE)
            read, grid = partial(self._read, which), self._model.reader.grid()
            portion = Portion(job.feedback, first, len(variables[which]), len(variables))
            map_windows(grid, read, work, partial(add, which), portion)
        for fate, count in self._oddities.items():
            if count:
                job.feedback.warn(f"{counted(count, 'block')} {fate}")
        return tonnage

    def _read(self, which: slice, window: Window) -> Blocks | None:
        reader, variables = self._model.reader, self._model.variables[which]
        grades = reader.read_window(window, variables).reshape(-1, len(variables))
        has_grade = ~np.isnan(grades).all(axis=1)
        if not has_grade.any() and self.zones is None:
            return None
        codes = None if self.domains is None else self.domains.on(reader, window)
        shell = np.full(len(grades), float(ERODED))
        if self.zones is not None:
            zones = [self.zones.on(reader, window, n) for n in range(len(self.zones.variables))]
            codes, shell = shells(np.column_stack(zones), codes)
        rows = np.flatnonzero(has_grade & ~np.isnan(shell))
        ranks = None if self.classes is None or not len(rows) else self.classes.on(reader, window)
        if which.start == 0:
            self._note_oddities(has_grade, shell, codes, ranks)
        if not len(rows):
            return None
        kinds = [np.full(len(rows), np.nan) if own is None else own[rows] for own in (codes, ranks)]
        volumes, densities = self._weights.of(window, rows)
        return Blocks(np.column_stack([*kinds, shell[rows]]), volumes, densities, grades[rows])

    def _note_oddities(
        self, has_grade: Array, shell: Array, codes: Array | None, ranks: Array | None
    ) -> None:
        is_within = ~np.isnan(shell)
        is_counted = has_grade & is_within
        oddities = {}
        if self.zones is not None:
            oddities[_UNESTIMATED] = is_within & ~has_grade
            oddities[_BEYOND] = has_grade & ~is_within
        for fate, own in ((_NO_DOMAIN, codes), (_NO_CLASS, ranks)):
            if own is not None:
                oddities[fate] = is_counted & np.isnan(own)
        self._oddities.update({fate: int(flags.sum()) for fate, flags in oddities.items()})
