"""Writes the manual as HTML, with a page for each algorithm. Usage: make_help.py FOLDER

The pages show the pictures of docs/, so the folder must come to lie beside that.
"""

import html
import re
import sys
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[1]
STYLE = """
body { font: 15px/1.55 system-ui, sans-serif; color: #222; max-width: 58em; margin: 1.5em auto;
       padding: 0 1em; }
a { color: #0072b2; } nav a { margin-right: 1.2em; } img { max-width: 100%; }
h2 { border-bottom: 1px solid #ddd; margin-top: 1.6em; }
table { border-collapse: collapse; margin: 1em 0; }
tr + tr, tbody { border-top: 1px solid #e5e5e5; }
th, td { padding: 3px 14px 3px 0; text-align: left; vertical-align: top; }
code { font-size: 0.9em; } pre { background: #f4f4f4; padding: 0.8em; overflow-x: auto; }
"""
NAVIGATION = {
    "index": "Krigbox",
    "tutorial": "Tutorial",
    "choosing": "Which method when",
    "reference": "Reference",
}
#: The pages that are not in docs/.
OTHERS = {ROOT / "README.md": "index", ROOT / "examples/data/README.md": "example-data"}


def page_of(source):
    return OTHERS.get(source, source.stem)


def relinked(address, source):
    if re.match(r"\w+:|#", address):
        return address
    path, mark, anchor = address.partition("#")
    target = (source.parent / path).resolve()
    if target.suffix == ".md":
        return f"{page_of(target)}.html{mark}{anchor}"
    return f"../{target.relative_to(ROOT).as_posix()}"


def as_html(text, source):
    def with_anchor(heading):  # named as on a forge, where the same links must work
        words = html.unescape(re.sub(r"<.*?>", "", heading[2])).lower()
        anchor = re.sub(r"[^\w -]", "", words).replace(" ", "-")
        return f'<h{heading[1]} id="{anchor}">{heading[2]}</h{heading[1]}>'

    body = MarkdownIt("commonmark", {"html": False}).enable("table").render(text)
    body = re.sub(r"<h(\d)>(.*?)</h\d>", with_anchor, body)
    body = re.sub(
        r'(<a href|<img src)="(.*?)"', lambda m: f'{m[1]}="{relinked(m[2], source)}"', body
    )
    title = html.escape(text.splitlines()[0].lstrip("# "))
    links = "".join(f'<a href="{page}.html">{name}</a>' for page, name in NAVIGATION.items())
    head = f'<meta charset="utf-8"><title>{title}</title><style>{STYLE}</style>'
    page = f'<html lang="en"><head>{head}</head>\n<body><nav>{links}</nav>\n{body}</body></html>'
    return f"<!DOCTYPE html>\n{page}\n"


def algorithm_pages(reference):
    """Each algorithm's part of the reference, with the shared parameters spelt out."""
    _, shared, *sections = reference.split("\n## ")
    rows = {row.split("`")[1]: row for row in shared.splitlines() if row.startswith("| `")}
    head = "\n".join(shared.strip().splitlines()[2:4])
    for section in sections:
        key, _, text = section.partition("\n")
        group, title = re.search(r"\*\*(.*) > (.*?)\.\*\* ", text).groups()
        text = text.replace(f"**{group} > {title}.** ", "")
        if names := re.search(r"^Shared: (.*)\.$", text, re.M):
            own = "\n".join(rows[name] for name in re.findall(r"`(\w+)`", names[1]))
            text = text.replace(names[0], f"## Parameters that others have too\n\n{head}\n{own}")
        where = f"In the toolbox under {group}; in scripts, `krigbox:{key}`."
        yield f"algorithm-{key}", f"# {title}\n\n{where}\n{text}"


def write(folder):
    folder.mkdir(parents=True, exist_ok=True)
    reference = ROOT / "docs/reference.md"
    sources = [*OTHERS, *(ROOT / "docs").glob("*.md")]
    pages = [(page_of(source), source.read_text("utf-8"), source) for source in sources]
    pages += [(*page, reference) for page in algorithm_pages(reference.read_text("utf-8"))]
    for name, text, source in pages:
        (folder / f"{name}.html").write_text(as_html(text, source), encoding="utf-8")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
