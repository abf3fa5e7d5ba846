"""Which of the project's layers and columns a small tool opens with. The user sees each guess, and can change it."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import unquote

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
# Not last_yield or the like: estimating from last season's would give a plausible wrong number.
YIELDS = ("yield", r"yield[\W_]+(kg|t|q)\D*")
CUT_WEIGHT = r"weight( \(k?g\))?"
CLUSTERS = ("(cluster|psu|ea|enumeration.?area)(.?(id|code))?",)
AREAS = (
    r"((crop|plot|sown)[\W_]?)?area([\W_]+(ha|acres?))?",
    r"(?!yield)(?!.*[\W_](kg|t|q|per)[\W_]).+[\W_](ha|acres?)",
)
SAMPLING_WEIGHTS = (r"(sampling|sample|survey|design|hh|household|p)[\W_]?(weight|wgt|wt)", r"expansion([\W_]?factor)?")


def remember(project: QgsProject, boxes: Mapping[str, str]) -> None:
    """In the project, as the harvest comes months after the sample."""
    for name, text in boxes.items():
        project.writeEntry(_SCOPE, name, text)


def remembered(project: QgsProject, name: str) -> str:
    return str(project.readEntry(_SCOPE, name)[0])


def as_before(project: QgsProject, earlier: Mapping[str, Any], layer_box: str, name: str) -> str:
    """What a box held in the last step, if that had the same layer."""
    return remembered(project, name) if earlier.get(layer_box) == remembered(project, layer_box) else ""


def column(layer: QgsMapLayer | None, *patterns: str) -> str | None:
    """The first column that fits the first pattern that any fits."""
    names = layer.fields().names() if isinstance(layer, QgsVectorLayer) else []
    return next((name for pattern in patterns for name in names if re.fullmatch(pattern, name, re.IGNORECASE)), None)


def only_column(layer: QgsMapLayer | None, *patterns: str) -> str | None:
    """None where several fit: with wheat_ha beside rice_ha, the user must say which crop is meant."""
    names = layer.fields().names() if isinstance(layer, QgsVectorLayer) else []
    found = [name for name in names if any(re.fullmatch(pattern, name, re.IGNORECASE) for pattern in patterns)]
    return found[0] if len(found) == 1 else None


def distinct_column(layer: QgsMapLayer | None) -> str | None:
    """A column that is named like an id, and differs in every row."""
    for pattern in ("unit.?id", "village.?(id|code)", "village(.?name)?", ".*(id|code)", "tehsil|block|district"):
        name = column(layer, f"(?!fid$){pattern}")
        if layer and name and len(layer.uniqueValues(layer.fields().indexOf(name))) == layer.featureCount():
            return name
    return None


def shares_ids(table: QgsVectorLayer, frame: QgsMapLayer | None, id_column: str | None) -> bool:
    """Whether the table's first row is of one of the frame's units. A raster's cells are numbered."""
    name = column(table, "unit.?id") or (id_column and column(table, re.escape(id_column)))
    first = next((str(row[name]) for row in table.getFeatures(QgsFeatureRequest().setLimit(1))), "") if name else ""
    if not (first and isinstance(frame, QgsVectorLayer) and id_column):
        return first.isdecimal()
    test = f"to_string({QgsExpression.quotedColumnRef(id_column)}) = {QgsExpression.quotedString(first)}"
    return any(True for _ in frame.getFeatures(QgsFeatureRequest().setFilterExpression(test).setLimit(1)))


def harvest_column(layer: QgsMapLayer | None) -> str | None:
    names = list(filter(None, (column(layer, pattern) for pattern in (*YIELDS, CUT_WEIGHT))))
    return next((name for name in names if is_filled(layer, name)), names[0] if names else None)


def is_filled(layer: QgsFeatureSource, name: str | None) -> bool:
    if name is None or name not in layer.fields().names():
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
            return layer.isSpatial() and not column(layer, "incl_prob", "imputed", *SAMPLING_WEIGHTS)
        return isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal"

    return max(filter(could_be, _own_layers(project, results=False)), key=promise, default=None)


def village_list(project: QgsProject) -> QgsVectorLayer | None:
    """A table with crop areas and no yields, and of those the selected one, or else that of the last step."""

    def promise(layer: QgsVectorLayer) -> tuple[bool, ...]:
        is_last = layer.id() == remembered(project, "FRAME")
        return bool(column(layer, *AREAS)), not harvest_column(layer), _is_selected(layer), is_last

    return max(_tables(project, results=False), key=promise, default=None)


def harvests(project: QgsProject, fits: Callable[[QgsVectorLayer], bool], by_selection: bool) -> list[QgsVectorLayer]:
    """Tables with yields come first. Of those, what ``fits`` the tool; then the selected one, and the upper ones."""

    def promise(layer: QgsVectorLayer) -> tuple[bool, ...]:
        name = harvest_column(layer)
        return is_filled(layer, name), bool(name), fits(layer), by_selection and _is_selected(layer)

    return sorted(_tables(project, results=True), key=promise, reverse=True)


def classified_map(project: QgsProject) -> QgsRasterLayer | None:
    """A raster that is drawn in classes; of those the selected one."""
    rasters = [layer for layer in _own_layers(project, results=False) if isinstance(layer, QgsRasterLayer)]
    return max(
        (layer for layer in rasters if layer.providerType() == "gdal"),
        key=lambda layer: (layer.renderer().type() == "paletted", _is_selected(layer)),
        default=None,
    )


def table_with(project: QgsProject, *patterns: str) -> QgsVectorLayer | None:
    """One in which such a column is filled in, and which is not itself the result of an estimate."""

    def promise(layer: QgsVectorLayer) -> tuple[bool, ...]:
        name = None if column(layer, "finding") else column(layer, *patterns)
        return is_filled(layer, name), bool(name), _is_selected(layer)

    return max(_tables(project, results=True), key=promise, default=None)


def is_export(table: QgsFeatureSource | None) -> bool:
    """Of the phones' form, which does not record how its plots were drawn."""
    return table is not None and "gs_form" in table.fields().names()


def sample_of(project: QgsProject, export: QgsFeatureSource) -> QgsVectorLayer | None:
    """The one sample drawn in this project that has all the export's plots."""

    def ids(table: QgsFeatureSource) -> set[str]:
        return set(map(str, filter(None, table.uniqueValues(table.fields().indexOf("unit_id")))))

    def is_sample(layer: QgsVectorLayer) -> bool:
        return bool(layer.customProperty(RESULT) and column(layer, "gs_seed") and not column(layer, "imputed"))

    sent = set(map(unquote, ids(export)))
    samples = [layer for layer in _tables(project, results=True) if is_sample(layer) and sent <= ids(layer)]
    return samples[0] if len(samples) == 1 else None


def _tables(project: QgsProject, results: bool) -> list[QgsVectorLayer]:
    return [layer for layer in _own_layers(project, results) if isinstance(layer, QgsVectorLayer)]


def _own_layers(project: QgsProject, results: bool) -> list[QgsMapLayer]:
    layers = filter(None, (node.layer() for node in project.layerTreeRoot().findLayers()))
    return [layer for layer in layers if layer.isValid() and (results or not layer.customProperty(RESULT))]


def _is_selected(layer: QgsMapLayer) -> bool:
    active = qgis.utils.iface and qgis.utils.iface.activeLayer()
    return active is not None and active.id() == layer.id()
