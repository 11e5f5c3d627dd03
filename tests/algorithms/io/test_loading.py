"""What a run adds to the project, and where."""

import pytest
from qgis.core import (
    QgsFillSymbol,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsRasterLayer,
    QgsRenderContext,
)
from support import find
from toolbox import MEUSE, Log, box, layer, wells, write_raster

GRID = {"FIELD": "v", "CELL_SIZE": 10, "VARIOGRAM": "10 Sph(60)"}


@pytest.fixture
def load(project):
    """Runs as a dialog does, with these outputs opened afterwards."""

    def run(algorithm, outputs, **parameters):
        import processing

        context, log = QgsProcessingContext(), Log()
        context.setProject(project)
        for name in outputs.split():
            parameters[name] = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
        processing.runAndLoadResults(f"krigbox:{algorithm}", parameters, log, context)
        return "\n".join(log.lines)

    return run


def tree(project):
    """Top first, with the unticked ones in brackets."""
    nodes = project.layerTreeRoot().findLayers()
    return [node.name() if node.isVisible() else f"({node.name()})" for node in nodes]


def named(made, name):
    made.setName(name)
    return made


def test_maps_go_below_points_and_outlines_and_above_what_would_hide_them(project, load, tmp_path):
    root = project.layerTreeRoot()
    samples = named(wells(), "wells")
    outline, geology = (named(layer("Polygon", [box(0, 0, 9, 9)]), n) for n in ("edge", "geology"))
    outline.renderer().setSymbol(QgsFillSymbol.createSimple({"style": "no"}))
    photo = QgsRasterLayer(write_raster(tmp_path / "p.tif", [[1.0]], (0, 1, 0, 1, 0, -1)), "photo")
    project.addMapLayers([samples, outline, geology, photo], False)
    root.addLayer(samples)
    root.addLayer(outline)
    base = root.addGroup("Base maps")
    base.addLayer(geology)
    base.addLayer(photo)
    load("kriging", "VARIANCE SLOPE OUTPUT", INPUT=samples, **GRID)
    results = ["v estimate", "(v variance)", "(v slope of regression)"]
    assert tree(project) == ["wells", "edge", *results, "geology", "photo"]
    assert len(base.children()) == 2
    for _ in range(2):
        load("idw", "OUTPUT", INPUT=samples, FIELD="v", CELL_SIZE=10)
    newest_first = [
        "v estimate (inverse distance 2)",
        "v estimate (inverse distance)",
        "v estimate",
    ]
    assert tree(project)[2:5] == newest_first


@pytest.mark.parametrize("algorithm", ["autokriging", "gaussiansimulation"])
def test_the_dialogs_probability_map_waits_for_a_cut_off(project, load, algorithm):
    from qgis.core import QgsApplication

    known = QgsApplication.processingRegistry().algorithmById(f"krigbox:{algorithm}")
    assert known.parameterDefinition("PROBABILITY").createByDefault()
    given = {"INPUT": wells(), "FIELD": "v", "CELL_SIZE": 20}
    load(algorithm, "OUTPUT PROBABILITY", **given)
    assert len(tree(project)) == 1
    load(algorithm, "OUTPUT PROBABILITY", **given, CUTOFF=5)
    assert tree(project)[0] == "P(v > 5)"


def test_a_table_of_blocks_shows_one_level_and_holds_them_all(project, load):
    given = {**MEUSE, "INPUT": str(find("meuse.csv")), "Z_FIELD": "elev", "CELL_SIZE": 500}
    load("kriging", "OUTPUT_BLOCKS", **given, Z_SIZE=1)
    (blocks,) = project.mapLayers().values()
    renderer, context = blocks.renderer().clone(), QgsRenderContext()
    context.expressionContext().setFields(blocks.fields())
    renderer.startRender(context, blocks.fields())
    drawn, levels = [], set()
    for feature in blocks.getFeatures():
        context.expressionContext().setFeature(feature)
        levels.add(feature["z"])
        drawn += [feature["z"]] * bool(renderer.symbolsForFeature(feature, context))
    renderer.stopRender(context)
    assert len(levels) > 4 and len(set(drawn)) == 1
    assert len(drawn) * len(levels) == blocks.featureCount()
    assert renderer.rootRule().children()[0].label() == f"z = {drawn[0]:g}"


def test_an_empty_output_is_not_loaded(project, load, run):
    collars = run.csv(hole=["a"], x=[0], y=[0], z=[0])
    assays = run.csv(**{"hole": ["a"], "from": [0], "to": [2], "cu": [1.5]})
    log = load("drillholes", "OUTPUT PROBLEMS", COLLARS=str(collars), INTERVALS=str(assays))
    assert [each.featureCount() for each in project.mapLayers().values()] == [1]
    assert "PROBLEMS has no rows" in log


def test_a_legend_names_the_band_that_is_shown(project, load):
    from krigbox.algorithms.io.band_styles import band_shown, show_band

    load(
        "categoricalkriging",
        "CATEGORY OUTPUT",
        INPUT=str(find("meuse.csv")),
        FIELD="soil",
        CELL_SIZE=200,
    )
    for node in project.layerTreeRoot().findLayers():
        assert node.customProperty("legend/label-0").startswith(node.name())
        last = node.layer().bandCount()
        kind = type(node.layer().renderer())
        show_band(node.layer(), last, "3")
        assert (band_shown(node.layer()), type(node.layer().renderer())) == (last, kind)
        assert node.customProperty("legend/label-0") == f"{node.name()}, 3"
