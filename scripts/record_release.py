"""Records a release's interface, and files that it wrote, for tests/algorithms/test_released.py.

Usage: record_release.py CHECKOUT FOLDER, where CHECKOUT is a checkout of that release. Run it on
the oldest QGIS, whose files the newer ones read.
"""

import dataclasses
import inspect
import json
import os
import shutil
import sys
from pathlib import Path


def toolbox():
    """Each algorithm's parameters and outputs."""
    from qgis.core import QgsApplication, QgsProcessingModelAlgorithm

    algorithms = {}
    for algorithm in QgsApplication.processingRegistry().providerById("krigbox").algorithms():
        is_model = isinstance(algorithm, QgsProcessingModelAlgorithm)
        facts = algorithms[algorithm.id()] = {}
        for definition in algorithm.parameterDefinitions():
            if not (is_model and definition.isDestination()):  # QGIS chooses those names
                facts[definition.name()] = _parameter(definition)
        for output in () if is_model else algorithm.outputDefinitions():
            facts[f"output {output.name()}"] = {"type": output.type()}
    return algorithms


def _parameter(definition):
    default = definition.defaultValue()
    facts = {
        "type": definition.type(),
        "default": default if isinstance(default, (bool, int, float, str)) else None,
        "optional": bool(definition.flags() & definition.Flag.FlagOptional),
    }
    if hasattr(definition, "options"):
        facts["options"] = definition.options()
    if hasattr(definition, "allowMultiple"):
        facts["several"] = definition.allowMultiple()
    return facts


def python():
    """The arguments of each public function, class and method; None for a property."""
    from krigbox import core

    signatures = {}
    for name in core.__all__:
        thing = getattr(core, name)
        members = {name: thing}
        if inspect.isclass(thing):
            own = {
                key for kind in thing.__mro__ if "krigbox" in kind.__module__ for key in vars(kind)
            }
            members = {f"{name}.{key}": getattr(thing, key) for key in own if key[0] != "_"}
            members.update({name: thing} if dataclasses.is_dataclass(thing) else {name: None})
        for key, member in sorted(members.items()):
            signatures[key] = _arguments(member) if callable(member) else None
    return signatures


def _arguments(function):
    """Each as its name, whether it can go by position, and its default or else None."""
    return [
        [p.name, p.kind is not p.KEYWORD_ONLY, None if p.default is p.empty else _shown(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _shown(default):
    is_plain = default is None or isinstance(default, (bool, int, float, str))
    return repr(default) if is_plain else type(default).__name__


def write_files(checkout):
    """In the current folder, as a raster records the paths that it was given."""
    import processing

    def run(name, **parameters):
        return processing.run(f"krigbox:{name}", parameters)

    shutil.copy(checkout / "examples/models/d_values.model3", ".")
    shutil.copy(checkout / "examples/data/meuse.csv", ".")
    meuse = {"INPUT": "meuse.csv", "FIELD": "zinc", "CRS": "EPSG:28992", "CELL_SIZE": 400}
    Path("variogram.txt").write_text(run("kriging", **meuse, OUTPUT="zinc.tif")["MODEL"])
    indicators = {"THRESHOLDS": "200 500", "VARIOGRAM": "1 Sph(900)"}
    run("indicatorkriging", **meuse, **indicators, OUTPUT="probabilities.tif")
    run("indicatorsummary", INPUT="probabilities.tif", OUTPUT="mean.tif")
    run("exportgslib", RASTER="probabilities.tif", OUTPUT="probabilities.dat")
    study = {"SPACINGS": "4 8", "BLOCK_SIZE": 8, "WIDTH": 16, "CV": 1, "TRUTHS": 2}
    run("spacinguncertainty", **study, VARIOGRAM="1 Sph(20)", LOCAL="study.gpkg")
    for pattern in ("*.qml", "*.aux.xml", "meuse.csv"):
        for extra in Path().glob(pattern):
            extra.unlink()


def write_lines(path, records):
    """JSON with a line for each record."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in records.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    checkout, folder = (Path(argument).resolve() for argument in sys.argv[1:])
    sys.path.insert(0, str(checkout / "scripts"))
    import headless

    kept = headless.start()
    folder.mkdir(parents=True)
    write_lines(folder / "toolbox.json", dict(sorted(toolbox().items())))
    write_lines(folder / "python.json", python())
    os.chdir(folder)
    write_files(checkout)
