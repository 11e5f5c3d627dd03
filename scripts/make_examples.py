"""Writes the made-up example data: a contaminated site, a lake's survey and a year of rain."""

import csv
import json
from datetime import date, timedelta
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parents[1] / "examples/data"
ORIGIN = np.array([500_000.0, 5_600_000.0])  # in EPSG:32632


def write_table(name, header, rows):
    with (FOLDER / name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def write_polygons(name, rings):
    features = [
        {
            "type": "Feature",
            "properties": {"name": label},
            "geometry": {"type": "Polygon", "coordinates": [(ring + ORIGIN).round(1).tolist()]},
        }
        for label, ring in rings.items()
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:32632"}}
    collection = {"type": "FeatureCollection", "crs": crs, "features": features}
    (FOLDER / name).write_text(json.dumps(collection) + "\n", "utf-8")


def correlated(rng, places, reach, count=1):
    """Columns of standard normal values, with an exponential covariance of this range."""
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    return np.linalg.cholesky(np.exp(-3 * distances / reach)) @ rng.normal(
        size=(len(places), count)
    )


def benzene(x, y):
    """A plume that spreads east-north-east from a tank, in µg/l."""
    along, across = 0.94 * (x - 70) + 0.34 * (y - 70), 0.94 * (y - 70) - 0.34 * (x - 70)
    length = np.where(along > 0, 75, 25)
    return 900 * np.exp(-((along / length) ** 2) - (across / (24 + 0.1 * abs(along))) ** 2)


def site(rng):
    lattice = np.indices((10, 7)).reshape(2, -1).T * 30.0 + 15
    wells = lattice + rng.uniform(-11, 11, lattice.shape)
    values = benzene(*wells.T) * np.exp(0.3 * correlated(rng, wells, 60)[:, 0])
    results = ["<1" if value < 1 else f"{value:.3g}" for value in values]
    rows = zip((f"MW{n + 1:02}" for n in range(len(wells))), *(wells + ORIGIN).round(1).T, results)
    write_table("site_wells.csv", ["well", "x", "y", "benzene"], rows)
    parcels = {
        "works": [(30, 30), (120, 30), (120, 120), (30, 120)],
        "gardens": [(120, 60), (210, 80), (210, 160), (120, 150)],
        "school": [(210, 20), (285, 20), (285, 110), (210, 80)],
    }
    write_polygons("site_parcels.geojson", {k: np.array([*v, v[0]]) for k, v in parcels.items()})


def _shore(bearing):
    return 300 + 55 * np.sin(3 * bearing) + 25 * np.cos(5 * bearing)


def depth(x, y):
    """In metres; negative on land."""
    share = np.hypot(x / 1.6, y) / _shore(np.arctan2(y, x / 1.6))
    return 12 * (1 - share**2) * (1 + 0.3 * np.sin(x / 120))


def lake(rng):
    bearings = np.linspace(0, 2 * np.pi, 121)
    shore = np.column_stack([1.6 * np.cos(bearings), np.sin(bearings)]) * _shore(bearings)[:, None]
    shore[-1] = shore[0]
    write_polygons("lake_shore.geojson", {"lake": shore})
    x, y = np.meshgrid(np.arange(-560, 561, 80.0), np.arange(-400, 401, 6.0), indexing="ij")
    x = x + 5 * np.sin(y / 50 + x)  # a boat does not hold its course
    afloat = depth(x, y) > 3
    soundings = depth(x, y) + rng.normal(0, 0.08, x.shape)
    places = (np.column_stack([x[afloat], y[afloat]]) + ORIGIN).round(1)
    write_table(
        "lake_soundings.csv", ["x", "y", "depth"], zip(*places.T, soundings[afloat].round(2))
    )


def rain(rng):
    degrees = (rng.random((40, 2)) * (1.5, 1) + (8.2, 50.1)).round(3)
    days = [date(2021, 1, 1) + timedelta(n) for n in range(365)]
    wetness = correlated(rng, degrees * (71, 111), 150, len(days)) + rng.normal(
        -0.6, 1.4, len(days)
    )
    rows = [
        (*place, day, f"{4 * max(wet, 0) ** 1.5:.1f}".removesuffix(".0"))
        for day, of_day in zip(days, wetness.T)
        for place, wet in zip(degrees, of_day)
        if rng.random() > 0.04  # gauges fail now and then
    ]
    write_table("rain_gauges.csv", ["lon", "lat", "date", "rain"], rows)


if __name__ == "__main__":
    for seed, make in enumerate((site, lake, rain)):
        make(np.random.default_rng(seed))
