import configparser
import importlib.util
import os
import posixpath
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from support import ROOT

import krigbox.core

USE = """
import sys
sys.modules["qgis"] = None
from krigbox.core import *
import krigbox.core
assert krigbox.core.__file__.startswith(sys.argv[1])
samples = Samples([[0, 0], [10, 0], [99, 99]], [2, 6, 0])
kriging = Kriging(Variogram.parse("1 Sph(30)"), Search(2))
print(estimate(kriging, samples, Points([[5, 0]]))["estimate"][0])
"""


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return zipfile.ZipFile(
        call(ROOT / "scripts/build-zip", tmp_path_factory.mktemp("zip") / "k.zip").strip()
    )


@pytest.mark.skipif(not importlib.util.find_spec("pip"), reason="this Python has no pip")
@pytest.mark.parametrize("source", ["folder", "wheel", "git"])
def test_pip_installs_a_working_core(archive, tmp_path, source):
    archive.extractall(tmp_path)
    checkout, site = (tmp_path / "krigbox").rename(tmp_path / "checkout"), tmp_path / "site"
    shutil.copy(ROOT / "pyproject.toml", checkout)
    pip, what = [sys.executable, "-m", "pip", "-q"], checkout
    if source == "wheel":
        call(*pip, "wheel", "--no-deps", "-w", tmp_path, checkout)
        (what,) = tmp_path.glob("*.whl")
    elif source == "git":
        for step in (["init"], ["add", "."], ["commit", "-m", "all"]):
            call("git", "-c", "user.name=t", "-c", "user.email=t@example.org", *step, cwd=checkout)
        what = f"git+{checkout.as_uri()}"
    call(*pip, "install", "--no-deps", "--target", site, what)

    def modules(folder):
        return {path.relative_to(folder) for path in (folder / "core").rglob("*.py")}

    assert modules(site / "krigbox") == modules(ROOT)
    environment = {**os.environ, "PYTHONPATH": str(site), "KRIGBOX_NUMBA": "0"}
    assert float(call(sys.executable, "-c", USE, site, cwd="/", env=environment)) == pytest.approx(
        4
    )


def test_the_zip_meets_the_plugin_repositorys_rules(archive):
    names = [name for name in archive.namelist() if not name.endswith("/")]
    assert os.path.getsize(archive.filename) < 25e6
    assert all(name.startswith("krigbox/") for name in names)
    assert {"krigbox/LICENSE", "krigbox/__init__.py"} <= set(names)
    assert not [
        n for n in names if any(part in n for part in ("/.", "__pycache__", "/tests/", "/scripts/"))
    ]
    assert {name.rpartition(".")[2] for name in names if "." in name} <= {
        "py",
        "txt",
        "md",
        "svg",
        "png",
        "csv",
        "geojson",
        "model3",
        "html",
    }
    assert not [
        info
        for info in archive.infolist()
        if info.external_attr >> 16 & 0o111 and not info.is_dir()
    ]
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read("krigbox/metadata.txt").decode())
    general = metadata["general"]
    for key in ["name", "description", "about", "author", "email", "tracker", "repository"]:
        assert general[key]
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert (general["version"], general["hasProcessingProvider"]) == (
        krigbox.core.__version__,
        "yes",
    )
    assert f"krigbox/{general['icon']}" in names


@pytest.mark.skipif(not shutil.which("apt-get"), reason="the demo installs with apt")
def test_the_demo_makes_the_meuse_map_with_numba(tmp_path):
    log = call(ROOT / "scripts/demo", tmp_path)
    assert "Computed with numba" in log
    assert (tmp_path / "meuse_zinc.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "meuse_zinc.tif").stat().st_size > 100_000


def test_every_link_and_picture_of_the_help_leads_somewhere(archive):
    names = set(archive.namelist())
    pages = {name: archive.read(name).decode() for name in names if name.endswith(".html")}
    assert len(pages) > 60
    assert '<img src="../docs/panel.png"' in pages["krigbox/help/index.html"]
    for name, page in pages.items():
        for path, anchor in re.findall(r'<(?:a href|img src)="(?!https?:)([^"#]*)#?([^"]*)"', page):
            target = posixpath.normpath(f"krigbox/help/{path}") if path else name
            assert target in names, (name, path)
            assert not anchor or f'id="{anchor}"' in pages[target], (name, path, anchor)
