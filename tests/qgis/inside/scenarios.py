"""What the tests do inside QGIS. Each function answers with plain data, and the tests judge it."""

import os
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsField,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis.PyQt.QtCore import QVariant
from running import Log, add, algorithm, looks, run


def runs(*steps):
    return [run(name, parameters) for name, parameters in steps]


def loaded(name, parameters, outputs):
    """The layers that the run adds to the project, from the top down."""
    outcome = run(name, parameters, load=outputs)
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    return outcome | {"layers": {node.name(): looks(node.layer()) for node in nodes}}


def opened(*addresses):
    return [looks((QgsRasterLayer if address.endswith(".tif") else QgsVectorLayer)(address)) for address in addresses]


def dialogs():
    described = {}
    for each in QgsApplication.processingRegistry().providerById("geosurvey").algorithms():
        dialog = algorithm(each.name())
        options = [option for part in ("main", "advanced", "outputs") for option in getattr(dialog, part, ())]
        described[each.name()] = {
            "help": dialog.shortHelpString(),
            "parameters": [parameter.name() for parameter in dialog.parameterDefinitions()],
            "options": [
                {key: getattr(option, key, None) for key in ("name", "flag", "many", "choices", "preset")}
                for option in options
            ],
        }
    return described


def changed_layers(parameters):
    """A frame that is selected, joined, has a virtual field and an unsaved edit; a survey held in memory."""
    frame, table = add("fields.gpkg", "my <b>fields"), add("extra.csv")
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(table)
    join.setJoinFieldName("village")
    join.setTargetFieldName("village")
    join.setPrefix("")
    frame.addJoin(join)
    frame.addExpressionField('"ndvi" * "ndvi"', QgsField("-squared", QVariant.Double))
    frame.selectByExpression("\"block\" <> 'North'")
    frame.startEditing()
    first = next(frame.getFeatures("\"unit_id\" = 'V01-001'"))
    frame.changeAttributeValue(first.id(), frame.fields().indexOf("last_yield"), 9.5)
    survey = add("harvest.csv").materialize(QgsFeatureRequest())
    return run(
        "estimate", parameters | {"FRAME": QgsProcessingFeatureSourceDefinition(frame.id(), True), "SURVEY": survey}
    )


def awkward_frames():
    filtered = add("fields.gpkg")
    filtered.setSubsetString("\"block\" = 'North'")
    moved = add("fields.gpkg")
    moved.setCrs(QgsCoordinateReferenceSystem("EPSG:32644"))
    broken = add("fields.gpkg").materialize(QgsFeatureRequest().setLimit(50))
    one = next(broken.getFeatures())
    bow_tie = QgsGeometry.fromWkt(
        "POLYGON((643000 3193000,643100 3193100,643100 3193000,643000 3193100,643000 3193000))"
    )
    broken.dataProvider().changeGeometryValues({one.id(): bow_tie})
    broken.dataProvider().changeAttributeValues({feature.id(): {0: 1} for feature in broken.getFeatures()})
    nameless = add("blocks.gpkg")
    nameless.setSubsetString("\"block\" <> 'North'")
    masked = QgsRasterLayer("ndvi.tif", "ndvi")
    masked.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 0.3)])
    return {
        "filtered": run("inspect", {"FRAME": filtered}),
        "moved": run("sample", {"FRAME": moved, "N": 5, "OUTPUT": "moved.gpkg"}),
        "broken": run("inspect", {"FRAME": broken}),
        "nameless": run("sample", {"FRAME": nameless, "N": 2}),
        "masked": run("inspect", {"FRAME_RASTER": masked}),
    }


def over_open_layers():
    frame = add("fields.gpkg")
    frame.setSubsetString("\"block\" = 'North'")
    add("blocks.gpkg")
    return runs(*(("sample", {"FRAME": frame, "N": 5, "OUTPUT": name}) for name in ("fields.gpkg", "blocks.gpkg")))


def cancelled(name, parameters):
    """Cancel is pressed as soon as the engine reports progress of its own."""
    log, engines = Log(), []

    def press(percent):
        if percent > 15 and not log.isCanceled():
            engines.extend(Path(f"/proc/self/task/{os.getpid()}/children").read_text().split())
            log.cancel()

    log.progressChanged.connect(press)
    return run(name, parameters, log) | {"engines": engines}


def engine_setting(existing, other):
    del os.environ["GEOSURVEY_PYTHON"]
    inspect = ("inspect", {"FRAME": "fields.gpkg"})
    outcomes = runs(inspect, ("install", {"PYTHON": other}), ("install", {"PYTHON": existing}), inspect)
    os.environ["GEOSURVEY_PYTHON"] = other
    return [*outcomes, run(*inspect)]
