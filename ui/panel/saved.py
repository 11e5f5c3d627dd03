"""The panel's entry in a project: JSON, of which unknown or missing parts are passed over."""

from __future__ import annotations

import json
from collections.abc import Mapping

from qgis.core import QgsProject

from ...algorithms.compat import present

_ENTRY = "Krigbox", "panel"


def read() -> dict[str, object]:
    text, _ = present(QgsProject.instance()).readEntry(*_ENTRY)
    try:
        state = json.loads(text or "{}")
    except ValueError:
        return {}
    return state if isinstance(state, dict) else {}


def part(state: Mapping[str, object], name: str) -> dict[str, object]:
    found = state.get(name)
    return found if isinstance(found, dict) else {}


def parts(state: Mapping[str, object], name: str) -> list[dict[str, object]]:
    found = state.get(name)
    return [each for each in found if isinstance(each, dict)] if isinstance(found, list) else []


def write(state: Mapping[str, object]) -> None:
    """A project that never used the panel gets no entry, and is not marked as changed."""
    project = present(QgsProject.instance())
    if state == read():
        return
    if state:
        project.writeEntry(*_ENTRY, json.dumps(state))
    else:
        project.removeEntry(*_ENTRY)
