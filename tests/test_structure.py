"""The design that docs/architecture.md draws: imports only point down."""

import ast
import graphlib
import re

import pytest
from support import ROOT

PAGE = (ROOT / "docs/architecture.md").read_text("utf-8")
FILES = [
    *ROOT.glob("*.py"),
    *(path for top in ("core", "algorithms", "ui") for path in (ROOT / top).rglob("*.py")),
]


def imported_by(file):
    """The project's files that this one imports, within functions and for type checking too."""
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                candidates = [
                    base / f"{alias.name}.py",
                    base / alias.name / "__init__.py",
                    base / "__init__.py",
                    base.with_suffix(".py"),
                ]
                yield next(path for path in candidates if path in FILES)


IMPORTS = {file: set(imported_by(file)) for file in FILES}


def rows_of_the_picture():
    """Each place's row, from the top."""
    rows, top = {}, ""
    for number, line in enumerate(re.search(r"```text\n(.*?)```", PAGE, re.S)[1].splitlines()):
        top = line[:12].strip() or top
        names = re.split(r" {2,}", line[12:])[0].split()
        rows.update({top + name: number for name in names or [""]})
    return rows


def place_of(file, places):
    path = file.relative_to(ROOT).as_posix()
    return next((place for place in places if path.startswith(place)), None)


def test_no_file_is_in_an_import_circle():
    assert sum(map(len, IMPORTS.values())) > len(FILES)
    graphlib.TopologicalSorter(IMPORTS).prepare()  # its error names the circle


def test_every_file_is_in_the_picture():
    rows = rows_of_the_picture()
    loose = {file.relative_to(ROOT).as_posix() for file in FILES if not place_of(file, rows)}
    assert loose == {"__init__.py", "core/__init__.py", "algorithms/__init__.py"}
    assert all((ROOT / place).exists() for place in rows)


def test_imports_only_point_down_the_picture():
    rows = rows_of_the_picture()
    steps = {
        (place_of(file, rows), place_of(other, rows))
        for file, others in IMPORTS.items()
        for other in others
    }
    between = [(a, b) for a, b in steps if a and b and a != b]
    assert [(a, b) for a, b in between if rows[a] >= rows[b]] == []


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [("core", r"qgis|osgeo|matplotlib"), ("algorithms", r"qgis\.gui|qgis\.PyQt\.QtWidgets")],
)
def test_libraries_stay_where_they_belong(folder, forbidden):
    statement = re.compile(rf"^\s*(from|import) ({forbidden})\b", re.M)
    files = (ROOT / folder).rglob("*.py")
    assert [file for file in files if statement.search(file.read_text("utf-8"))] == []


def test_the_pages_paths_exist():
    paths = re.findall(r"`((?:core|algorithms|ui|scripts|tests)/[\w/.-]*)`", PAGE)
    of_the_example = re.findall(r"^# (\S+\.py)$", PAGE, re.M)
    assert [p for p in paths if p not in of_the_example and not (ROOT / p).exists()] == []


def test_no_group_of_the_toolbox_imports_another():
    rows = rows_of_the_picture()
    first, last = rows["algorithms/data/"], rows["algorithms/boundaries/"]
    groups = [place for place, row in rows.items() if first <= row <= last]
    assert len(groups) == 7
    for file, others in IMPORTS.items():
        if own := place_of(file, groups):
            assert {place_of(other, groups) for other in others} <= {own, None}, file
