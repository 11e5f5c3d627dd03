"""Scores kriging on real data, against the best peer of each set.

Usage: accuracy.py FOLDER. The folder has a CSV file for each set, with x, y, perhaps z, v and fold,
and peers.csv with dataset, method, rmse and crps. Each fold is predicted from the other folds.
"""

import csv
import logging
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import checkout  # noqa: F401
import numpy as np
from scipy import stats

from krigbox.core import AutomaticKriging, Kriging, Points, Samples, estimate, fit_variogram

SHARES = (np.arange(200) + 0.5) / 200
WANTED = (0.05, 0.95, *SHARES)


def automatic(train, targets):
    result = estimate(AutomaticKriging(WANTED), train, targets, threads=1)
    return result["estimate"], result["quantiles"]


def plain(train, targets):
    result = estimate(Kriging(fit_variogram(train)), train, targets, threads=1)
    mean, deviation = result["estimate"], result["variance"] ** 0.5
    return mean, mean[:, None] + deviation[:, None] * stats.norm.ppf(WANTED)


def score(method, path):
    """RMSE, CRPS, coverage of the 90 % intervals, that in the highest fifth, and the skewness."""
    logging.getLogger("krigbox").setLevel(logging.ERROR)
    table = np.genfromtxt(path, delimiter=",", names=True)
    coords = np.column_stack([table[axis] for axis in "xyz" if axis in table.dtype.names])
    values = table["v"]
    estimates, quantiles = np.empty(len(values)), np.empty((len(values), len(WANTED)))
    for fold in np.unique(table["fold"]):
        out = table["fold"] == fold
        train = Samples(coords[~out], values[~out])
        estimates[out], quantiles[out] = method(train, Points(coords[out]))
    inside = (quantiles[:, 0] <= values) & (values <= quantiles[:, 1])
    excess = values[:, None] - quantiles[:, 2:]
    return (
        np.mean((estimates - values) ** 2) ** 0.5,
        2 * np.maximum(SHARES * excess, (SHARES - 1) * excess).mean(),
        inside.mean(),
        inside[estimates >= np.quantile(estimates, 0.8)].mean(),
        stats.skew(values),
    )


def best_peers(folder):
    best = {}
    with open(folder / "peers.csv", newline="") as file:
        for row in csv.DictReader(file):
            scores = float(row["rmse"]), float(row["crps"] or "inf")
            best[row["dataset"]] = np.minimum(best.get(row["dataset"], np.inf), scores)
    return best


def main(folder):
    peers = best_peers(folder)
    paths = [folder / f"{name}.csv" for name in peers]
    for title, method in (("autokriging", automatic), ("kriging", plain)):
        with ProcessPoolExecutor() as pool:
            rows = np.array(list(pool.map(score, [method] * len(paths), paths)))
        rows[:, :2] /= np.array(list(peers.values()))
        print(f"\n{title:20}  RMSE   CRPS   Inside  Of the highest fifth")
        for name, (rmse, crps, inside, high, skew) in zip(peers, rows):
            of_skewed = f"{high:.0%}" if skew > 1 else ""
            print(f"{name:20}  {rmse:.3f}  {crps:.3f}  {inside:<6.0%}  {of_skewed}")
        rmse, crps = stats.gmean(rows[:, :2])
        honest = np.count_nonzero((rows[:, 2] >= 0.85) & (rows[:, 2] <= 0.95))
        high = rows[rows[:, 4] > 1, 3].mean()
        print(f"{'All':20}  {rmse:.3f}  {crps:.3f}  {honest} sets honest; skewed sets {high:.0%}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
