"""Test data, and plain implementations that share no code with Krigbox's solvers."""

import csv
import itertools
import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest

from krigbox.core import Feedback, Samples, Variogram

ROOT = Path(__file__).parents[1]
#: Of numba and llvmlite, for this Python. scripts/test puts them there.
WHEELS = Path(os.environ.get("KRIGBOX_WHEELS", Path(sys.prefix) / "wheels"))
SHARED = ROOT.parent / "shared"
_FOLDERS = [ROOT / "examples/data", ROOT / "tests/data", ROOT / "tests/reference"]
_FOLDERS += [SHARED / "data", SHARED / "reference", SHARED / "inputs", SHARED / "accuracy"]


def find(name):
    """A data or reference file. Those that we may not copy are in ../shared, or else skipped."""
    for folder in _FOLDERS:
        if (folder / Path(name).name).exists():
            return folder / Path(name).name
    return pytest.skip(f"{name} may not be redistributed, and ../shared is absent")


def read(name):
    """The columns of a CSV or Geo-EAS file."""
    lines = (name if isinstance(name, Path) else find(name)).read_text().splitlines()
    if str(name).endswith((".dat", ".out")):
        count = int(lines[1].split()[0])
        names = [line.strip() for line in lines[2 : 2 + count]]
        return dict(zip(names, np.loadtxt(lines[2 + count :], ndmin=2).T))
    names, *rows = csv.reader(lines)
    return {name: _column(values) for name, values in zip(names, zip(*rows))}


def _column(values):
    try:
        return np.array([float(value or "nan") for value in values])
    except ValueError:
        return np.array(values)


def xyz(columns, names="xyz"):
    return np.column_stack([columns[name] for name in names if name in columns])


def case(name):
    for folder in (ROOT / "tests/reference", SHARED / "reference"):
        if (folder / "cases.json").exists():
            for entry in json.loads((folder / "cases.json").read_text())["cases"]:
                if entry["id"] == name:
                    return entry
    return pytest.skip(f"{name} may not be redistributed, and ../shared is absent")


def assert_matches(entry, column, actual, expected):
    tolerance = entry["tolerance"].get("by_column", {}).get(column, entry["tolerance"])
    np.testing.assert_allclose(actual, expected, tolerance["rel"], tolerance["abs"], err_msg=column)


def ellipsoid_text(ranges, angles):
    named = (f"{name}={angles[name]}" for name in ("azimuth", "dip", "plunge"))
    return ", ".join([*map(str, ranges), *named])


def model_text(model):
    terms = (
        f"{s['sill']} {s['type']}({ellipsoid_text(s['ranges'], s)})" for s in model["structures"]
    )
    return " + ".join([f"{model['nugget']} Nug", *terms])


class Recorder(Feedback):
    def __init__(self):
        self.lines, self.warnings, self.fractions = [], [], []

    def info(self, message):
        self.lines.append(message)

    def warn(self, message):
        self.lines.append(message)
        self.warnings.append(message)

    def progress(self, fraction):
        self.fractions.append(fraction)

    @property
    def text(self):
        return "\n".join(self.lines)


def brute_force_search(coords, target, search, holes=None, hidden=()):
    """The rows that a search takes: nearest first, then by position, within the limits."""
    lags = np.pad(coords - target, ((0, 0), (0, 3 - len(target))))
    distance = np.linalg.norm(lags @ search.anisotropy.to_major.T, axis=1).round(9)
    taken, sectors = [], []
    for row in sorted(range(len(coords)), key=lambda row: (distance[row], *coords[row])):
        dx, dy, dz = lags[row].round(9)
        quadrant = np.arctan2(dy + 0.0, dx + 0.0) % (2 * np.pi) // (np.pi / 2) if dx or dy else 3
        sector = quadrant, dz < 0
        in_hole = 0 if holes is None else sum(holes[other] == holes[row] for other in taken)
        if (
            row not in hidden
            and distance[row] <= (search.radius or np.inf)
            and len(taken) < (search.max_points or np.inf)
            and sectors.count(sector) < (search.max_per_sector or np.inf)
            and in_hole < (search.max_per_hole or np.inf)
        ):
            taken.append(row)
            sectors.append(sector)
    return taken if len(taken) >= search.min_points else []


def direct_kriging(model, coords, target, degree=0, own=None, d=None, offsets=None):
    """Weights and variance from the textbook's bordered system, in variogram form."""
    count, dimensions = coords.shape
    d = np.zeros(count) if d is None else d
    points = target + (np.zeros((1, dimensions)) if offsets is None else offsets)

    def covariance(a, b, along_d=0.0):
        lags = np.pad(a[:, None] - b, ((0, 0), (0, 0), (0, 3 - dimensions)))
        total = np.full(lags.shape[:2], model.structured_sill if degree is None else 0.0)
        for s in model.structures:
            spatial = np.linalg.norm(lags @ s.ellipsoid.to_unit.T, axis=-1)
            total -= s.at(np.hypot(spatial, along_d / max(s.ellipsoid.ranges)))
        return total

    def drift(places):
        powers = itertools.product(range(3), repeat=dimensions)
        wanted = [p for p in powers if degree is not None and sum(p) <= degree]
        return np.array([((places - target) ** p).prod(axis=1) for p in wanted]).reshape(
            -1, len(places)
        )

    own = np.full(count, model.nugget) if own is None else own
    left = covariance(coords, coords, d[:, None] - d) + np.diag(own)
    right = covariance(coords, points, d[:, None]).mean(axis=1)
    terms = drift(coords)
    system = np.block([[left, terms.T], [terms, np.zeros((len(terms), len(terms)))]])
    weights = np.linalg.solve(system, np.append(right, drift(points).mean(axis=1)))[:count]
    within = covariance(points, points).mean() + (model.nugget if offsets is None else 0.0)
    return weights, within - 2 * weights @ right + weights @ left @ weights


def simulate(text, count, seed, dimensions=2, coords=None):
    """Samples of a Gaussian field with this variogram, in a box of side 100."""
    rng, model = np.random.default_rng(seed), Variogram.parse(text)
    coords = rng.uniform(0, 100, (count, dimensions)) if coords is None else coords
    covariance = model.sill - model.gamma(coords[:, None] - coords) + 1e-10 * np.eye(len(coords))
    return Samples(coords, np.linalg.cholesky(covariance) @ rng.normal(size=len(coords)))


def samples_of(name, field):
    table = read(name)
    return Samples(xyz(table), table[field])


def slope(coords):
    """The smooth surface of `survey`."""
    level = 2 + 0.05 * coords[:, 1] + 0.3 * np.sin(coords[:, 0] / 15)
    return level if coords.shape[1] == 2 else level + 0.5 * np.sin(coords[:, 2] / 8)


def survey(layout, noise=0.03, seed=0):
    """Over 600 samples of `slope` in a box of side 100: on slanted lines, in clusters or holes."""
    rng = np.random.default_rng(seed)
    if layout == "lines":
        along, across = np.meshgrid(np.arange(-40, 140, 0.3), np.arange(-40, 141, 20))
        coords = np.column_stack([along.ravel(), across.ravel()]) @ [[0.8, 0.6], [-0.6, 0.8]]
        coords = coords[((coords > 0) & (coords < 100)).all(axis=1)]
    elif layout == "clusters":
        coords = np.repeat(rng.uniform(0, 100, (20, 2)), 80, axis=0) + rng.normal(size=(1600, 2))
    elif layout == "holes":
        collars = rng.uniform(0, 100, (16, 2))
        coords = np.array([(*collar, z) for collar in collars for z in np.arange(0, 40, 0.5)])
    else:
        coords = rng.uniform(0, 100, (900, 2))
    return Samples(coords, slope(coords) + rng.normal(0, noise, len(coords)))
