"""The manual's path in a real window, and then every other dialog. .ci/qgis-tour runs it."""

import os
import sys
from pathlib import Path

sys.path.insert(0, "/src/tests/qgis/inside")

import pyplugin_installer
from hands import close, menu, perform, picture, press, run, tool, type_into, until, window, xdotool
from qgis.core import QgsProject, QgsRasterLayer
from qgis.gui import QgsAttributeDialog
from qgis.PyQt.QtWidgets import QApplication, QDockWidget
from qgis.utils import iface


def layer(name):
    (found,) = QgsProject.instance().mapLayersByName(name)
    return found


def install():
    iface.mainWindow().showMaximized()
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    iface.mainWindow().findChild(QDockWidget, "Layers").setMinimumWidth(290)
    yield 2
    pyplugin_installer.instance().installFromZipFile(str(Path.home() / "geosurvey_qgis.zip"))
    yield 2
    iface.messageBar().clearWidgets()
    yield from menu("GeoSurvey", "Open the example")
    yield 3
    yield from menu("GeoSurvey")
    picture("qgis-menu")
    xdotool("key", "Escape", "Escape")
    yield 1


def set_up_the_engine():
    dialog = yield from tool("Draw a sample")
    picture("no-engine", dialog)
    yield from press(dialog, "Set up the engine")
    set_up = yield from window("Set up the engine")
    set_up.setParameters({"WHEELS": str(Path.home() / "wheels")})
    picture("set-up")
    assert (yield from run(set_up, seconds=1200))["ENGINE"]
    picture("set-up-done")
    yield from close(set_up)
    picture("after-set-up")
    yield from close(dialog)


def draw_a_sample():
    dialog = yield from tool("Draw a sample")
    dialog.setParameters({"N": 120, "AUX": ["ndvi"]})
    yield 1
    picture("qgis-sample", dialog)
    assert (yield from run(dialog))["N_SAMPLED"] == 120
    picture("sample-log", dialog)
    yield from close(dialog)
    picture("sample-map")


def fill_in_the_plots():
    """One plot is typed into its form. The others get the example's true yield, but for twelve."""
    plots = layer("Plots to cut (Sample 1)")
    truth = {field["unit_id"]: field["true_yield"] for field in layer("Fields").getFeatures()}
    first, *others = plots.getFeatures()
    plots.startEditing()
    for plot in others[:60]:
        plots.changeAttributeValue(plot.id(), plots.fields().indexOf("yield"), truth[plot["unit_id"]])
    form = QgsAttributeDialog(plots, first, False, iface.mainWindow())
    form.show()
    form.resize(380, 400)
    form.move(880, 300)
    yield 2
    yield from type_into(form, "yield", truth[first["unit_id"]])
    picture("qgis-form")
    yield from press(form, "OK")
    assert plots.getFeature(first.id())["yield"] == truth[first["unit_id"]]
    for plot in others[60:]:
        if plot.id() % 5:
            plots.changeAttributeValue(plot.id(), plots.fields().indexOf("yield"), truth[plot["unit_id"]])
    assert plots.commitChanges()


def estimate():
    dialog = yield from tool("Estimate from fields")
    dialog.setParameters({"BY": "block", "AUX": ["ndvi"]})
    yield 1
    picture("qgis-estimate", dialog)
    assert abs((yield from run(dialog))["MEAN"] - 3.261) < 0.3
    picture("estimate-log", dialog)
    yield from close(dialog)
    iface.mapCanvas().zoomByFactor(1.12)  # the bar covers the top of the map
    yield 3
    picture("qgis-map")


def crop_map_with_warnings():
    image = QgsProject.instance().addMapLayer(QgsRasterLayer(layer("NDVI image").source(), "Crop map"))
    iface.setActiveLayer(image)
    dialog = yield from tool("Draw a sample")
    picture("crop-map-dialog", dialog)
    dialog.setParameters({"N": 40, "STRATA_LAYER": layer("Blocks").id()})
    yield from run(dialog)
    yield from close(dialog)
    plots = layer("Plots to cut (Sample 2)")
    plots.startEditing()
    for plot in plots.getFeatures():
        plots.changeAttributeValue(
            plot.id(), plots.fields().indexOf("yield"), 99 if plot.id() == 3 else 2 + plot.id() / 20
        )
    dialog = yield from tool("Estimate from fields")
    dialog.setParameters({"BY_LAYER": layer("Blocks").id()})
    yield from run(dialog)
    picture("warnings-log", dialog)
    yield from close(dialog)
    picture("warnings")


def a_refusal():
    dialog = yield from tool("Draw a sample")
    dialog.setParameters({"FRAME": layer("Fields").id(), "N": 5, "STRATA": "village"})
    yield from run(dialog)
    picture("refusal", dialog)
    yield from press(dialog, "Help")
    manual = yield from window("GeoSurvey manual")
    picture("help-from-dialog")
    manual.close()
    yield 1
    yield from close(dialog)


def the_rest():
    from geosurvey_qgis import catalogue

    for expert in catalogue.EXPERTS:
        dialog = yield from tool("For experts", expert.title)
        picture(f"expert-{expert.command}", dialog)
        if expert.command == "plan":
            given = {"VALUE": "last_yield", "DESIGN": [1], "SURVEYS": 30, "JOBS": 1}
            dialog.setParameters({"FRAME": layer("Fields").id()} | given)
            yield from run(dialog)
        yield from close(dialog)
    iface.mainWindow().findChild(QDockWidget, "ProcessingToolbox").show()
    iface.mainWindow().findChild(QDockWidget, "ProcessingToolbox").searchBox.setText("kriging")
    yield 2
    picture("plan-and-toolbox")
    yield from menu("GeoSurvey", "Copy diagnostics")
    print((yield from until(QApplication.clipboard().text)), flush=True)
    yield from menu("GeoSurvey", "Help")
    picture("help", (yield from window("GeoSurvey manual")))


def tour():
    yield from install()
    if "GEOSURVEY_PYTHON" not in os.environ:
        yield from set_up_the_engine()
    for step in (draw_a_sample, fill_in_the_plots, estimate, crop_map_with_warnings, a_refusal, the_rest):
        yield from step()


perform(tour())
