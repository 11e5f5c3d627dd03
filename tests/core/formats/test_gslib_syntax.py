"""What GSLIB's Fortran accepts in parameter and data files."""

import numpy as np
import pytest
from support import Recorder, direct_kriging

from krigbox.core import KrigboxError, Variogram
from krigbox.core.formats.file_names import file_name
from krigbox.core.formats.geoeas import is_geoeas, parse_geoeas
from krigbox.core.formats.parfile import ParFile
from krigbox.core.formats.programs import PROGRAMS

HARD = np.array([[0, 0, 1.0], [9, 1, 5], [2, 8, 9], [7, 7, 2]])
KT3D = {
    "data": "hard.dat\n0 1 2 0 3 0\n-1e21 1e21",
    "option": "0\nplaces.dat\n1 2 0 0 0",
    "files": "0\nk.dbg\nk.out",
    "grid": "2 4 1\n1 5 1\n1 0.5 1\n1 1 1",
    "search": "1 10\n0\n99 99 99\n0 0 0",
    "kriging": "1 0\n0 0 0 0 0 0 0 0 0\n0\nnone\n1",
    "model": "1 0.1\n1 0.9 0 0 0\n20 20 20",
}
IK3D = {
    "classes": "1\n0\nnone\n1 2 0 3\n2\n1.5 6\n0.3 0.7",
    "data": "hard.dat\n0 1 2 0 3\nsoft.dat\n1 2 0 3 4\n-1e21 1e21\n0\nk.dbg\nk.out",
    "grid": "1 4 1\n1 5 1\n1 0.5 1",
    "search": "1 10\n99 99 0\n0 0 0\n0\n0 1\n1",
    "models": "1 0.1\n1 0.9 0 0 0\n20 20 0\n" * 2,
}
MODEL = Variogram.parse("0.1 Nug + 0.9 Sph(20)")


@pytest.fixture
def run(tmp_path):
    def go(program, parts, **tables):
        for name, rows in {"hard": HARD, **tables}.items():
            header = "\n".join([name, str(len(rows[0])), *"abcd"[: len(rows[0])]])
            np.savetxt(tmp_path / f"{name}.dat", rows, header=header, comments="")
        go.log = Recorder()
        text = "\n".join(["START", *parts.values()])
        return PROGRAMS[program](ParFile(text, tmp_path, go.log)).values

    return go


def kriged(rows, place):
    rows = np.array(rows, float)
    return direct_kriging(MODEL, rows[:, :2], np.array(place, float))[0] @ rows[:, 2]


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("My Results/k.out   -file for output", "My Results/k.out"),
        ("  My Results/k.out -file for output", "My Results/k.out"),
        ("My Results/long name.out-file for output", "My Results/long name.out"),
        ("my output-file for output", "my output"),
        ("k.out-fichier", "k.out"),
        (
            r"C:\OneDrive - Mine Ltd\files\k.out \file for output",
            r"C:\OneDrive - Mine Ltd\files\k.out",
        ),
        ("J.Smith data/v1.2 wells.dat\tdata", "J.Smith data/v1.2 wells.dat"),
        ("soil-final.dat  -data", "soil-final.dat"),
        ("wells.dat -data, see notes.txt", "wells.dat"),
        ("wells.dat the data", "wells.dat"),
        ("wells -data", "wells"),
        ("Site A -final/k.out  -file", "Site A -final/k.out"),
        ("St.John data/k  -file", "St.John data/k"),
        ("k.out - output, was old.out", "k.out"),
        ("k.001 output file", "k.001"),
        ('"two  spaces.dat" data', "two  spaces.dat"),
    ],
)
def test_where_a_file_name_ends(line, name):
    assert file_name(line) == name


def test_words_after_a_row_and_repeats_are_read():
    text, log = "title\n3\nx\ny\nv\n1 2 3 hole 7\n2*4,\n5 ! check\n3*0\n", Recorder()
    assert is_geoeas(text)
    assert parse_geoeas(text, log).values.tolist() == [[1, 2, 3], [4, 4, 5], [0, 0, 0]]
    assert "words after the numbers of 2 rows" in log.text
    with pytest.raises(KrigboxError, match="Line 6 has 'hole'"):
        parse_geoeas("title\n3\nx\ny\nv\n1 2 hole\n")


def test_repeats_and_a_vertical_range_of_0_are_valid_in_2d(run):
    flat = {
        "search": "1 10\n0\n2*99 0\n3*0",
        "kriging": "1 0\n9*0\n0\nnone\n1",
        "model": "1 0.1\n1 0.9 3*0\n20 20 0",
    }
    expected = [kriged(HARD, (4, 5)), kriged(HARD, (5, 5))]
    assert run("kt3d", {**KT3D, **flat})[..., 0].ravel() == pytest.approx(expected)
    for change in (
        {"data": "hard.dat\n0 1 2 3 3 0\n-1e21 1e21"},
        {"grid": "2 4 1\n1 5 1\n2 0 1\n1 1 1"},
    ):
        with pytest.raises(KrigboxError, match=r"Line 17 .*only in 2D"):
            run("kt3d", {**KT3D, **flat, **change})
    with pytest.raises(KrigboxError, match="with a dip"):
        run("kt3d", {**KT3D, "model": "1 0.1\n1 0.9 0 10 0\n20 20 0"})


@pytest.mark.parametrize("column", [0, 3])
def test_a_jackknife_needs_no_true_values(run, column):
    parts = {
        "data": "hard.dat\n0 1 2 0 3 0\n-98 1e21",
        "option": f"2\nplaces.dat\n1 2 0 {column} 0",
    }
    ((*_, truth, estimate, _, error),) = run("kt3d", {**KT3D, **parts}, places=[[3, 3, -99]])
    assert estimate == pytest.approx(kriged(HARD, (3, 3)))
    assert np.isnan([truth, error]).all()
    classes = IK3D["classes"].replace("0\nnone\n1 2 0 3", "2\nplaces.dat\n1 2 0 0")
    assert np.isnan(run("ik3d", {**IK3D, "classes": classes})).tolist() == [[False, False, True]]


def test_ik3d_drops_soft_data_on_hard_ones_and_skips_their_gaps(run):
    soft = [[9, 1, 1, 1], [4, 3, -99, 0.9], [5, 8, 0.1, 0.6], [1, 4, -1, -1]]
    low = [*([x, y, v <= 1.5] for x, y, v in HARD), [5, 8, 0.1]]
    high = [*([x, y, v <= 6] for x, y, v in HARD), [4, 3, 0.9], [5, 8, 0.6]]
    assert run("ik3d", IK3D, soft=soft).ravel() == pytest.approx(
        [kriged(low, (4, 5)), kriged(high, (4, 5))]
    )
    assert "1 row of soft.dat at the place of a hard datum" in run.log.text
    assert "3 missing values" in run.log.text
    with pytest.raises(KrigboxError, match="above 1"):
        run("ik3d", IK3D, soft=[[4, 3, 50, 90]])


def test_a_threshold_that_no_near_sample_knows_has_its_global_probability(run):
    parts = {"grid": "2 50 40\n1 50 1\n1 0.5 1", "search": "1 10\n9 9 9\n0 0 0\n0\n0 1\n1"}
    result = run("ik3d", {**IK3D, **parts}, soft=[[51, 50, -99, 0.9]]).reshape(2, 2)
    np.testing.assert_allclose(result, [[0.3, 0.9], [np.nan, np.nan]])
