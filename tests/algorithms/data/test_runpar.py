from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qgis.core import QgsProcessingException
from support import Recorder, assert_matches, case, find, read
from toolbox import Log

from krigbox.core import KrigboxError
from krigbox.core.formats.parfile import ParFile
from krigbox.core.formats.programs import PROGRAMS

CASES = "kt3d_cluster_ok kt3d_cluster_sk kt3d_cluster_block kt3d_cluster_octant"
CASES += " kt3d_cluster_aniso_search"
CASES += " kt3d_cluster_cv kt3d_oilsands_3d kt3d_oilsands_3d_block ik3d_cluster_continuous"
CASES += " ik3d_cluster_continuous_sk ik3d_jura_categorical"

# The paper's layout of each file, one line between each pair of bars; the first is line 3.
LINES = {
    "kt3d": r"DATA\wells.dat|0 1 2 0 3 4 0 0 1|-1e21 1e21|0|data/wells.dat|1 2 0 3 "
    "4|0|k.dbg|k.out"
    "|2 11.5 1|1 9.5 1|1 0.5 1|1 1 1|1 10|0|99 99 99|0 0 0|1 0|0 0 0 0 0 0 0 0 "
    "0|0|data/drift.dat|1|1 0.1|1 0.9 0 "
    "0 0|32 32 32",
    "kb2d": "data/wells.dat|1 2 3|-1e21 1e21|3|k.dbg|k.out|2 11.5 1|1 9.5 1|1 1|1 10|99|1 0|1 "
    "0.1|1 0.9 0 32 32",
    "invdist": "data/wells.dat|1 2 3 5|-1e21 1e21|k.out|2 11.5 1|1 9.5 1|10|1.0|0.2|2.3",
    "derror": "data/wells.dat|0 1 2 0 3 4 6|k.out|1|1.0|0|0 1 50|1 1|1 9 0 0 0|32 32 10",
    "ik3d": "1|0|none|1 2 0 3|1|0.5|0.9|data/wells.dat|0 1 2 0 3|none|1 2 0 3|-1e21 "
    "1e21|0|k.dbg|k.out|2 11.5 1"
    "|1 9.5 1|1 0.5 1|1 10|99 99 99|0 0 0|0|0 0.5|1|1 0.1|1 0.9 0 0 0|32 32 32",
}


def text_of(program, changes=()):
    lines = dict(enumerate(LINES[program].split("|"), 3)) | dict(changes)
    return f"Parameters for {program.upper()}\nSTART OF PARAMETERS:\n" + "".join(
        f"{line}   -0=a comment\n" for line in lines.values()
    )


@pytest.fixture
def par(run):
    """Writes the paper's samples, whose value picks out the weight of sample 5, and runs a file."""
    table = read("paper_d_samples.csv")
    error = table["error_variance"]
    rows = np.column_stack(
        [
            table["x"],
            table["y"],
            table["id"] == 5,
            error,
            23.747 * error,
            np.where(error, 1, 50),
            2 * table["x"] + 5,
        ]
    )
    (run.folder / "data").mkdir()
    np.savetxt(
        run.folder / "data/wells.dat",
        rows,
        header="wells\n7\nx\ny\nv\ne\nd\nsize\nplane",
        comments="",
    )
    (run.folder / "data/drift.dat").write_text("drift\n1\nx\n11.5\n12.5\n")

    def go(program, changes=(), **others):
        (run.folder / "job.par").write_text(text_of(program, changes))
        result = run("runpar", INPUT=run.folder / "job.par", **others)
        assert result["OUTPUT_FILE"] == str(run.folder / "k.out")
        return list(read(run.folder / "k.out").values())

    return go


@pytest.mark.parametrize("name", CASES.split())
def test_gslibs_own_files_run_unchanged(run, path, name):
    entry = case(name)
    result = run(
        "runpar",
        INPUT=find(entry["parameter_file"]),
        OUTPUT_FILE=".out",
        OUTPUT=".tif",
        OUTPUT_POINTS=".gpkg",
    )
    ours = np.array(list(read(Path(result["OUTPUT_FILE"])).values()))
    ours[np.isin(ours, [-999, -9.9999])] = np.nan
    expected = {
        column: values for column, values in read(entry["reference"]).items() if column not in "xyz"
    }
    for values, column in zip(ours[-len(expected) :], expected):
        assert_matches(entry, column, values, expected[column])
    if "grid" in entry:
        np.testing.assert_allclose(
            np.flip(result.raster().values, -2).ravel(), ours.ravel(), 1e-6, 1e-9
        )
    else:
        np.testing.assert_array_equal(result.table()["Estimate"], ours[4])


@pytest.mark.parametrize(
    ("program", "changes", "weight"),
    [
        ("kt3d", {4: "0 1 2 0 3 0"}, 0.177),
        ("kt3d", {4: "1 2 0 3 0"}, 0.177),
        ("kt3d", {}, 0.143),
        ("kt3d", {4: "0 1 2 0 3 5 2 0 1"}, 0.165),
        ("kt3d", {4: "0 1 2 0 3 5 2 0 1", 25: "-1 0.2", 26: "1 2.3 0 0 0"}, 0.134),
        ("kb2d", {}, 0.177),
        ("invdist", {}, 0.134),
        ("invdist", {4: "1 2 3 0"}, 0.142),
        ("ik3d", {}, 1 - 0.177),
    ],
)
def test_the_papers_weight_through_each_program(par, program, changes, weight):
    assert par(program, changes)[0][0] == pytest.approx(weight, abs=5e-4)


def test_derror(par):
    assert par("derror")[6][[0, 3]] == pytest.approx([0, 2.3747], abs=1e-4)
    assert par("derror", {9: "1 1 50"})[6][[0, 3]] == pytest.approx([0, 2.3747 + 2.3271], abs=1e-4)


def test_drifts_volumes_and_the_jackknife(par, run):
    assert par("kt3d", {4: "0 1 2 0 7 0", 21: "1 0 0 1 0 0 0 0 0", 15: "2 2 1"})[
        0
    ] == pytest.approx([28, 30])
    assert par("kt3d", {4: "0 1 2 0 7 1", 20: "3 0"})[0] == pytest.approx([28, 30])
    assert par("kt3d", {4: "0 1 2 0 1 1", 20: "2 0"})[0] == pytest.approx([11.5, 12.5])
    assert par("kt3d", {4: "0 1 2 0 3 0 0 6 1"})[0][0] < 0.17
    np.testing.assert_array_equal(par("kt3d", {6: "1"}), par("kt3d", {6: "2"}))
    np.testing.assert_array_equal(par("ik3d", {4: "1"}), par("ik3d", {4: "2", 5: "data/wells.dat"}))
    par("kb2d")
    assert "Search" in (run.folder / "k.dbg").read_text()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({22: "1"}, "Line 22 .*trend"),
        ({26: "5 0.9 0 0 0"}, "Line 26 .*hole effect"),
        ({4: "0 1 2 0 9 0"}, "Line 4 .*has 7 columns"),
        ({3: "gone.dat"}, "Line 3 .*no file"),
        ({21: "0 0 0 1 0 0 0 0 0"}, "Line 21 .*linear"),
        ({28: "1 0.5 0 0 0"}, "Line 28 .*follows the last"),
        ({16: "four"}, "Line 16 .*expected 2 numbers"),
        ({11: "data/wells.dat"}, "would overwrite the input"),
        ({11: "job.par"}, "would overwrite the input"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_its_line(par, run, changes, message):
    with pytest.raises(QgsProcessingException, match=message):
        par("kt3d", changes)
    assert {path.name for path in run.folder.iterdir()} == {"data", "job.par"}


@settings(max_examples=600)
@given(program=st.sampled_from(list(LINES)), data=st.data())
def test_any_parameter_file_gives_a_result_or_our_own_error(par, run, program, data):
    lines = [line.split() for line in LINES[program].split("|")]
    for _ in range(data.draw(st.integers(1, 3))):
        words = lines[data.draw(st.integers(0, len(lines) - 1))]
        words[data.draw(st.integers(0, len(words) - 1))] = data.draw(
            st.sampled_from(["0", "1", "2", "3", "4", "-1", "0.5", "1e-30", "1e30", "", "x", "/"])
        )
    text = text_of(program, {number: " ".join(words) for number, words in enumerate(lines, 3)})
    with suppress(KrigboxError):
        assert PROGRAMS[program](ParFile(text, run.folder, Recorder())).values.size


def test_a_name_with_spaces_is_written_whole_and_checked_before_computing(run, par):
    par("kb2d")
    job = run.folder / "job.par"
    job.write_text(text_of("kb2d", {8: "My Results/k.out"}))
    assert run("runpar", INPUT=job)["OUTPUT_FILE"] == str(run.folder / "My Results/k.out")
    assert read(run.folder / "My Results/k.out")["Estimate"][0] == pytest.approx(0.177, abs=5e-4)
    job.write_text(text_of("kb2d", {8: "data/wells.dat"}))
    log = Log()
    with pytest.raises(QgsProcessingException, match="overwrite the input"):
        run("runpar", {}, log, INPUT=job)
    assert not [line for line in log.lines if line.startswith("Search")]
