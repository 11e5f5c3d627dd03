"""A raster of domains, which says where each cell and each sample belongs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.data.contacts import near_cells
from ...core.data.globe import METRES_PER_DEGREE
from ...core.resources.shells import shells
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.numbers import read_number
from ..framework.job import Job
from ..framework.parameters import Field, Raster, Text
from ..io.code_map import CodeMap, beside
from ..io.columns import listed
from ..io.crs import Crs, metres_per_unit
from ..io.raster_reader import OUTPUT_KEY, TITLE_KEY, RasterReader
from ..io.space import Space

DOMAINS = Raster(
    "DOMAINS",
    "Domains",
    "A raster of codes, such as Boundary writes. Each cell is estimated from the samples of its "
    "domain, with that domain's variogram. The grid is this raster's, unless you set another.",
)
DOMAIN_FIELD = Field(
    "DOMAIN_FIELD",
    "Domain field",
    "Each sample's domain, by its label or code. Empty: that of the cell which it lies in.",
)
ONLY_DOMAINS = Text(
    "ONLY_DOMAINS", "Only these domains", "Labels or codes, separated by semicolons. Empty: all."
)
ZONES = Raster(
    "ZONES",
    "Zones of the boundary",
    "Its domains are then estimated out to their dilated boundary, and the rest is not, so that "
    "Resources can state the dilated tonnage.",
)


class DomainMap:
    """Places are those of the samples' space."""

    def __init__(self, job: Job, space: Space, is_3d: bool) -> None:
        self._job, self._space = job, space
        self.codes = CodeMap(job, DOMAINS, is_3d)
        self._zones = None
        self._only = self._read_only()
        if job.given(ZONES):
            self._zones = read_zones(job, is_3d, self.codes)
            inside = range(1, len(self._zones.variables) + 1)
            self._only = [code for code in inside if code in (self._only or inside)]
            require(self._only, f"{ONLY_DOMAINS} lists none of the domains of {ZONES}. Clear one.")

    def wanted(self, codes: Array) -> Array:
        """With NaN for those of the domains that are not."""
        return codes if self._only is None else np.where(np.isin(codes, self._only), codes, np.nan)

    def of_samples(self, places: Array) -> Array:
        return self.codes.at(self._space.coords(places), self._space.crs)

    def of_targets(self, places: Array) -> Array:
        """NaN for those that get no estimate."""
        codes = self.of_samples(places)
        if (zones := self._zones) is not None:
            coords, crs = self._space.coords(places), self._space.crs
            columns = [zones.at(coords, crs, number) for number in range(len(zones.variables))]
            codes, _ = shells(np.column_stack(columns), codes)
        return self.wanted(codes)

    def codes_of(self, texts: Sequence[str]) -> Array:
        """By the raster's labels or, if none of them fits, by its codes. NaN for the unknown."""
        labels = self.codes.reader.classes
        # A boundary's label lists the codes that it was made from.
        known = {part.lower(): code for code, own in labels.items() for part in own.split(", ")}
        known.update({label.lower(): code for code, label in labels.items()})
        by_label = np.array([known.get(text.strip().lower(), np.nan) for text in texts], float)
        if not np.isnan(by_label).all():
            return by_label
        numbers = np.array([read_number(text.strip()) for text in texts], float)
        is_code = np.isin(numbers, list(labels)) if labels else numbers == np.round(numbers)
        return np.where(is_code, numbers, np.nan)

    def near(self, places: Array, codes: Sequence[int], reach: float) -> dict[int, Array]:
        """For each of these domains, flags the places that are in it or within `reach` of it."""
        reader, own = self.codes.reader, self.of_samples(places)
        grid = reader.grid()
        coords = self._space.coords(places)
        positions = reader.position(coords, self._space.crs)[:, : grid.dimensions][:, ::-1]
        cell = self._cell()[::-1]
        flags = {code: own == code for code in codes}
        for window in grid.windows():
            self._job.feedback.check()
            box = reader.read_window(window, [0])[..., 0]
            for code in codes:
                flags[code][near_cells(positions, cell, window, box == code, reach)] = True
        return flags

    def _cell(self) -> Array:
        """In the samples' unit."""
        reader, space = self.codes.reader, self._space
        cell = np.array(reader.grid().cell)
        of_samples = 1.0 if space.globe is not None else _metres_in(space.crs)
        if reader.crs.isGeographic():
            _, latitude, *_ = np.mean(reader.grid().bounds, axis=0)
            cell[:2] *= METRES_PER_DEGREE * np.array([np.cos(np.radians(latitude)), 1]) / of_samples
        elif reader.crs.isValid() and space.crs.isValid():
            cell[:2] *= _metres_in(reader.crs) / of_samples
        return cell

    def _read_only(self) -> list[int] | None:
        text = self._job[ONLY_DOMAINS]
        if not text:
            return None
        for parts in (text.split(";"), text.split(","), text.split()):
            codes = self.codes_of([part for part in parts if part.strip()])
            if len(codes) and not np.isnan(codes).any():
                break
        labels = list(self.codes.reader.classes.values())
        remedy = f"Its labels are {listed(labels)}." if labels else "Give their codes."
        require(
            len(codes) and not np.isnan(codes).any(),
            f"{ONLY_DOMAINS}: '{text}' is not a list of domains of {DOMAINS}. {remedy}",
        )
        return [int(code) for code in codes]


def read_zones(job: Job, is_3d: bool, domains: CodeMap | None) -> RasterReader:
    zones = beside(job, ZONES, is_3d, variables=True)
    require(
        zones.metadata.get(OUTPUT_KEY, "zone") == "zone",
        f"{ZONES} holds '{zones.metadata.get(TITLE_KEY)}'. Give the zones that Boundary writes.",
    )
    require(
        domains is None or zones.variables == list(domains.reader.classes.values())[:-1],
        f"{ZONES} and {DOMAINS} must come from one run of Boundary. Give those outputs.",
    )
    return zones


def _metres_in(crs: Crs) -> float:
    return metres_per_unit(crs) if crs.isValid() else 1.0
