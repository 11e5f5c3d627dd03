"""Writes the made-up example data: a contaminated site, a lake, a year of rain and a deposit."""

import csv
import itertools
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


def ground(x, y):
    return 320 + 0.03 * x + 6 * np.sin(y / 110)


def in_lens(x, y, z):
    """A folded lens, about 520 × 340 × 55 m, that dips east."""
    middle = 205 - 0.25 * (x - 300) + 9 * np.sin(y / 70)
    bearing = np.arctan2(y - 350, x - 300)
    reach = np.hypot((x - 300) / 170, (y - 350) / 260) / (1 + 0.12 * np.sin(3 * bearing + 1))
    half = 27 * (1 + 0.25 * np.sin(x / 45 + y / 80))
    return reach**2 + ((z - middle) / half) ** 2 < 1


def copper(x, y, z, seed=0):
    """The true grade in %: lognormal about 1 in the lens, and about 0.03 around it."""
    rng = np.random.default_rng(seed)
    waves = rng.normal(size=(200, 3)) / abs(rng.normal(size=(200, 1))) / (70, 110, 14)
    phases = rng.uniform(0, 2 * np.pi, len(waves))
    across = z + 0.25 * x  # the grades follow the dip
    terms = (np.cos(a * x + b * y + c * across + phase) for (a, b, c), phase in zip(waves, phases))
    score = sum(terms) * np.sqrt(2 / len(waves))
    return np.where(in_lens(x, y, z), 0.3 + 0.6 * np.exp(0.65 * score), 0.025 * np.exp(0.6 * score))


def _collars(rng):
    """On a 70 m pattern, with infill at 35 m in the middle."""
    wide = np.indices((8, 10)).reshape(2, -1).T * 70.0 + (105, 35)
    infill = np.indices((7, 7)).reshape(2, -1).T * 35.0 + (245, 245)
    plan = np.unique(np.vstack([wide, infill]), axis=0)
    plan += rng.uniform(-5, 5, plan.shape)
    return np.column_stack([plan, ground(*plan.T)]).round(2)


def _assays(rng, name, path, seed):
    """Core is sampled every 2 m, where it is within 16 m of rock that looks mineralised."""
    ore = in_lens(*path.T).reshape(-1, 20).mean(axis=1) >= 0.5
    grades = copper(*path.T, seed).reshape(-1, 20).mean(axis=1)
    grades *= np.exp(rng.normal(-0.005, 0.1, len(grades)))  # the laboratory's error
    is_sampled = np.convolve(ore, np.ones(17), "same") > 0
    for sampled, run in itertools.groupby(range(len(ore)), is_sampled.__getitem__):
        steps = list(run)
        if not sampled:
            yield [name, 2 * steps[0], 2 * steps[-1] + 2, "", "host"]
        for step in steps if sampled else ():
            grade = f"{grades[step]:.2f}" if grades[step] >= 0.01 else "-0.01"
            yield [name, 2 * step, 2 * step + 2, grade, "sulphide" if ore[step] else "host"]


def deposit(rng, seed=0):
    collars, surveys, assays = [], [], []
    for number, collar in enumerate(_collars(rng), 1):
        name, length = f"DH{number:03}", 30 * round(5.5 + collar[0] / 130)
        stations = np.arange(0, length + 1, 30)
        azimuths = (270 + rng.normal(0.5, 1.0, len(stations)).cumsum()).round(1)
        dips = (-72 + rng.normal(0.5, 0.5, len(stations)).cumsum()).round(1)  # they flatten
        depths = np.arange(0.05, length, 0.1)
        azimuth, dip = (np.radians(np.interp(depths, stations, own)) for own in (azimuths, dips))
        steps = [np.cos(dip) * np.sin(azimuth), np.cos(dip) * np.cos(azimuth), np.sin(dip)]
        path = collar + 0.1 * np.cumsum(steps, axis=1).T
        collars.append([name, *(collar[:2] + ORIGIN).round(2), collar[2], length])
        surveys += [[name, *station] for station in zip(stations, azimuths, dips)]
        assays += _assays(rng, name, path, seed)
    # As in any database, a few rows are wrong: an overlap, a repeat and a gap.
    sampled = [row for row, assay in enumerate(assays) if assay[3]]
    assays[sampled[310]][2] += 0.5
    assays.insert(sampled[705], assays[sampled[705]])
    del assays[sampled[1200]]
    write_table("deposit_collars.csv", ["hole_id", "east", "north", "rl", "depth"], collars)
    write_table("deposit_surveys.csv", ["hole_id", "depth", "azimuth", "dip"], surveys)
    write_table("deposit_assays.csv", ["hole_id", "from", "to", "cu", "rock"], assays)


def true_deposit(density=2.9, seed=0):
    """The lens's tonnes, and the tonnes of copper in it."""
    low, high = (80, 30, 110), (520, 670, 300)
    places = np.random.default_rng(1).uniform(low, high, (2_000_000, 3))
    inside = places[in_lens(*places.T)]
    tonnes = density * np.prod(np.subtract(high, low)) * len(inside) / len(places)
    return tonnes, tonnes * copper(*inside[:100_000].T, seed).mean() / 100


if __name__ == "__main__":
    for seed, make in enumerate((site, lake, rain, deposit)):
        make(np.random.default_rng(seed))
