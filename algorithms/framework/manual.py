"""Where the manual is."""

from __future__ import annotations

from pathlib import Path

_ROOT = Path(__file__).absolute().parents[2]


def url_of(page: str) -> str:
    """The ZIP has the manual as HTML. A checkout that serves as the plugin has only its text."""
    built = _ROOT / "help" / f"{page}.html"
    return (built if built.is_file() else _ROOT / "README.md").as_uri()
