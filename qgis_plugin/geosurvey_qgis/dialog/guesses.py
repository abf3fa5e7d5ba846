"""Which of the project's layers and columns a small tool opens with. The user sees each guess, and can change it."""

from __future__ import annotations

import re
from collections.abc import Mapping

import qgis.utils
from qgis.core import (
    QgsExpression,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

RESULT = "geosurvey/result"  # a property of the layers that a run added
_SCOPE = "geosurvey"


def remember(project: QgsProject, boxes: Mapping[str, str]) -> None:
    """In the project, as the harvest comes months after the sample."""
    for name, text in boxes.items():
        project.writeEntry(_SCOPE, name, text)


def remembered(project: QgsProject, name: str) -> str:
    return str(project.readEntry(_SCOPE, name)[0])


def column(layer: QgsMapLayer | None, *patterns: str) -> str | None:
    """The first column that fits the first pattern that any fits."""
    names = layer.fields().names() if isinstance(layer, QgsVectorLayer) else []
    return next((name for pattern in patterns for name in names if re.fullmatch(pattern, name, re.IGNORECASE)), None)


def harvest_column(layer: QgsMapLayer | None) -> str | None:
    """Not last_yield or the like: estimating from last season's would give a plausible wrong number."""
    names = list(filter(None, (column(layer, pattern) for pattern in ("yield", r"yield[\W_]+(kg|t|q)\D*", "weight"))))
    return next((name for name in names if is_filled(layer, name)), names[0] if names else None)


def is_filled(layer: QgsFeatureSource, name: str | None) -> bool:
    if name is None:
        return False
    request = QgsFeatureRequest().setFilterExpression(f"length(to_string({QgsExpression.quotedColumnRef(name)})) > 0")
    return any(True for _ in layer.getFeatures(request.setLimit(1)))


def frame(project: QgsProject, as_before: bool) -> QgsMapLayer | None:
    """The selected layer, or the likeliest. With ``as_before``, that of the last step comes first."""

    def promise(layer: QgsMapLayer) -> tuple[int, ...]:
        is_last = layer.id() == remembered(project, "FRAME")
        size = layer.featureCount() if isinstance(layer, QgsVectorLayer) else -1
        return is_last and as_before, _is_selected(layer), is_last, bool(column(layer, "unit.?id")), size

    def could_be(layer: QgsMapLayer) -> bool:
        if isinstance(layer, QgsVectorLayer):
            return layer.isSpatial() and not column(layer, "incl_prob", "imputed")
        return isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal"

    return max(filter(could_be, _own_layers(project, results=False)), key=promise, default=None)


def harvest(project: QgsProject, frame_id: str | None) -> QgsVectorLayer | None:
    """A table with yields in it, and of those the selected one, or else the topmost."""

    def promise(layer: QgsVectorLayer) -> tuple[bool, ...]:
        name = harvest_column(layer)
        return is_filled(layer, name), bool(name), _is_selected(layer)

    tables = [layer for layer in _own_layers(project, results=True) if isinstance(layer, QgsVectorLayer)]
    return max((layer for layer in tables if layer.id() != frame_id), key=promise, default=None)


def _own_layers(project: QgsProject, results: bool) -> list[QgsMapLayer]:
    layers = filter(None, (node.layer() for node in project.layerTreeRoot().findLayers()))
    return [layer for layer in layers if layer.isValid() and (results or not layer.customProperty(RESULT))]


def _is_selected(layer: QgsMapLayer) -> bool:
    active = qgis.utils.iface and qgis.utils.iface.activeLayer()
    return active is not None and active.id() == layer.id()
