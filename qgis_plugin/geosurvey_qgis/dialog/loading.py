"""Adding a run's layers to the project: named, styled, in a group of their own, and with the plots on top."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import qgis.utils
from qgis.core import (
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
)
from qgis.PyQt.QtXml import QDomDocument

from ..keeping import is_temporary
from .guesses import RESULT
from .job import Job

# QGIS does not keep the Python half of a post-processor alive.
_waiting: list[Finisher] = []


class Group:
    """The layers of one run. They arrive one by one, in no fixed order, wherever the panel's selection is."""

    def __init__(self, title: str, kind: str, project: QgsProject) -> None:
        self.title, self.kind, self.project = title, kind, project
        self.expected = 0
        self.heights: dict[str, int] = {}
        self.node: QgsLayerTreeGroup | None = None

    def receive(self, layer: QgsMapLayer, height: int) -> None:
        root = self.project.layerTreeRoot()
        arrived = root.findLayer(layer.id())
        if arrived is None:
            return
        if self.node is None:
            self.node = self._new_node(root)
        if layer.isSpatial():
            self._hide_earlier(root)
        above = sum(other > height for other in self.heights.values())
        self.heights[layer.id()] = height
        # The new node comes first: a layer whose last node is removed leaves the project.
        node = self.node.insertLayer(above, layer)
        arrived.parent().removeChildNode(arrived)
        node.setExpanded(False)  # a new style folds the legend in the panel, while its node still counts as open
        node.setExpanded(True)
        if not above and qgis.utils.iface is not None:
            qgis.utils.iface.setActiveLayer(layer)

    def _hide_earlier(self, root: QgsLayerTreeGroup) -> None:
        """Their labels would show through, and pass for this run's figures. A sample gives way only to another."""
        for earlier in root.findGroups():
            kind = earlier.customProperty(RESULT)
            if kind and earlier is not self.node and (kind == self.kind or kind != "Sample"):
                earlier.setItemVisibilityChecked(False)
                earlier.setExpanded(False)

    def _new_node(self, root: QgsLayerTreeGroup) -> QgsLayerTreeGroup:
        titles = (self.title + (f" ({count})" if count > 1 else "") for count in itertools.count(1))
        node = root.insertGroup(0, next(title for title in titles if root.findGroup(title) is None))
        node.setCustomProperty(RESULT, self.kind)
        return node


class Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: str | None, height: int, group: Group) -> None:
        super().__init__()
        self.style, self.height, self.group = style, height, group

    def postProcessLayer(self, layer: QgsMapLayer, context: QgsProcessingContext, _: QgsProcessingFeedback) -> None:
        if self.style:
            document = QDomDocument()
            document.setContent(self.style)
            layer.importNamedStyle(document)
        else:
            layer.loadDefaultStyle()
        layer.setCustomProperty(RESULT, True)
        layer.triggerRepaint()
        self.group.receive(layer, self.height)


def postpone(job: Job, name: str, path: str) -> None:
    """QGIS has just noted the file as one layer to load. It may hold several, or never be written."""
    pending = job.context.layersToLoadOnCompletion()
    if path in pending:
        job.to_load[name] = pending.pop(path).project
        job.context.setLayersToLoadOnCompletion(pending)


def load(job: Job, name: str, layers: Sequence[tuple[str, str, str | None]]) -> None:
    """``layers`` have an address, a title and a style, and are listed from the bottom up."""
    project = job.to_load.get(name)
    if project is None:
        return
    group = job.group = job.group or Group(job.title, job.algorithm.makes, project)
    # The lists of layers in a dialog show no groups, so the name too must tell one run from another.
    target = job.targets[name]
    remark = f" ({job.folder.name})" if job.folder else "" if is_temporary(target) else f" ({target.stem})"
    for address, title, style in layers:
        details = QgsProcessingContext.LayerDetails(title + remark, project, name)
        details.forceName = True
        group.expected += 1
        _waiting.append(Finisher(style, group.expected, group))
        details.setPostProcessor(_waiting[-1])
        job.context.addLayerToLoadOnCompletion(address, details)
