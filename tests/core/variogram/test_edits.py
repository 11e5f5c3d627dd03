import pytest

from krigbox.core import Variogram
from krigbox.core.variogram import edits


@pytest.mark.parametrize(
    ("before", "degrees", "after"),
    [
        (
            "1 Sph(9, 3, azimuth=170) + 1 Exp(5, 4, azimuth=10)",
            30.4,
            "1 Sph(9, 3, azimuth=20) + 1 Exp(5, 4, azimuth=40)",
        ),
        ("1 Sph(9, 3, azimuth=170, dip=-20)", 30, "1 Sph(9, 3, azimuth=200, dip=-20)"),
    ],
)
def test_turning_keeps_the_structures_together_and_a_dip_on_its_side(before, degrees, after):
    assert str(edits.turned(Variogram.parse(before), degrees)) == after


def test_an_edit_changes_nothing_else():
    model = Variogram.parse("0.123456 Nug + 1 Sph(9.87654, 3) + 2 Mat(50, nu=2.5)")
    changed = edits.stretched(
        edits.with_contribution(model, 1, 1 / 3), 0, (edits.Axis.THIRD,), 2 / 9
    )
    assert str(changed) == "0.123456 Nug + 1 Sph(9.87654, 3, 0.6667) + 0.3333 Mat(50, nu=2.5)"
