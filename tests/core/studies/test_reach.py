import numpy as np
import pytest

from krigbox.core import Ellipsoid, InverseDistance, Kriging, Samples, Search, Variogram
from krigbox.core.data.globe import Globe
from krigbox.core.studies.explain import explain
from krigbox.core.studies.reach import reach_of

RNG = np.random.default_rng(0)
SAMPLES = Samples(RNG.uniform(0, 100, (200, 2)), RNG.normal(size=200))
MODEL = Variogram.parse("0.2 Nug + 1 Sph(60, 20, azimuth=90)")
PLACE = np.array([40.0, 55.0])


def along_east(coords):
    """The distance of MODEL's search, whose major axis is three times its minor."""
    return np.hypot(*((coords - PLACE) * (1, 3)).T)


def reach(search):
    method = Kriging(MODEL, search)
    found = explain(method, SAMPLES, PLACE)
    distances = along_east(reach_of(method, found, PLACE).ring)
    np.testing.assert_allclose(distances, distances[0])
    return distances[0], found


def test_a_radius_is_drawn_as_it_is():
    assert reach(Search(5, radius=70))[0] == pytest.approx(70)


def test_a_count_reaches_its_last_sample():
    assert reach(Search(12))[0] == pytest.approx(np.sort(along_east(SAMPLES.coords))[11])


def test_all_samples_reach_as_far_as_nine_tenths_of_the_weight():
    radius, found = reach(Search())
    distances, shares = along_east(found.samples.coords[found.rows]), abs(found.weights)
    shares = shares / shares.sum()
    assert shares[distances < radius - 1e-6].sum() < 0.9 <= shares[distances < radius + 1e-6].sum()


def test_on_the_globe_it_is_round_far_from_the_centre():
    globe = Globe(0, 0)
    samples = Samples(globe.places(RNG.uniform(-80, 80, (300, 2))), np.arange(300), on_globe=True)
    (place,) = globe.places(np.array([[70.0, 20.0]]))
    method = InverseDistance(Search(radius=1.2e6, anisotropy=Ellipsoid()))
    ring = reach_of(method, explain(method, samples, place), place).ring
    on_the_ground = globe.places(globe.degrees(ring))
    np.testing.assert_allclose(np.linalg.norm(on_the_ground - place, axis=1), 1.2e6, 0.02)
