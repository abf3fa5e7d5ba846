"""What the tests do inside QGIS. Each function answers with plain data, and the tests judge it."""

import os
from pathlib import Path

import processing
from qgis.core import (
    NULL,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsField,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtCore import QUrl, QVariant
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QLineEdit, QTextBrowser
from qgis.utils import iface, plugins
from running import Log, add, algorithm, choose, in_dialog, looks, menu, message, panel, run, settle, tools


def runs(*steps):
    return [run(name, parameters) for name, parameters in steps]


def loaded(name, parameters, outputs):
    """The layers that the run adds to the project, from the top down."""
    outcome = run(name, parameters, load=outputs)
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    return outcome | {"layers": {node.name(): looks(node.layer()) for node in nodes}, "panel": panel()}


def tables(*steps):
    """The number of rows of each table that the runs add."""
    outcomes = [run(name, parameters, load=[]) for name, parameters in steps]
    layers = QgsProject.instance().mapLayers().values()
    return outcomes, panel(), {layer.name(): layer.featureCount() for layer in layers}


def opened(*addresses):
    return [looks((QgsRasterLayer if address.endswith(".tif") else QgsVectorLayer)(address)) for address in addresses]


def dialogs():
    described = {}
    for each in tools():
        dialog = algorithm(each.name())
        options = [option for part in ("main", "advanced", "outputs") for option in getattr(dialog, part, ())]
        described[each.name()] = {
            "help": dialog.shortHelpString(),
            "command": getattr(dialog, "command", None),
            "group": dialog.group(),
            "tags": dialog.tags(),
            "parents": [
                dialog.parameterDefinition(parameter.parentLayerParameterName()).type()
                for parameter in dialog.parameterDefinitions()
                if parameter.type() == "field"
            ],
            "parameters": [parameter.name() for parameter in dialog.parameterDefinitions()],
            "options": [
                {key: getattr(option, key, None) for key in ("name", "flag", "many", "choices", "preset", "named")}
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


def in_dialog_with(files, *arguments):
    for file in files:
        add(file)
    return in_dialog(*arguments) | {"panel": panel()}


def field_work(names, replaced):
    from geosurvey_qgis import keeping

    return [name for name in names if keeping.holds_field_work(Path(name).absolute(), replaced)]


def fill_in(layer, values):
    """``values`` gives a plot's columns."""
    layer.startEditing()
    for plot in layer.getFeatures():
        for column, value in values(plot).items():
            layer.changeAttributeValue(plot.id(), layer.fields().indexOf(column), value)


def form_of(layer):
    fields, config, plot = layer.fields(), layer.editFormConfig(), next(layer.getFeatures())
    accepts = {}
    for value in (NULL, 0, -999):
        plot["yield"] = value
        accepts[str(value)] = QgsVectorLayerUtils.validateAttribute(layer, plot, fields.indexOf("yield"))[0]
    editable = [field.displayName() for place, field in enumerate(fields) if not config.readOnly(place)]
    return {"editable": editable, "accepts": accepts, "legend": looks(layer)["counts"]}


def example_to_estimate():
    choose("Open the example")
    drawn = in_dialog("drawsample", {"N": 40})
    plots, fields = (QgsProject.instance().mapLayersByName(name)[0] for name in ("Plots to cut (Sample 1)", "Fields"))
    truth = {field["unit_id"]: field["true_yield"] for field in fields.getFeatures()}
    fill_in(plots, lambda plot: {"yield": truth[plot["unit_id"]]} if plot.id() % 10 else {})
    plots.commitChanges()
    return drawn, form_of(plots), in_dialog("estimatefields", {"BY": "block"}), panel()


def in_the_example(*steps):
    """Each step is a tool and the changes to its dialog."""
    choose("Open the example")
    return [in_dialog(name, changes) for name, changes in steps], panel()


def villages_to_estimate(heading):
    choose("Open the example")
    choose("Heading of reports")
    (dialog,) = [shown for shown in QApplication.topLevelWidgets() if shown.windowTitle() == "Heading of reports"]
    for name, text in heading.items():
        dialog.findChild(QLineEdit, name).setText(text)
    dialog.accept()
    drawn = in_dialog("drawvillages", {"N": 12, "CUTS": 3, "SEED": 1})
    (cuts,) = QgsProject.instance().mapLayersByName("Cuts to take (Sample 1)")
    fill_in(cuts, lambda cut: {"yield": 2 + cut.id() % 7 / 4})
    cuts.commitChanges()
    return drawn, in_dialog("estimatevillages", {})


def with_an_export(sample, export, *steps):
    """The project of the draw, opened again at the harvest."""
    choose("Open the example")
    add(f"{sample}|layername=sample", "Drawn").setCustomProperty("geosurvey/result", True)
    iface.setActiveLayer(add(export, "Export"))
    return [in_dialog(name, changes) for name, changes in steps]


def points_to_area(truth):
    choose("Open the example")
    drawn = in_dialog("drawpoints", {"N": 90})
    (points,) = QgsProject.instance().mapLayersByName("Points to visit (Points 1)")
    fill_in(points, lambda point: {"seen": truth[str(point["stratum"])]})
    return drawn, in_dialog("croparea", {}), points.rollBack()


def boxes_for_each(files, name, layer_box):
    """What the dialog's boxes hold after each layer is chosen in turn."""
    layers = [add(file) for file in files]
    dialog = processing.createAlgorithmDialog(f"geosurvey:{name}")
    dialog.show()
    settle()
    wrappers, seen = dialog.mainWidget().wrappers, []
    for layer in layers:
        wrappers[layer_box].setParameterValue(layer.id(), QgsProcessingContext())
        seen.append({box: wrapper.parameterValue() or None for box, wrapper in wrappers.items()})
    dialog.close()
    return seen


def crop_map_to_estimate():
    blocks = add("boundaries.gpkg")
    iface.setActiveLayer(QgsProject.instance().addMapLayer(QgsRasterLayer("map.tif", "<i>map")))
    refused, drawn = (in_dialog("drawsample", {"N": 30, "WHERE": crop}) for crop in ("", "1"))
    (plots,) = QgsProject.instance().mapLayersByName("Plots to cut (Sample 1)")
    fill_in(plots, lambda plot: {"weight": 9.9 + plot.id() % 3 / 10, "plot_size": 25, "moisture": 22.6})
    estimated = in_dialog("estimatefields", {"BY_LAYER": blocks.id()})
    plots.rollBack()
    (raster,) = QgsProject.instance().mapLayersByName("Yield map (Estimate 1)")
    legend = raster.renderer().shader().rasterShaderFunction().legendSettings()
    return refused, drawn, estimated, [legend.minimumLabel(), legend.maximumLabel()]


def without_an_engine():
    add("fields.gpkg")
    opened = [in_dialog(tool.name())["on opening"] for tool in tools() if tool.name() != "install"]
    ran = in_dialog("drawsample", {})
    run("inspect", {"FRAME": "fields.gpkg"})
    return opened, ran, message(iface.messageBar())


def window():
    seen = {"menu": [entry.text() for entry in menu().actions() if entry.text()]}
    seen["sections"], seen["headings at the top"] = [algorithm(tool.name()).section for tool in tools()], []
    for tool in tools():
        QDesktopServices.openUrl(QUrl(tool.helpUrl()))
        (manual,) = [shown for shown in QApplication.topLevelWidgets() if shown.windowTitle() == "GeoSurvey manual"]
        seen["headings at the top"].append(manual.findChild(QTextBrowser).textCursor().block().text())
        manual.close()
    run("inspect", {})
    settle()
    choose("Copy diagnostics")
    seen["diagnostics"] = QApplication.clipboard().text()
    plugins["geosurvey_qgis"].unload()
    seen["after unloading"] = {
        "menus": [entry.text() for entry in iface.mainWindow().menuBar().actions()],
        "buttons": len(iface.toolbar.actions()),
        "provider": QgsApplication.processingRegistry().providerById("geosurvey") is not None,
    }
    plugins["geosurvey_qgis"].initGui()
    return seen


def switch_to_a_crop_map():
    add("fields.gpkg")
    image = QgsProject.instance().addMapLayer(QgsRasterLayer("ndvi.tif", "map"))
    iface.setActiveLayer(None)
    dialog = processing.createAlgorithmDialog("geosurvey:drawsample")
    dialog.show()
    settle()
    boxes = [dialog.mainWidget().wrappers[name] for name in ("FRAME", "FRAME_RASTER")]
    before = [bool(box.parameterValue()) for box in boxes]
    boxes[1].setParameterValue(image, QgsProcessingContext())
    after = [bool(box.parameterValue()) for box in boxes]
    dialog.close()
    return before, after
