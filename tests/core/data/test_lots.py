import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from krigbox.core import Samples
from krigbox.core.data.lots import lots, steady_keys

LATTICE = np.indices((30, 30)).reshape(2, -1).T * 2.5


@given(st.integers(0, 999), st.booleans())
def test_lots_survive_other_units_and_the_loss_of_the_outermost_row(seed, is_lattice):
    rng = np.random.default_rng(seed)
    coords = np.vstack([[-50, -50], LATTICE if is_lattice else rng.uniform(0, 75, (900, 2))])
    values = rng.normal(size=901)
    drawn = lots(steady_keys(Samples(coords, values)))
    again = lots(steady_keys(Samples(coords[1:] * 3.7 - 1e5, values[1:] * 1e3 + 32)))
    assert (again == drawn[1:]).mean() > 0.97


@pytest.mark.parametrize("values", [np.zeros(900), np.arange(900) % 2, LATTICE[:, 0] ** 2])
def test_they_are_even_and_unrelated_however_regular_the_samples(values):
    keys = steady_keys(Samples(LATTICE, values))
    first, second = lots(keys), lots(keys, draw=1)
    assert len(set(first)) == 900
    assert (np.histogram(first, 4, (0, 1))[0] > 180).all()
    assert abs(np.corrcoef([first, second, *LATTICE.T])[0, 1:]).max() < 0.1
