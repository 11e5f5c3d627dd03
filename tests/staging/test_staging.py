"""Staging needs no QGIS, so these also run on Windows's Python, with its real locks."""

import os
import stat
import sys
import time
from contextlib import contextmanager

import pytest

from krigbox.algorithms.storage import sidecars, staging
from krigbox.core import KrigboxError


@pytest.fixture
def lock(monkeypatch):
    """Holds a file open. Off Windows, moving it is then refused as Windows would."""
    monkeypatch.setattr(staging, "_PATIENCE", 0.0)
    held, replace = [], os.replace

    def guarded(source, target):
        if source in held or target in held:
            raise PermissionError(13, "The file is being used by another process")
        replace(source, target)

    if sys.platform != "win32":
        monkeypatch.setattr(os, "replace", guarded)

    @contextmanager
    def holding(path):
        held.append(path)
        with path.open("rb"):
            yield
        held.remove(path)

    return holding


def fill(folder, **files):
    for name, text in files.items():
        (folder / name.replace("_", ".")).write_text(text)


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_text() for p in folder.rglob("*") if p.is_file()
    }


def write(folder, name, *sidecar_suffixes):
    """Lands one output with these other files. Returns the warnings."""
    warnings = []
    with staging.Staging(warnings.append) as files:
        staged = files.path_for(folder / name, "OUTPUT")
        for path in (staged, *map(staged.with_suffix, sidecar_suffixes)):
            path.write_text("new")
        if ".qml" in sidecar_suffixes:
            sidecars.sign_style(staged.with_suffix(".qml"), name)
        files.land()
    return warnings


def test_nothing_appears_unless_it_lands(tmp_path):
    with staging.Staging(print) as files:
        files.path_for(tmp_path / "map.tif", "OUTPUT").write_text("new")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("locked", ["estimate.tif", "variance.tif", "variance.tif.ovr"])
def test_a_locked_file_stops_the_whole_set_and_the_result_is_kept(tmp_path, lock, locked):
    fill(tmp_path, estimate_tif="old", variance_tif="old", variance_tif_ovr="old")
    earlier = contents(tmp_path)
    with staging.Staging(print) as files:
        for name in ("estimate.tif", "variance.tif"):
            files.path_for(tmp_path / name, name).write_text("new")
        with lock(tmp_path / locked), pytest.raises(KrigboxError, match=f"{locked}.*open"):
            files.land()
        assert files.keep() == [tmp_path / "Krigbox result 1"]
    kept = {f"Krigbox result 1/{name}.tif": "new" for name in ("estimate", "variance")}
    assert contents(tmp_path) == {**earlier, **kept}


@pytest.mark.parametrize("locked", ["wells.shp", "wells.dbf"])
def test_a_lock_is_seen_beforehand(tmp_path, lock, locked):
    fill(tmp_path, wells_shp="old", wells_dbf="old")
    files = staging.Staging(print)
    with lock(tmp_path / locked):
        assert files.locked(tmp_path / "wells.shp") == tmp_path / locked
    assert files.locked(tmp_path / "wells.shp") is None
    assert contents(tmp_path) == {"wells.shp": "old", "wells.dbf": "old"}


def test_a_lock_that_passes_is_waited_for(tmp_path, lock, monkeypatch):
    fill(tmp_path, map_tif="old")
    monkeypatch.setattr(staging, "_PATIENCE", 60.0)
    holding = lock(tmp_path / "map.tif")
    holding.__enter__()
    monkeypatch.setattr(time, "sleep", lambda _: holding.__exit__(None, None, None))
    write(tmp_path, "map.tif")
    assert contents(tmp_path) == {"map.tif": "new"}


def test_a_failed_commit_brings_the_earlier_files_back(tmp_path):
    fill(tmp_path, map_tif="old", map_tif_ovr="old")
    with staging.Staging(print) as files:
        for name in ("map.tif", "other.tif"):
            files.path_for(tmp_path / name, name).write_text("new")
        with pytest.raises(ZeroDivisionError):
            files.land(lambda: 1 / 0)
    assert contents(tmp_path) == {"map.tif": "old", "map.tif.ovr": "old"}


def test_what_described_the_earlier_file_goes_with_it(tmp_path):
    fill(tmp_path, map_tif="old", map_tif_ovr="old", map_tif_aux_xml="old", map_tif_msk="old")
    fill(tmp_path, wells_shp="old", wells_qix="old", wells_prj="old", wells_txt="notes")
    write(tmp_path, "map.tif")
    write(tmp_path, "wells.shp", ".dbf")
    expected = {"map.tif": "new", "wells.shp": "new", "wells.dbf": "new", "wells.txt": "notes"}
    assert contents(tmp_path) == expected


def test_only_a_style_that_we_wrote_for_that_file_is_replaced(tmp_path):
    style = tmp_path / "zinc.qml"
    write(tmp_path, "zinc.tif", ".qml")
    style.write_text("older")
    sidecars.sign_style(style, "zinc.tif")
    write(tmp_path, "zinc.gpkg", ".qml")
    assert style.read_text().startswith("older")
    assert not write(tmp_path, "zinc.tif", ".qml")
    assert style.read_text().startswith("new")
    for theirs in (style.read_bytes().replace(b"new", b"edited"), b"saved by QGIS"):
        style.write_bytes(theirs)
        assert "your own style" in write(tmp_path, "zinc.tif", ".qml")[0]
        assert style.read_bytes() == theirs


def test_no_style_is_left_that_another_layer_would_take(tmp_path):
    fill(tmp_path, zinc_shp="theirs")
    write(tmp_path, "zinc.gpkg", ".qml")
    assert contents(tmp_path) == {"zinc.shp": "theirs", "zinc.gpkg": "new"}


def test_another_layers_parts_are_spared(tmp_path):
    fill(tmp_path, zinc_shp="theirs", zinc_prj="theirs", zinc_dbf="theirs", zinc_dat="theirs")
    theirs = contents(tmp_path)
    for _ in range(2):
        write(tmp_path, "zinc.asc", ".prj")
    with pytest.raises(KrigboxError, match=r"part of zinc\.shp"):
        write(tmp_path, "zinc.dbf")
    with pytest.raises(KrigboxError, match=r"comes with a file zinc\.dat"):
        write(tmp_path, "zinc.tab", ".dat")
    assert contents(tmp_path) == {**theirs, "zinc.asc": "new"}


def test_an_input_is_known_by_any_name(tmp_path):
    fill(tmp_path, wells_csv="theirs")
    (tmp_path / "sub").mkdir()
    os.link(tmp_path / "wells.csv", tmp_path / "link.csv")
    names = ["wells.csv", "link.csv", "sub/../wells.csv", *["WELLS.CSV"] * (os.name == "nt")]
    for name in names:
        with staging.Staging(print) as files, pytest.raises(KrigboxError, match="the input"):
            files.protect(tmp_path / "wells.csv")
            files.path_for(tmp_path / name, "OUTPUT")


def test_an_unwritable_folder_is_refused_at_the_first_try(tmp_path, monkeypatch):
    tries = []

    def refuse(path, *_):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", refuse)
    with pytest.raises(KrigboxError, match=r"Access is denied.*another folder"):
        staging.Staging(print).path_for(tmp_path / "map.tif", "OUTPUT")
    assert len(tries) <= 2


def test_an_impossible_name_is_refused(tmp_path):
    with staging.Staging(print) as files, pytest.raises(KrigboxError, match="cannot write"):
        files.path_for(tmp_path / ("a?b.tif" if os.name == "nt" else "a" * 300), "OUTPUT")


def test_the_staging_folder_is_as_open_as_any_other(tmp_path, monkeypatch):
    """On Windows, a folder made with mode 700 makes all that comes out of it private."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(
        os, "mkdir", lambda path, mode=0o777: (modes.append(mode), mkdir(path, mode))
    )
    with staging.Staging(print) as files:
        folder = files.path_for(tmp_path / "map.tif", "OUTPUT").parent
        (tmp_path / "plain").mkdir()
        assert len({stat.S_IMODE(p.stat().st_mode) for p in (folder, tmp_path / "plain")}) == 1
    assert set(modes) <= {0o777}


def test_old_leftovers_are_swept_unless_they_hold_an_earlier_result(tmp_path):
    for name in (".krigbox-a/map.tif", ".krigbox-b/earlier~/map.tif", ".krigbox-c/map.tif"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text("left")
    for path in [*tmp_path.glob(".krigbox-[ab]"), *tmp_path.glob(".krigbox-[ab]/*")]:
        os.utime(path, (1e9, 1e9))
    write(tmp_path, "map.tif")
    assert {path.name for path in tmp_path.iterdir()} == {".krigbox-b", ".krigbox-c", "map.tif"}
