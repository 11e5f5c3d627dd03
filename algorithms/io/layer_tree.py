"""Where results go among a project's layers, and under which names."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import cast

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsRenderContext,
    QgsSettings,
    QgsSimpleFillSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt

from ..compat import POLYGON_GEOMETRY, present

_RESULTS_GROUP = "Processing/Configuration/RESULTS_GROUP_NAME"
_SEEN_THROUGH = 0.5  # opacity


def node_of(layer: QgsMapLayer) -> QgsLayerTreeLayer | None:
    project = layer.project()
    return None if project is None else present(project.layerTreeRoot()).findLayer(layer.id())


def name_apart(layer: QgsMapLayer, method: str) -> None:
    """If another layer has its name, add the method; and if that is taken too, a number."""
    project, name = layer.project(), layer.name()
    others = project.mapLayers().values() if project else ()
    taken = {other.name() for other in others if other.id() != layer.id()}
    numbered = (f"{name} ({method} {number})" for number in itertools.count(2))
    trials = itertools.chain([name, f"{name} ({method})"], numbered)
    layer.setName(next(trial for trial in trials if trial not in taken))


def untick(layer: QgsMapLayer) -> None:
    if (node := node_of(layer)) is not None:
        node.setItemVisibilityChecked(False)
        node.setExpanded(False)


def lay_under_samples(results: Sequence[QgsMapLayer]) -> None:
    """Put them, top first, below the points and lines, and just above whatever would hide them."""
    nodes = [node for node in map(node_of, results) if node is not None]
    if not nodes or QgsSettings().value(_RESULTS_GROUP):  # then the user has said where
        return
    root = present(present(results[0].project()).layerTreeRoot())
    own = {node.layerId() for node in nodes}
    hiding = (
        node
        for node in root.findLayers()
        if node.layerId() not in own and node.isVisible() and covers(node.layer())
    )
    group, place = _above(next(hiding, None), root)
    group.insertChildNodes(place, [present(node.clone()) for node in nodes])
    for node in nodes:
        _group_of(node).removeChildNode(node)


def _above(node: QgsLayerTreeNode | None, root: QgsLayerTreeGroup) -> tuple[QgsLayerTreeGroup, int]:
    """Outside any group that it heads, such as one of base maps of which only one shows."""
    if node is None:
        return root, len(root.children())
    group = _group_of(node)
    place = group.children().index(node)
    heads_it = not any(other.isVisible() for other in group.children()[:place])
    return _above(group, root) if heads_it and group.parent() is not None else (group, place)


def _group_of(node: QgsLayerTreeNode) -> QgsLayerTreeGroup:
    return cast(QgsLayerTreeGroup, node.parent())


def covers(layer: QgsMapLayer | None) -> bool:
    """All but points, lines, tables and polygons without a fill."""
    if not isinstance(layer, QgsVectorLayer):
        return layer is not None
    renderer = layer.renderer()
    if layer.geometryType() != POLYGON_GEOMETRY or renderer is None:
        return False
    return any(
        isinstance(part, QgsSimpleFillSymbolLayer)
        and part.brushStyle() == Qt.BrushStyle.SolidPattern
        and part.fillColor().alphaF() * symbol.opacity() * layer.opacity() > _SEEN_THROUGH
        for symbol in renderer.symbols(QgsRenderContext())
        for part in symbol.symbolLayers()
    )
