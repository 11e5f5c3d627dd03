"""Writes docs/reference.md from the algorithms. A test checks that it is up to date."""

from collections import Counter
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm

DOCS = Path(__file__).parents[1] / "docs"


def row(definition):
    text = definition.help()
    if hasattr(definition, "options"):
        text += (
            " " + "; ".join(f"{n} {option}" for n, option in enumerate(definition.options())) + "."
        )
    default = definition.defaultValue()
    default = (
        f"{default:g}" if isinstance(default, float) else "" if default is None else str(default)
    )
    cells = f"`{definition.name()}`", definition.description(), default, text
    return "| " + " | ".join(cell.replace("|", "\\|").replace("*", "\\*") for cell in cells) + " |"


def reference():
    provider = QgsApplication.processingRegistry().providerById("krigbox")
    algorithms = [
        a for a in provider.algorithms() if not isinstance(a, QgsProcessingModelAlgorithm)
    ]
    algorithms.sort(key=lambda algorithm: (algorithm.group(), algorithm.name()))
    rows = {a.name(): list(map(row, a.parameterDefinitions())) for a in algorithms}
    uses = Counter(line for lines in rows.values() for line in lines)
    # The commonest form of each name is stated once.
    common = {line.split("`")[1]: line for line, count in reversed(uses.most_common()) if count > 3}
    head = "\n| Name | Label | Default | Meaning |\n| --- | --- | --- | --- |"
    lines = [
        "# Parameter reference",
        "",
        "Generated from the algorithms by `scripts/make_reference.py`.",
    ]
    lines += ["", "## Shared parameters", head, *(line for line in uses if line in common.values())]
    for algorithm in algorithms:
        own = [line for line in rows[algorithm.name()] if line not in common.values()]
        shared = [f"`{line.split('`')[1]}`" for line in rows[algorithm.name()] if line not in own]
        results = [
            f"`{o.name()}` ({o.description()})"
            for o in algorithm.outputDefinitions()
            if not o.autoCreated()
        ]
        lines += [
            "",
            f"## {algorithm.name()}",
            "",
            f"**{algorithm.group()} > {algorithm.displayName()}.** ",
        ]
        lines[-1] += algorithm.shortHelpString()
        title = (DOCS / f"{algorithm.guide}.md").read_text("utf-8").splitlines()[0].lstrip("# ")
        lines += ["", f"Explained in [{title}]({algorithm.guide}.md).", head, *own]
        lines += ["", f"Shared: {', '.join(shared)}."] * bool(shared)
        lines += ["", f"Also returns {', '.join(results)}."] * bool(results)
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    import headless

    kept = headless.start()
    (DOCS / "reference.md").write_text(reference(), encoding="utf-8")
