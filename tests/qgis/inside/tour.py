"""The manual's path in a real window, and then every other dialog. .ci/qgis-tour runs it."""

import os
import sys
from pathlib import Path

sys.path.insert(0, "/src/tests/qgis/inside")

from hands import click, close, menu, perform, picture, press, run, tool, type_into, until, window, xdotool
from qgis.core import QgsProject
from qgis.gui import QgsAttributeDialog, QgsFileWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QListWidget
from qgis.utils import iface, plugins


def layer(name):
    (found,) = QgsProject.instance().mapLayersByName(name)
    return found


def install():
    iface.mainWindow().showMaximized()
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    iface.mainWindow().findChild(QDockWidget, "Layers").setMinimumWidth(290)
    yield 2
    yield from menu("Plugins", "Manage and Install")
    manager = yield from window("Plugins |")
    pages = manager.findChild(QListWidget, "mOptionsListWidget")
    (page,) = pages.findItems("Install from ZIP", Qt.MatchFlag.MatchExactly)
    yield from click(pages.viewport(), pages.visualItemRect(page).center())
    yield from click(manager.findChild(QgsFileWidget, "mZipFileWidget").lineEdit())
    xdotool("type", Path.home() / "geosurvey_qgis.zip")
    yield 3
    picture("install-from-zip")
    yield from press(manager, "Install Plugin")
    yield from press((yield from window("Security warning")), "Yes")
    yield from until(lambda: "geosurvey_qgis" in plugins)
    yield from press(manager, "Close")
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
    form.resize(380, 480)
    form.move(890, 220)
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


def the_other_small_tools():
    yield from menu("GeoSurvey", "Heading of reports")
    heading = yield from window("Heading of reports")
    yield from type_into(heading, "title", "Wheat in the example district")
    picture("heading", heading)
    yield from press(heading, "OK")
    harvest, last = (layer(name).id() for name in ("Harvest", "Last season's harvest"))
    tools = {
        "Check the field data": {"SURVEY": harvest, "UNITS": "t/ha", "BY": "block"},
        "Compare two seasons": {"BEFORE": last, "AFTER": harvest, "UNITS": "t/ha", "BY": "block"},
        "Crop area from a map": {"BY_LAYER": layer("Blocks").id()},
        "Estimate from a village list": {"UNITS": "t/ha", "DESIGN": 0, "STRATA": "block", "BY": "block"},
        "Estimate a weighted survey": {"UNITS": "t/ha", "STRATA": "block", "CLUSTER": "village"},
        "Draw points": {},
        "Draw villages": {"STRATA": "block"},
    }
    for title, changes in tools.items():
        dialog, name = (yield from tool(title)), title.lower().replace(" ", "-")
        picture(f"{name}-opened", dialog)
        dialog.setParameters(changes)
        assert (yield from run(dialog))["ANSWER"]
        yield from close(dialog)
        picture(f"{name}-done")


def crop_map_with_warnings():
    iface.setActiveLayer(layer("Classified map"))
    dialog = yield from tool("Draw a sample")
    picture("crop-map-dialog", dialog)
    dialog.setParameters({"N": 40, "WHERE": "1", "STRATA_LAYER": layer("Blocks").id()})
    yield from run(dialog)
    yield from close(dialog)
    plots = layer("Plots to cut (Sample 3)")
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
    for step in (
        draw_a_sample,
        fill_in_the_plots,
        estimate,
        the_other_small_tools,
        crop_map_with_warnings,
        a_refusal,
        the_rest,
    ):
        yield from step()


perform(tour())
