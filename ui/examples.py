"""The example data, as layers."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)

_DATA = Path(__file__).parents[1] / "examples/data"


def example_layers(name: str) -> list[QgsVectorLayer]:
    """The samples come last. Their files are only ever read."""
    if name == "deposit":
        return [
            _samples(f"deposit_{table}.csv", f"Deposit {table}", "geomType=none")
            for table in ("collars", "surveys", "assays")
        ]
    if name == "jura":
        options = "xField=lon&yField=lat&crs=EPSG:4326"
        return [_samples("jura_prediction.csv", "Jura soil samples", options)]
    area = QgsVectorLayer(str(_DATA / "meuse_area.geojson"), "Meuse study area", "ogr")
    area.setReadOnly(True)
    _set_symbol(area, QgsFillSymbol.createSimple({"style": "no", "outline_color": "#555555"}))
    return [area, _samples("meuse.csv", "Meuse soil samples", "xField=x&yField=y&crs=EPSG:28992")]


def _samples(file: str, title: str, options: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(f"{(_DATA / file).as_uri()}?{options}", title, "delimitedtext")
    _set_symbol(layer, QgsMarkerSymbol.createSimple({"color": "white", "size": "1.6"}))
    return layer


def _set_symbol(layer: QgsVectorLayer, symbol: QgsSymbol | None) -> None:
    renderer = layer.renderer()
    if isinstance(renderer, QgsSingleSymbolRenderer):  # a layer that did not open has none
        renderer.setSymbol(symbol)
