"""Does a calibrated band keep its promise? Simulated shapes, whose truth is known, say.

Run after `pip install .`; it prints the table in docs/boundaries.md.
"""

import logging
from dataclasses import replace

import numpy as np

from krigbox.core import Ellipsoid, Feedback, Kriging, Points, Samples, Search
from krigbox.core.studies.boundary import Boundaries, Domain, default_variogram
from krigbox.core.studies.calibration import Trial, run_trials


def shape(rng):
    """A function that says which places are inside some random blobs."""
    waves, phases = rng.normal(0, 0.07, (2, 30)), rng.uniform(0, 2 * np.pi, 30)
    return lambda coords: np.cos(coords @ waves + phases).sum(axis=1) > 1


def wrong_side(seed, count, targets):
    """The share of 4,000 unseen points beyond the band: at C = 0, then for each target."""
    rng = np.random.default_rng(seed)
    inside, coords, unseen = (
        shape(rng),
        rng.uniform(0, 100, (count, 2)),
        rng.uniform(0, 100, (4000, 2)),
    )
    kriging = Kriging(default_variogram(Ellipsoid()), Search(0))
    domain = Domain(Samples(coords, inside(coords)), kriging, Ellipsoid())
    trial, shares = Trial.pooled(run_trials(domain, 0.2, 20, 1, Feedback())), []
    for c in [0.0, *(trial.smallest_c(target, True, 150)[0] for target in targets)]:
        zone = (
            Boundaries([replace(domain, c=c)], Feedback())
            .solve(Points(unseen))
            .values["zone"][:, 0]
        )
        shares.append(np.mean(zone == np.where(inside(unseen), 2, 0)))
    return shares


if __name__ == "__main__":
    logging.getLogger("krigbox").setLevel(logging.ERROR)
    print("| Samples | At C = 0 | Promised 5 % | Promised 2 % |\n| --- | --- | --- | --- |")
    for count in (100, 300):
        shares = 100 * np.array([wrong_side(seed, count, (0.05, 0.02)) for seed in range(30)])
        cells = (
            f"{m:.1f} % ({a:.1f} to {b:.1f})"
            for m, a, b in zip(shares.mean(0), *np.percentile(shares, [10, 90], 0))
        )
        print(f"| {count} | {' | '.join(cells)} |")
