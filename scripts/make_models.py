"""Writes examples/models. Run it on the oldest QGIS, whose files the newer ones read."""

import headless
from qgis import core as q
from qgis.PyQt.QtCore import QPointF

Source = q.QgsProcessingModelChildParameterSource


def defaults_to_state(algorithm):
    """3.22's modeler calls a step invalid if it lacks any parameter that is not optional."""
    optional = q.QgsProcessingParameterDefinition.FlagOptional
    needed = (d for d in algorithm.parameterDefinitions() if not d.flags() & optional)
    return {d.name(): d.defaultValue() for d in needed if d.defaultValue() is not None}


def input_source(definition):
    """A script may leave an input out, and a model then passes nothing on, not its default."""
    name, default = definition.name(), definition.defaultValue()
    if default is None:
        return Source.fromModelParameter(name)
    return Source.fromExpression(f"coalesce(@{name}, {q.QgsExpression.quotedValue(default)})")


def write(file, name, about, inputs, steps):
    """A step's value is "@input", (step, output), or plain. Its outputs are named for the user."""
    model = q.QgsProcessingModelAlgorithm(name, "Example models")
    names = [definition.name() for definition in inputs]
    model.setHelpContent({"ALG_DESC": about, **{d.name(): d.description() for d in inputs}})
    for place, definition in enumerate(inputs):
        box = q.QgsProcessingModelParameter(definition.name())
        box.setPosition(QPointF(130 + 230 * (place % 8), 60 + 70 * (place // 8)))
        definition.setHelp(definition.description())
        model.addModelParameter(definition, box)
    model.setParameterOrder(names)
    for row, (algorithm, values, outputs) in enumerate(steps):
        child = q.QgsProcessingModelChildAlgorithm(f"krigbox:{algorithm}")
        child.setChildId(algorithm)
        child.setDescription(child.algorithm().displayName())
        child.setPosition(QPointF(250 + 160 * row, 240 + 130 * row))
        for key, value in {**defaults_to_state(child.algorithm()), **values}.items():
            source = Source.fromStaticValue(value)
            if isinstance(value, tuple):
                source = Source.fromChildOutput(*value)
            elif str(value).startswith("@"):
                source = input_source(model.parameterDefinition(value[1:]))
            child.addParameterSources(key, [source])
        results = {}
        for place, (key, label) in enumerate(outputs.items()):
            results[label] = result = q.QgsProcessingModelOutput(label, label)
            result.setChildId(algorithm)
            result.setChildOutputName(key)
            result.setPosition(QPointF(560 + 160 * row, 270 + 130 * row + 60 * place))
        child.setModelOutputs(results)
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    assert model.toFile(str(headless.ROOT / f"examples/models/{file}.model3"))


def table(name, label):
    return q.QgsProcessingParameterFeatureSource(name, label, [q.QgsProcessing.TypeVector])


def samples():
    return table("samples", "Samples")


def field(name, label, of="samples"):
    return q.QgsProcessingParameterField(name, label, parentLayerParameterName=of)


def number(name, label, default):
    return q.QgsProcessingParameterNumber(
        name, label, q.QgsProcessingParameterNumber.Double, default
    )


def choice(name, algorithm, parameter):
    """With the label and the options of an algorithm's own."""
    registry = q.QgsApplication.processingRegistry()
    own = registry.algorithmById(f"krigbox:{algorithm}").parameterDefinition(parameter)
    return q.QgsProcessingParameterEnum(name, own.description(), own.options(), defaultValue=0)


def text(name, label, default=None):
    return q.QgsProcessingParameterString(name, label, default)


def resource_statement():
    composites = ("drillholes", "OUTPUT")
    grades = {"INPUT": composites, "FIELD": "@grade"}
    domains = {"DOMAINS": ("boundary", "DOMAINS")}
    body = {**domains, "ZONES": ("boundary", "ZONES")}
    model = {"BLOCKS": ("kriging", "OUTPUT")}
    blocks = {"CELL_SIZE": "@block", "Z_SIZE": "@height"}
    tables = {"COLLARS": "@collars", "SURVEYS": "@surveys", "INTERVALS": "@assays"}
    write(
        "resource_statement",
        "Drillholes to a resource statement",
        "Composites the holes with unassayed core as zero, draws a grade shell, kriges and checks "
        "the blocks in it, classifies them by the drilling, and states tonnes, grade and metal. "
        "The defaults suit the example deposit, in metres.",
        [
            table("collars", "Collars"),
            table("surveys", "Surveys"),
            table("assays", "Assays"),
            field("grade", "Grade", of="assays"),
            q.QgsProcessingParameterCrs("crs", "CRS of the collars", optional=True),
            q.QgsProcessingParameterRasterLayer("ground", "Topography", optional=True),
            number("length", "Composite length", 4),
            number("shell", "Cut-off of the shell", 0.3),
            number("block", "Block size", 10),
            number("height", "Block height", 5),
            text("spacings", "Widest spacing: Measured, Indicated", "45 65"),
            text("distances", "Three holes within: Measured, Indicated", "45 70"),
            number("density", "Density (t/m³)", 2.9),
            choice("grade_unit", "resources", "GRADE_UNIT"),
            choice("length_unit", "resources", "LENGTH_UNIT"),
        ],
        [
            (
                "drillholes",
                {**tables, "FIELDS": "@grade", "LENGTH": "@length", "UNASSAYED": 1, "CRS": "@crs"},
                {"OUTPUT": "Composites", "PROBLEMS": "Problems"},
            ),
            (
                "boundary",
                {**grades, "CUTOFF": "@shell", **blocks, "TOPOGRAPHY": "@ground"},
                {},
            ),
            ("statistics", {**grades, **domains}, {"REPORT": "Statistics"}),
            (
                "kriging",
                {**grades, **body, "LOWER": 0, "DISCRETIZATION": "2 2 1"},
                {"OUTPUT": "Grades"},
            ),
            ("swath", {**grades, **model, **domains}, {"REPORT": "Swaths"}),
            ("section", {"INPUT": composites, **model}, {"REPORT": "Sections"}),
            ("dataspacing", {"INPUT": composites, "TEMPLATE": ("kriging", "OUTPUT")}, {}),
            (
                "classify",
                {
                    "INPUT": ("dataspacing", "OUTPUT"),
                    "THRESHOLDS": "@spacings",
                    "LABELS": "Measured; Indicated; Inferred",
                    "SAMPLES": composites,
                    "DISTANCES": "@distances",
                    "HOLES": "3",
                    "MIN_CELLS": 20,
                },
                {},
            ),
            (
                "resources",
                {
                    "INPUT": ("kriging", "OUTPUT"),
                    "CLASSES": ("classify", "OUTPUT"),
                    **body,
                    "DENSITY": "@density",
                    "GRADE_UNIT": "@grade_unit",
                    "LENGTH_UNIT": "@length_unit",
                },
                {"TABLE": "Statement", "REPORT": "Report"},
            ),
        ],
    )


if __name__ == "__main__":
    kept = headless.start()
    resource_statement()
    values = {"INPUT": "@samples", "FIELD": "@value"}
    with_error = {**values, "ERROR_FIELD": "@error"}
    model = {"VARIOGRAM": ("variogram", "MODEL")}
    ready = {"INPUT": ("dvalues", "OUTPUT"), "ERROR_FIELD": ("dvalues", "D_FIELD"), "ERROR_TYPE": 2}
    write(
        "d_values",
        "Variogram to d values to kriging",
        "Fits the variogram of the error-free values, turns errors into d values, and kriges.",
        [samples(), field("value", "Value"), field("error", "Error variance")],
        [
            ("variogram", with_error, {}),
            ("dvalues", {**with_error, **model}, {}),
            ("dkriging", {**values, **ready, **model}, {"OUTPUT": "Estimate"}),
        ],
    )
    write(
        "spacing_classes",
        "Data spacing to classes",
        "Maps the data spacing, and cuts it into labelled classes with their areas.",
        [
            samples(),
            text("thresholds", "Spacings between classes", "150 300"),
            text("labels", "Labels", "Measured; Indicated; Inferred"),
        ],
        [
            ("dataspacing", {"INPUT": "@samples"}, {"OUTPUT": "Spacing"}),
            (
                "classify",
                {
                    "INPUT": ("dataspacing", "OUTPUT"),
                    "THRESHOLDS": "@thresholds",
                    "LABELS": "@labels",
                },
                {"OUTPUT": "Classes", "TABLE": "Areas"},
            ),
        ],
    )
    codes = {"INPUT": "@samples", "FIELD": "@category", "INSIDE": "@inside"}
    write(
        "inside_boundary",
        "Kriging inside a calibrated boundary",
        "Calibrates C, draws the boundary, and kriges the value inside its median from the "
        "samples that lie there.",
        [
            samples(),
            field("category", "Category"),
            text("inside", "Codes inside the domain"),
            field("value", "Value"),
        ],
        [
            ("calibratec", codes, {}),
            ("boundary", {**codes, "C": ("calibratec", "C")}, {"POLYGONS": "Boundaries"}),
            (
                "kriging",
                {**values, "DOMAINS": ("boundary", "DOMAINS"), "ONLY_DOMAINS": "1"},
                {"OUTPUT": "Estimate"},
            ),
        ],
    )
