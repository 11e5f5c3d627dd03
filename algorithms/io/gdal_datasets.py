"""A grid in GDAL's terms, and datasets in memory for GDAL's algorithms to work on."""

from __future__ import annotations

from typing import NamedTuple

from osgeo import gdal, ogr

from ...core.data.targets import Grid

_GDAL_3_11 = 3110000  # it renamed the driver for layers in memory


class Placement(NamedTuple):
    """GDAL's geotransform: a raster's first corner, and how far each column and row moves on."""

    x: float
    x_per_column: float
    x_per_row: float
    y: float
    y_per_column: float
    y_per_row: float

    @classmethod
    def of(cls, grid: Grid) -> Placement:
        return cls(grid.corner[0], grid.cell[0], 0.0, grid.corner[1], 0.0, -grid.cell[1])


def memory_raster(grid: Grid, data_type: int) -> gdal.Dataset:
    """One band that covers the grid's plan. Call this within `checked`."""
    rows, columns = grid.shape[-2:]
    raster = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, data_type)
    raster.SetGeoTransform(Placement.of(grid))
    return raster


def memory_layer() -> tuple[ogr.DataSource, ogr.Layer]:
    """An OGR layer, after the data source that must outlive it."""
    driver = ogr.GetDriverByName("MEM" if int(gdal.VersionInfo()) >= _GDAL_3_11 else "Memory")
    store = driver.CreateDataSource("")
    return store, store.CreateLayer("shapes")
