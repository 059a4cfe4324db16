"""Styles a run's layers as they load, and gathers them in one group, in order."""

from __future__ import annotations

import itertools

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
)
from qgis.PyQt.QtXml import QDomDocument

# QGIS keeps only the C++ half of a post-processor. Without this, Python would collect the half that does the work.
_WAITING: set[_Placement] = set()


def apply_style(layer: QgsMapLayer, style: str) -> None:
    document = QDomDocument()
    document.setContent(style)
    layer.importNamedStyle(document)


class Group:
    """The group in the Layers panel that one run's layers go to. QGIS loads them in no useful order."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._node: QgsLayerTreeGroup | None = None
        self._ranks: dict[str, int] = {}

    def expect(self, details: QgsProcessingContext.LayerDetails, style: str, rank: int, is_shown: bool) -> None:
        placement = _Placement(self, details.project, style, rank, is_shown)
        _WAITING.add(placement)
        details.setPostProcessor(placement)

    def take(self, loaded: QgsLayerTreeLayer, root: QgsLayerTreeGroup, rank: int, is_shown: bool) -> None:
        if self._node is None:
            titles = itertools.chain([self._title], (f"{self._title} {number}" for number in itertools.count(2)))
            self._node = root.insertGroup(0, next(title for title in titles if root.findGroup(title) is None))
        # The desktop loads a layer beside the current one, so it may be anywhere in this group already.
        ranks = [self._ranks.get(sibling.layerId(), -1) for sibling in self._node.findLayers()]
        position = next((index for index, other in enumerate(ranks) if other > rank), len(ranks))
        self._ranks[loaded.layerId()] = rank
        # The copy goes in first, since a layer that has no node is removed from the project.
        node = self._node.insertLayer(position, loaded.layer())
        node.setItemVisibilityChecked(is_shown)
        node.setExpanded(is_shown)
        loaded.parent().removeChildNode(loaded)


class _Placement(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, group: Group, project: QgsProject | None, style: str, rank: int, is_shown: bool) -> None:
        super().__init__()
        self._group, self._project, self._style, self._rank, self._is_shown = group, project, style, rank, is_shown

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        _WAITING.discard(self)
        if self._style:
            apply_style(layer, self._style)
            layer.triggerRepaint()
        root = (self._project or context.project()).layerTreeRoot()
        loaded = root.findLayer(layer.id())
        if loaded is not None:
            self._group.take(loaded, root, self._rank, self._is_shown)
