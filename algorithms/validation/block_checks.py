"""One domain of a block model beside its samples, and how well its blocks are informed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.data.duplicates import merge_duplicates
from ...core.data.ellipsoid import Ellipsoid
from ...core.data.samples import Samples
from ...core.data.search import Search
from ...core.resources.swaths import Draw, NearestNeighbour, Profile, Slices, Swaths, slopes_at
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError
from ...core.support.feedback import Prefixed, Quiet
from ...core.support.numbers import read_number
from ...core.support.threads import in_background
from ...core.variogram.model import Variogram
from ...core.variography.fit import fit_variogram
from ..framework.job import Job
from ..groups import search, variogram
from ..groups.variogram import VARIOGRAM
from ..io.raster_reader import MODEL_KEY, RasterReader

#: Under this slope, less than half of an estimate's departure from the mean is real.
LOW_SLOPE = 0.5

_DRAWN = 2000  # blocks, which give a share to within 2 %


class Check:
    """Blocks are added as they stream by."""

    def __init__(
        self, job: Job, name: str, samples: Samples, slices: Slices, model: Variogram | None
    ) -> None:
        """Without a variogram, one is fitted."""
        self._job, self.name = job, name
        self._samples = merge_duplicates(samples, feedback=Quiet(job.feedback))
        self._model = model or self._fitted()
        shape = Ellipsoid() if self._model is None else self._model.anisotropy
        self.nearest = NearestNeighbour(self._samples, shape)
        self.swaths = Swaths(Profile(slices), Profile(slices), Profile(slices))
        #: What a bias is large or small against, even where the mean is near 0.
        self.size = float(abs(samples.values).mean())
        #: Of places, or of slopes where a raster has those.
        self.draw = Draw(_DRAWN)

    def slopes(self, reader: RasterReader) -> Array:
        """At the places drawn, with the raster's own search; none without a variogram."""
        if self._model is None or self.draw.rows is None:
            return np.zeros(0)
        own = _recorded_search(reader, self._samples)
        return slopes_at(self.draw.rows, self._samples, self._model, own, self._job.feedback)

    def _fitted(self) -> Variogram | None:
        log = Prefixed(self._job.feedback, self.name)
        try:
            model = in_background(lambda: fit_variogram(self._samples, feedback=Quiet(log)), log)
        except KrigboxError as error:
            if not error.is_about_input:
                raise
            log.warn(f"No variogram could be fitted, so there is no slope of regression. {error}")
            return None
        log.info(f"Fitted the variogram {model}")
        return model


def variograms(job: Job, reader: RasterReader, count: int) -> Sequence[Variogram | None]:
    """For each domain: the one that was typed, or else the one that the raster records."""
    if job.given(VARIOGRAM):
        models = variogram.parse_several(job, VARIOGRAM, count, f"one for each of {count} domains")
        return models * (count // len(models))
    texts = reader.metadata.get(MODEL_KEY, "").split(";")
    try:
        models = [Variogram.parse(text) for text in texts]
    except KrigboxError:  # none, or a coregionalisation
        return [None] * count
    if len(models) not in (1, count):
        return [None] * count
    job.feedback.info(f"{reader.name} records its variogram: {';'.join(texts)}")
    return models * (count // len(models))


def _recorded_search(reader: RasterReader, samples: Samples) -> Search:
    """Its upper limits. A block that has an estimate has met the lower ones."""

    def stated(name: str) -> float | None:
        return read_number(str(reader.settings.get(name, "")))

    most = stated(search.MAX_POINTS.name)
    per_hole = stated(search.MAX_PER_HOLE.name) if samples.holes is not None else None
    return Search(
        max_points=None if most is None else int(most),
        radius=stated(search.RADIUS.name),
        max_per_sector=int(stated(search.MAX_PER_SECTOR.name) or 0) or None,
        max_per_hole=int(per_hole or 0) or None,
    )
