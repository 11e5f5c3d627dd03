"""Draws the pictures of the manual's worked examples, from the commands on each page."""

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


def run_commands(page, folder):
    """Yields the results of each. Pictures go to the manual, and other files to `folder`."""
    import processing

    blocks = re.findall(r"```sh\n(.*?)```", (DOCS / f"{page}.md").read_text("utf-8"), re.S)
    for line in "".join(blocks).replace("\\\n", " ").splitlines():
        _, _, algorithm, _, *words = shlex.split(line)
        parameters = dict(word.split("=", 1) for word in words)
        for name, value in parameters.items():
            if re.fullmatch(r"\w+\.(tif|html|gpkg|csv|png)", value):
                parameters[name] = os.path.join(DOCS if value.endswith(".png") else folder, value)
        yield processing.run(algorithm, parameters)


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
            draw(name, next(run_commands(name, scratch)))
    with tempfile.TemporaryDirectory() as scratch:
        list(run_commands("resources", scratch))
