"""Draws the pictures of the manual's worked examples, from the first command on each page."""

import os
import re
import shlex
import tempfile

import headless
import numpy as np
from matplotlib.figure import Figure
from osgeo import gdal

DOCS = headless.ROOT / "docs"
#: Each page's panels: an output, its band, a title and the colours.
PAGES = {
    "site": [
        ("OUTPUT", 1, "Benzene (µg/l)", "viridis"),
        ("PROBABILITY", 1, "P(benzene > 10)", "viridis"),
    ],
    "lake": [
        ("OUTPUT", 1, "Depth (m)", "viridis"),
        ("OUTPUT_STD", 1, "Standard error (m)", "magma_r"),
    ],
    "series": [("OUTPUT", band, "", "viridis") for band in range(1, 5)],
}


def run_first_command(page, folder):
    import processing

    block = re.search(r"```sh\n(.*?)```", (DOCS / f"{page}.md").read_text("utf-8"), re.S)[1]
    _, _, algorithm, _, *words = shlex.split(block.replace("\\\n", " ").splitlines()[0])
    parameters = dict(word.split("=", 1) for word in words)
    for name, value in parameters.items():
        if value.endswith((".tif", ".html")):
            parameters[name] = os.path.join(folder, value)
    return processing.run(algorithm, parameters)


def draw(page, results):
    panels = PAGES[page]
    figure = Figure(figsize=(9, 6 / len(panels) + 0.2), constrained_layout=True)
    for axes, (output, number, title, colours) in zip(figure.subplots(1, len(panels)), panels):
        raster = gdal.Open(results[output])
        band = raster.GetRasterBand(number)
        values = np.where(band.GetMaskBand().ReadAsArray(), band.ReadAsArray(), np.nan)
        figure.colorbar(axes.imshow(values, colours), ax=axes, shrink=0.7)
        axes.set_title(title or f"{band.GetDescription()} (mm)")
        axes.axis("off")
    figure.savefig(DOCS / f"{page}.png", dpi=90)


if __name__ == "__main__":
    _kept = headless.start()
    os.chdir(headless.ROOT)
    for name in PAGES:
        with tempfile.TemporaryDirectory() as scratch:
            draw(name, run_first_command(name, scratch))
