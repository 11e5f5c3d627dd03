"""Writes examples/models. Run it on the oldest QGIS, whose files the newer ones read."""

import headless
from qgis import core as q
from qgis.PyQt.QtCore import QPointF

Source = q.QgsProcessingModelChildParameterSource


def write(file, name, about, inputs, steps):
    """A step's value is "@input", (step, output), or plain. Its outputs are named for the user."""
    model = q.QgsProcessingModelAlgorithm(name, "Example models")
    names = [definition.name() for definition in inputs]
    model.setHelpContent({"ALG_DESC": about, **{d.name(): d.description() for d in inputs}})
    for number, definition in enumerate(inputs):
        box = q.QgsProcessingModelParameter(definition.name())
        box.setPosition(QPointF(130 + 230 * number, 60))
        definition.setHelp(definition.description())
        model.addModelParameter(definition, box)
    model.setParameterOrder(names)
    for number, (algorithm, values, outputs) in enumerate(steps):
        child = q.QgsProcessingModelChildAlgorithm(f"krigbox:{algorithm}")
        child.setChildId(algorithm)
        child.setDescription(child.algorithm().displayName())
        child.setPosition(QPointF(250 + 160 * number, 200 + 130 * number))
        for key, value in values.items():
            source = Source.fromStaticValue(value)
            if isinstance(value, tuple):
                source = Source.fromChildOutput(*value)
            elif str(value).startswith("@"):
                source = Source.fromModelParameter(value[1:])
            child.addParameterSources(key, [source])
        results = {}
        for place, (key, label) in enumerate(outputs.items()):
            results[label] = result = q.QgsProcessingModelOutput(label, label)
            result.setChildId(algorithm)
            result.setChildOutputName(key)
            result.setPosition(QPointF(560 + 160 * number, 230 + 130 * number + 60 * place))
        child.setModelOutputs(results)
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    assert model.toFile(str(headless.ROOT / f"examples/models/{file}.model3"))


def samples():
    return q.QgsProcessingParameterFeatureSource("samples", "Samples", [q.QgsProcessing.TypeVector])


def field(name, label):
    return q.QgsProcessingParameterField(name, label, parentLayerParameterName="samples")


def text(name, label, default=None):
    return q.QgsProcessingParameterString(name, label, default)


if __name__ == "__main__":
    kept = headless.start()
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
        "samples there.",
        [
            samples(),
            field("category", "Category"),
            text("inside", "Codes inside the domain"),
            field("value", "Value"),
        ],
        [
            ("calibratec", codes, {}),
            ("distancefunction", codes, {}),
            ("boundary", {**codes, "C": ("calibratec", "C")}, {"POLYGONS": "Boundaries"}),
            (
                "kriging",
                {
                    "INPUT": ("distancefunction", "INSIDE_SAMPLES"),
                    "FIELD": "@value",
                    "MASK": ("boundary", "OUTLINE"),
                },
                {"OUTPUT": "Estimate"},
            ),
        ],
    )
