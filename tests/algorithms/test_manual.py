"""The manual's commands run, and its generated parts are current."""

import re
import runpy
import shlex

import pytest
from support import ROOT
from toolbox import qgis_process

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line) for line in lines if line.startswith("qgis_process run")]


@pytest.mark.parametrize("page", filter(commands, PAGES), ids=lambda page: page.stem)
def test_commands(page, tmp_path):
    for folder in ("examples", "tests"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    for _, _, algorithm, _, *words in commands(page):
        with qgis_process(algorithm, *words, cwd=tmp_path) as process:
            log = process.communicate()[0]
        assert process.returncode == 0, log
        for file in re.findall(r"=(\S+\.(?:tif|html|png|csv|gpkg))", " ".join(words)):
            assert (tmp_path / file).stat().st_size


def test_python(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(*blocks(ROOT / "docs/python.md", "python"), {})
    shape, error = capsys.readouterr().out.rsplit(" ", 1)
    assert shape == "(200, 140)"
    assert 200 < float(error) < 250


def test_the_whole_api_is_listed():
    from krigbox import core

    text = (ROOT / "docs/python.md").read_text("utf-8")
    assert [name for name in core.__all__ if f"`{name}`" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    links = re.findall(r"\]\(([\w./-]+)[#)]", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_reference_is_current(run):
    reference = runpy.run_path(str(ROOT / "scripts/make_reference.py"))["reference"]
    assert reference() == (ROOT / "docs/reference.md").read_text("utf-8")


def test_the_case_studies_give_the_weights_in_the_manual():
    weights = runpy.run_path(str(ROOT / "examples/d_value_case_studies.py"))
    row = " | ".join(f"{w:.3f}" for w in weights["weight_of_good_samples"](error=0.3))
    assert row in (ROOT / "docs/sample-quality.md").read_text("utf-8")
