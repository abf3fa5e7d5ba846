"""Adding a run's layers to the project: named, styled, and with the plots above the yield map."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtXml import QDomDocument

from .job import Job

# QGIS does not keep the Python half of a post-processor alive.
_waiting: list[Finisher] = []


class Finisher(QgsProcessingLayerPostProcessorInterface):
    """``loaded`` is shared by the layers of one output: the id of each that has arrived, by its height."""

    def __init__(self, style: str | None, height: int, loaded: dict[int, str], project: QgsProject) -> None:
        super().__init__()
        self.style, self.height, self.loaded, self.project = style, height, loaded, project

    def postProcessLayer(self, layer: QgsMapLayer, context: QgsProcessingContext, _: QgsProcessingFeedback) -> None:
        if self.style:
            document = QDomDocument()
            document.setContent(self.style)
            layer.importNamedStyle(document)
        else:
            layer.loadDefaultStyle()
        layer.triggerRepaint()
        self.loaded[self.height] = layer.id()
        self._stack()
        for node in map(self.project.layerTreeRoot().findLayer, self.loaded.values()):
            if node is not None:  # a new style folds the legend in the panel, while its node still counts as open
                node.setExpanded(False)
                node.setExpanded(True)

    def _stack(self) -> None:
        """Before QGIS 3.32 layers arrive in alphabetical order, which puts the yield map over everything."""
        root = self.project.layerTreeRoot()
        nodes = [root.findLayer(self.loaded[height]) for height in sorted(self.loaded, reverse=True)]
        if len(nodes) < 2 or any(node is None for node in nodes):
            return
        group = nodes[0].parent()
        if all(node.parent() is group for node in nodes):
            group.insertChildNodes(0, [node.clone() for node in nodes])
            for node in nodes:
                group.removeChildNode(node)


def postpone(job: Job, name: str, path: str) -> None:
    """QGIS has just noted the file as one layer to load. It may hold several, or never be written."""
    pending = job.context.layersToLoadOnCompletion()
    if path in pending:
        job.to_load[name] = QgsProcessingContext.LayerDetails(pending.pop(path))
        job.context.setLayersToLoadOnCompletion(pending)


def load(job: Job, name: str, layers: Sequence[tuple[str, str, str | None]]) -> None:
    """``layers`` have an address, a title and a style, and are listed from the bottom up."""
    if name not in job.to_load:
        return
    project, loaded = job.to_load[name].project, dict[int, str]()
    # The file's name tells the runs of a batch apart. A temporary file's says nothing.
    target = job.targets[name]
    remark = "" if Path(QgsProcessingUtils.tempFolder()) in target.parents else f" ({target.stem})"
    for height, (address, title, style) in enumerate(layers):
        details = QgsProcessingContext.LayerDetails(title + remark, project, name)
        details.forceName = True
        if hasattr(details, "layerSortKey"):
            details.layerSortKey = height
        _waiting.append(Finisher(style, height, loaded, project))
        details.setPostProcessor(_waiting[-1])
        job.context.addLayerToLoadOnCompletion(address, details)
