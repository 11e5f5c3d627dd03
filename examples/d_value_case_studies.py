"""The four case studies of Deutsch, Boisvert and Deutsch, on simulated data.

Run after `pip install .`; it prints the tables in docs/sample-quality.md.
"""

import logging
from dataclasses import replace

import numpy as np

from krigbox.core import (
    Grid,
    InverseDistance,
    Kriging,
    Samples,
    Search,
    Variogram,
    estimate,
    explain,
    with_d_values,
)

MODEL = Variogram.parse("0.1 Nug + 0.9 Sph(32)")
SIZE, FIELDS = 126, 20
NAMES = ["Kriging", "d values", "d, no nugget", "Variance", "IDW", "IDW with d"]


def methods(samples, count):
    search, plain, with_d = Search(count), samples.without_quality(), with_d_values(samples, MODEL)
    kriging, idw = Kriging(MODEL, search), InverseDistance(search, power=2.3, constant=0.2)
    dropped = Kriging(replace(MODEL, nugget=0.0), search)
    return [
        (kriging, plain),
        (kriging, with_d),
        (dropped, with_d),
        (kriging, samples),
        (idw, plain),
        (idw, with_d),
    ]


def table(title, rows):
    print(f"\n| {title} | {' | '.join(NAMES)} |\n|{' --- |' * (1 + len(NAMES))}")
    for name, numbers in rows.items():
        print(f"| {name} | {' | '.join(f'{number:.3f}' for number in numbers)} |")


def weight_of_good_samples(error=0.0, volume=1.0):
    """Studies 1 and 2: three good samples, and eighteen blastholes to the north."""
    blastholes = [(x, y) for y in (17.5, 22.5, 27.5) for x in np.arange(2.5, 30, 5)]
    coords, good = [(5.5, 2.5), (6.5, 12.5), (22.5, 7.5), *blastholes], np.arange(21) < 3
    samples = Samples(
        coords, 1.0 * good, error_variance=error * ~good, support=np.where(good, volume, 1)
    )
    return [explain(*method, (11.5, 9.5)).estimate for method in methods(samples, 10)]


def field(rng):
    """A Gaussian field with MODEL's variogram, by circulant embedding."""
    lags = np.fft.fftfreq(2 * SIZE, 1 / (2 * SIZE))
    spectrum = np.fft.fft2(MODEL.sill - MODEL.gamma(np.stack(np.meshgrid(lags, lags), -1))).real
    noise = np.fft.fft2(rng.normal(size=spectrum.shape))
    return np.fft.ifft2(noise * np.sqrt(spectrum.clip(0))).real[:SIZE, :SIZE]


def layout():
    """Rows and columns of good samples 21 apart, and of poor ones 6 apart in the northern half."""
    good = [(r, c) for r in range(10, SIZE, 21) for c in range(10, SIZE, 21)]
    poor = [(r, c) for r in range(2, SIZE // 2, 6) for c in range(2, SIZE, 6)]
    rows, columns = np.transpose(good + poor)
    coords = np.column_stack([columns + 0.5, SIZE - rows - 0.5])
    return (rows, columns), coords, np.arange(len(rows)) < len(good)


def mean_squared_errors(make):
    """Each method's error against the truth, averaged over the fields."""
    errors = []
    for rng in map(np.random.default_rng, range(FIELDS)):
        truth, samples = make(field(rng), rng, *layout())
        grid = Grid.covering((0, 0), (SIZE, SIZE), SIZE / len(truth))
        maps = [
            estimate(*method, grid, ["estimate"])["estimate"] for method in methods(samples, 24)
        ]
        errors.append([np.mean((estimated - truth) ** 2) for estimated in maps])
    return np.mean(errors, axis=0)


def with_error(variance):
    """Study 3."""

    def make(truth, rng, cells, coords, good):
        error = variance * ~good
        return truth, Samples(
            coords, truth[cells] + rng.normal(0, error**0.5), error_variance=error
        )

    return make


def with_relative_error(per_sample):
    """Study 3, section 7.2: 10 % of a value whose mean is 4."""

    def make(truth, rng, cells, coords, good):
        values = (truth[cells] + 4) * (1 + rng.normal(0, 0.1 * ~good))
        size = values if per_sample else values[~good].mean()
        return truth + 4, Samples(coords, values, error_variance=(0.1 * size * ~good) ** 2)

    return make


def with_volume(truth, rng, cells, coords, good):
    """Study 4: the good samples, and the truth, are means of 3 × 3 cells."""
    blocks = truth.reshape(SIZE // 3, 3, SIZE // 3, 3).mean(axis=(1, 3))
    values = np.where(good, blocks[cells[0] // 3, cells[1] // 3], truth[cells])
    return blocks, Samples(coords, values, support=np.where(good, 9, 1))


if __name__ == "__main__":
    logging.getLogger("krigbox").setLevel(logging.ERROR)
    table(
        "Weight of the good samples",
        {
            **{f"Error variance {e}": weight_of_good_samples(error=e) for e in (0.1, 0.3, 0.6)},
            **{f"Volume ratio {v}": weight_of_good_samples(volume=v) for v in (3, 50)},
        },
    )
    table(
        "Mean squared error",
        {
            **{f"Error variance {e}": mean_squared_errors(with_error(e)) for e in (0.1, 0.3)},
            "10 % error, of the mean": mean_squared_errors(with_relative_error(False)),
            "10 % error, of each value": mean_squared_errors(with_relative_error(True)),
            "Volume ratio 9": mean_squared_errors(with_volume),
        },
    )
