import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from krigbox.core import Ellipsoid, KrigboxError, Structure, Variogram

positive = st.floats(1e-30, 1e30)
angles = st.floats(-720, 720)
ellipsoids = st.builds(
    Ellipsoid, st.lists(positive, min_size=1, max_size=3), angles, angles, angles
)
structures = st.one_of(
    st.builds(Structure, st.sampled_from(["Sph", "Exp", "Gau", "Cub"]), positive, ellipsoids),
    st.builds(
        Structure, st.sampled_from(["Mat", "Pow"]), positive, ellipsoids, st.floats(0.1, 1.9)
    ),
)


@given(st.builds(Variogram, st.just(0) | positive, st.lists(structures, min_size=1, max_size=4)))
def test_printing_and_parsing_is_exact(model):
    assert Variogram.parse(str(model)) == model


@pytest.mark.parametrize(
    "text",
    [
        "0.1 nugget + 0.9 SPHERICAL(32)",
        ".1nug+9e-1*sph( 32 , 32 )",
        "0.9 Sph(32, azimuth = 0)\n+ 0.1 Nug",
    ],
)
def test_spellings(text):
    assert str(Variogram.parse(text)) == "0.1 Nug + 0.9 Sph(32)"


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("0,1 Nug", "decimal points"),
        ("1 Lin(3)", "Use one of Nug, Sph"),
        ("1 Sph", "needs a range"),
        ("1 Sph(-3)", "positive"),
        ("-1 Sph(3)", "zero or positive"),
        ("1 Sph(3) +", "at its end"),
        ("1 Sph(3, nu=2)", "does not take 'nu'"),
        ("1 Mat(3)", "needs nu"),
        ("1 Pow(3, exponent=2)", "between"),
        ("1 Sph(1, 2, 3, 4)", "three ranges"),
        ("1 Sph(9, azimuth=22,5)", "decimal points"),
        ("0 Nug", "zero everywhere"),
    ],
)
def test_errors_name_the_remedy(text, remedy):
    with pytest.raises(KrigboxError, match=remedy):
        Variogram.parse(text)


@pytest.mark.parametrize(
    ("text", "at_half", "at_range"),
    [
        ("1 Sph(10)", 0.6875, 1),
        ("1 Exp(10)", 1 - np.exp(-1.5), 1 - np.exp(-3)),
        ("1 Gau(10)", 1 - np.exp(-0.75), 1 - np.exp(-3)),
        ("1 Cub(10)", 7 / 4 - 35 / 32 + 7 / 64 - 3 / 512, 1),
        ("1 Mat(10, nu=0.5)", 1 - 0.05**0.5, 0.95),
        ("1 Mat(10, nu=1.5)", 1 - (1 + 2.3719323) * np.exp(-2.3719323), 0.95),
        ("2 Pow(10, exponent=1.5)", 2 * 0.5**1.5, 2),
    ],
)
def test_shapes(text, at_half, at_range):
    gamma = Variogram.parse(text).gamma([[0, 0], [3, 4], [0, 10]])
    np.testing.assert_allclose(gamma, [0, at_half, at_range], atol=1e-7)


def test_azimuth_is_clockwise_from_north_and_dip_is_up():
    turn = np.radians(np.arange(180))
    lags = 10 * np.column_stack([np.sin(turn), np.cos(turn)])
    assert Variogram.parse("1 Sph(80, 20, azimuth=30)").gamma(lags).argmin() == 30
    up, down = Variogram.parse("1 Sph(80, 5, dip=45)").gamma([[0, 5, 5], [0, 5, -5]])
    assert up < 0.2 < down
