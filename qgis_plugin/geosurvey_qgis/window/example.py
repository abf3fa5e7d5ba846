"""The sample district, loaded and ready for the first step."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsFillSymbol,
    QgsLayerTreeGroup,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from .. import keeping
from ..dialog import guesses
from ..engine import location
from . import bar

_GROUP = "Example district"
_OTHERS = {
    "last_harvest.csv": "Last season's harvest",
    "villages.csv": "Villages",
    "village_cuts.csv": "Village cuts",
    "weighted_survey.csv": "Weighted survey",
    "reference.csv": "Points seen",
    "classes.tif": "Classified map",
}
_CLASSES = {1: ("#e0b93c", "wheat"), 2: ("#cfe0c3", "other land"), 3: ("#7f93a8", "built or water")}
_NEXT = (
    "These are made-up wheat fields. Choose GeoSurvey > Draw a sample; or go straight to the estimate, as Harvest is "
    "a sample that is filled in already, in t/ha."
)


def open_example(iface: Any) -> None:
    """From a copy: the user may edit it, and QGIS deletes the plugin's folder on every upgrade."""
    project = QgsProject.instance()
    folder = keeping.usual_folder(project) / _GROUP
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file in location.EXAMPLE.iterdir():
            if not (folder / file.name).exists():
                shutil.copyfile(file, folder / file.name)
    except OSError as error:
        message = f"The example could not be copied to {folder}: {error.strerror}. Save the project elsewhere first."
        bar.show(iface.messageBar(), _GROUP, [message], Qgis.MessageLevel.Critical, {})
        return
    if project.layerTreeRoot().findGroup(_GROUP) is None:
        harvest = QgsVectorLayer(str(folder / "harvest.csv"), "Harvest")
        blocks = _drawn(QgsVectorLayer(str(folder / "blocks.gpkg"), "Blocks"), style="no", outline_color="#555555")
        fields = _drawn(QgsVectorLayer(str(folder / "fields.gpkg"), "Fields"), color="#e8dfb8", outline_color="#c4b883")
        image = QgsRasterLayer(str(folder / "ndvi.tif"), "NDVI image")
        if not project.mapLayers():
            project.setCrs(fields.crs())
        group = project.layerTreeRoot().insertGroup(0, _GROUP)
        for layer in (harvest, blocks, fields, image):
            group.addLayer(project.addMapLayer(layer, False))
        group.findLayer(image).setItemVisibilityChecked(False)
        group.findLayer(image).setExpanded(False)
        _add_others(project, group.addGroup("For the other tools"), folder)
        if not guesses.remembered(project, "FRAME"):
            guesses.remember(project, {"FRAME": fields.id()})
        iface.setActiveLayer(fields)
        iface.zoomToActiveLayer()
    bar.show(iface.messageBar(), _GROUP, [_NEXT], Qgis.MessageLevel.Info, {})


def _add_others(project: QgsProject, group: QgsLayerTreeGroup, folder: Path) -> None:
    for file, title in _OTHERS.items():
        layer = (_in_classes if file.endswith(".tif") else QgsVectorLayer)(str(folder / file), title)
        group.addLayer(project.addMapLayer(layer, False)).setExpanded(False)
    group.setItemVisibilityChecked(False)
    group.setExpanded(False)


def _in_classes(file: str, title: str) -> QgsRasterLayer:
    layer = QgsRasterLayer(file, title)
    classes = [QgsPalettedRasterRenderer.Class(code, QColor(tint), name) for code, (tint, name) in _CLASSES.items()]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))
    return layer


def _drawn(layer: QgsVectorLayer, **look: str) -> QgsVectorLayer:
    layer.renderer().setSymbol(QgsFillSymbol.createSimple({"outline_width": "0.15", **look}))
    return layer
