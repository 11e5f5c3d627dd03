"""Draws the demo's picture. Usage: picture.py ESTIMATE ERROR PNG"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from osgeo import gdal

gdal.UseExceptions()
*rasters, png = sys.argv[1:]
meuse = np.genfromtxt(
    Path(__file__).parents[1] / "examples/data/meuse.csv", delimiter=",", names=True
)
figure = Figure(figsize=(8.5, 4.6), constrained_layout=True)
panels = zip(
    figure.subplots(1, 2),
    rasters,
    ("Zinc (mg/kg)", "Standard error (mg/kg)"),
    ("viridis", "magma_r"),
)
for axes, path, title, colours in panels:
    raster = gdal.Open(path)
    west, width, _, north, _, height = raster.GetGeoTransform()
    values = np.ma.masked_equal(raster.ReadAsArray(), raster.GetRasterBand(1).GetNoDataValue())
    box = west, west + width * raster.RasterXSize, north + height * raster.RasterYSize, north
    figure.colorbar(axes.imshow(values, colours, extent=box), ax=axes, shrink=0.8)
    axes.scatter(meuse["x"], meuse["y"], 7, "white", edgecolors="black", linewidths=0.4)
    axes.set_title(title)
    axes.axis("off")
figure.savefig(png, dpi=100)
