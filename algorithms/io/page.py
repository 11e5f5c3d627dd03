"""A self-contained HTML page. Everything that goes in is escaped here."""

from __future__ import annotations

import base64
import math
from collections.abc import Iterable, Mapping
from html import escape

from ..framework.common import REPORT
from ..framework.job import Job

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 60em; margin: 2em auto;
       padding: 0 1em; }
h2 { border-bottom: 1px solid #ddd; margin-top: 1.6em; }
table { border-collapse: collapse; margin: 1em 0; } tr + tr { border-top: 1px solid #eee; }
img { display: block; max-width: 100%; margin: 0.8em 0; }
th, td { padding: 2px 14px 2px 0; text-align: left; vertical-align: top; }
.rows { font-size: 0.85em; } .rows th { vertical-align: bottom; }
.number { text-align: right; } td.number { white-space: nowrap; }
pre { background: #f4f4f4; padding: 0.8em; white-space: pre-wrap; overflow-wrap: anywhere; }
.finding { font-size: 1.1em; border-left: 4px solid #0072b2; padding: 0.1em 0.8em; }
.warning { background: #fff4d6; border-left: 4px solid #e0a100; padding: 0.3em 0.8em; }
.appendix { margin-top: 4em; font-size: 0.85em; color: #555; }
.appendix td { overflow-wrap: anywhere; }
@page { size: A4; margin: 18mm; }
@media print {
  body { font-size: 10pt; max-width: none; margin: 0; padding: 0; }
  h2, h3 { break-after: avoid; } img, tr, p, .facts { break-inside: avoid; }
  img { max-height: 225mm; object-fit: contain; object-position: left; }
  table { font-size: 8.5pt; } .rows { font-size: 7.5pt; } th, td { padding-right: 8px; }
  .appendix { break-before: page; margin-top: 0; }
}
"""
_MOST_ACROSS = 6  # records side by side, which fit on A4


class Page:
    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._findings: list[str] = []
        self._parts: list[str] = []
        self._appendix_start: int | None = None

    def finding(self, text: str) -> None:
        """What the run has found. It opens the page, whenever it is added."""
        self._findings.append(f"<p>{escape(text)}</p>")

    def begin_appendix(self) -> None:
        self._appendix_start = len(self._parts)
        self._parts.append("<h2>Appendix</h2>")

    def heading(self, text: str) -> None:
        tag = "h2" if self._appendix_start is None else "h3"
        self._parts.append(f"<{tag}>{escape(text)}</{tag}>")

    def paragraph(self, text: str, warning: bool = False) -> None:
        kind = ' class="warning"' if warning else ""
        self._parts.append(f"<p{kind}>{escape(text)}</p>")

    def code(self, text: str) -> None:
        self._parts.append(f"<pre>{escape(text, quote=False)}</pre>")

    def facts(self, facts: Mapping[str, object], header: bool = False) -> None:
        """A row per fact: its name, then its value or its list of values."""
        rows: list[str] = []
        for name, values in facts.items():
            tag = "th" if header and not rows else "td"
            texts = map(_shown, values if isinstance(values, list) else [values])
            cells = "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
            rows.append(f"<tr><th>{escape(name)}</th>{cells}</tr>")
        self._parts.append(f'<table class="facts">{"".join(rows)}</table>')

    def table(self, columns: Mapping[str, Iterable[object]]) -> None:
        """With a row per column where the records are few, as their fields may be many."""
        rows = {name.replace("_", " "): list(values) for name, values in columns.items()}
        if len(next(iter(rows.values()))) > _MOST_ACROSS:
            self.rows(rows)
        else:
            self.facts(rows, header=True)

    def rows(self, columns: Mapping[str, Iterable[object]]) -> None:
        """A table with a row per record."""
        columns = {name: list(values) for name, values in columns.items()}
        head = "".join(
            _cell(name.replace("_", " "), "th", not isinstance(next(iter(values), ""), str))
            for name, values in columns.items()
        )
        lines = ("".join(map(_entry, record)) for record in zip(*columns.values()))
        body = "".join(f"<tr>{line}</tr>" for line in lines)
        self._parts.append(f'<table class="rows"><thead><tr>{head}</tr></thead>{body}</table>')

    def picture(self, png: bytes, description: str) -> None:
        data = base64.b64encode(png).decode()
        self._parts.append(f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">')

    def write(self, job: Job) -> None:
        """Write the page to REPORT, if that is wanted."""
        if job.given(REPORT):
            head = f'<meta charset="utf-8"><title>{self._title}</title><style>{_STYLE}</style>'
            parts = list(self._parts)
            if self._appendix_start is not None:
                parts.insert(self._appendix_start, '<section class="appendix">')
                parts.append("</section>")
            if self._findings:
                parts.insert(0, f'<div class="finding">{"".join(self._findings)}</div>')
            body = "\n".join([f"<h1>{self._title}</h1>", *parts])
            html = f'<html lang="en"><head>{head}</head>\n<body>{body}</body></html>'
            job.file_for(REPORT).write_text(f"<!DOCTYPE html>\n{html}", encoding="utf-8")


def _entry(value: object) -> str:
    text = rounded(value) if isinstance(value, float) else _shown(value)
    return _cell(f"{value:,}" if isinstance(value, int) else text, "td", not isinstance(value, str))


def _cell(text: str, tag: str, of_numbers: bool) -> str:
    kind = ' class="number"' if of_numbers else ""
    return f"<{tag}{kind}>{escape(text)}</{tag}>"


def rounded(number: float, digits: int = 4) -> str:
    """To so many significant digits, as in 12,350,000 or 0.01235."""
    short = float(f"{number:.{digits}g}")
    return f"{short:,.0f}" if abs(short) >= 10 ** (digits - 1) else _shown(short)


def _shown(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "\N{EN DASH}"
    return f"{value:.5g}" if isinstance(value, float) else str(value)
