"""What a study chooses for its user, against cases worked by hand."""

import numpy as np
import pytest

from krigbox.core.studies.calibrated import Calibration
from krigbox.core.studies.calibration import Trial
from krigbox.core.studies.study_sizes import usual_cell


@pytest.mark.parametrize(
    ("of_all", "c", "wrong", "allowed"), [(True, 0.0, 2, 1 / 2), (False, 1.0, 1, 1 / 4)]
)
def test_a_calibrations_target_is_a_share_of_all_samples_or_of_the_wrong(of_all, c, wrong, allowed):
    # Four samples outside, of which two are wrong until C reaches 1 and 2.
    trial = Trial(signs=np.ones(4), distance=np.array([-1.0, -2.0, 3.0, 4.0]), sign=np.zeros(4))
    found = Calibration.of([trial], share=0.5, of_all=of_all, largest=10.0)
    assert found.c == pytest.approx(c)
    assert (found.wrong_at_zero, found.wrong, found.allowed) == (2, wrong, allowed)


@pytest.mark.parametrize(("spacings", "cell"), [([10, 20], 5.0), ([5, 10], 2.5), ([12, 16], 4.0)])
def test_the_usual_cell_divides_every_size_and_halves_the_closest_spacing(spacings, cell):
    assert usual_cell([20, 20], spacings) == pytest.approx(cell)
