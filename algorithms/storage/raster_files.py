"""Raster file formats other than GeoTIFF, which are made as copies of one."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsRasterFileWriter

from ...core.support.errors import KrigboxError, require
from ...core.support.feedback import Feedback
from .gdal_errors import checked

_DRIVERS = {".asc": "AAIGrid", ".grd": "GS7BG"}


def is_tiff(path: Path) -> bool:
    return path.suffix.lower() in ("", ".tif", ".tiff")


def convert(
    source: gdal.Dataset, path: Path, feedback: Feedback, options: Sequence[str] = ()
) -> None:
    """Call this within `checked`."""

    def goes_on(*_: object) -> int:
        return int(not feedback.cancelled())

    driver = gdal.GetDriverByName(_driver(path))
    try:
        copy = driver.CreateCopy(str(path), source, 0, list(options), goes_on)
    finally:
        feedback.check()
    if copy is None:
        raise RuntimeError("the file could not be completed")
    copy.FlushCache()


def verify(name: str, like: gdal.Dataset) -> None:
    """Call this within `checked`. A file that was cut short lacks its first or its last row."""
    dataset = gdal.Open(name)
    if dataset is None or dataset.RasterCount < like.RasterCount:
        raise RuntimeError("the file cannot be read back")
    band = dataset.GetRasterBand(like.RasterCount)
    for row in (0, dataset.RasterYSize - 1):
        if band.ReadRaster(0, row, dataset.RasterXSize, 1) is None:
            raise RuntimeError("the file is cut short")


def rehearse(path: Path, bands: int, projection: str, feedback: Feedback) -> None:
    """Write a small raster, and raise unless its values come back."""
    driver = gdal.GetDriverByName(_driver(path) or "?")
    require(driver, f"no raster format ends in {path.suffix}")
    refusal = f"a {path.suffix} file cannot hold these values"
    if bands > 1:
        refusal = f"a {path.suffix} file cannot hold this result's {bands:,} bands"
    types = driver.GetMetadataItem("DMD_CREATIONDATATYPES") or "Float32"
    require("Float32" in types and driver.ShortName != "VRT", refusal)

    values = np.linspace(-10.5, 300.5, 16, dtype=np.float32)
    sample = gdal.GetDriverByName("MEM").Create("", 4, 4, min(bands, 5), gdal.GDT_Float32)
    sample.SetGeoTransform((5e5, 10.0, 0.0, 5e6, 0.0, -10.0))
    sample.SetProjection(projection)
    for number in range(sample.RasterCount):
        sample.GetRasterBand(number + 1).WriteRaster(0, 0, 4, 4, values.tobytes())
    try:
        with checked("", ""):
            convert(sample, path, feedback)
            verify(str(path), sample)
            copy = gdal.Open(str(path))
            back = copy.GetRasterBand(1).ReadRaster(0, 0, 4, 4, buf_type=gdal.GDT_Float32)
            del copy
    except KrigboxError:
        feedback.check()
        raise KrigboxError(refusal) from None
    require(np.allclose(np.frombuffer(back, np.float32), values, atol=0.1), refusal)


def _driver(path: Path) -> str:
    suffix = path.suffix.lower()
    return _DRIVERS.get(suffix) or str(QgsRasterFileWriter.driverForExtension(suffix))
