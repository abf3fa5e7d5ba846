"""Running an algorithm as the toolbox does, and noting what a user would see."""

import processing
from processing.gui.Postprocessing import handleAlgorithmResults
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEvent, QEventLoop, QTimer
from qgis.PyQt.QtGui import QTextDocumentFragment
from qgis.PyQt.QtWidgets import QApplication, QLabel, QPushButton, QTextEdit
from qgis.utils import iface


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.seen = {"info": [], "warnings": [], "errors": [], "progress": []}
        self.progressChanged.connect(self.seen["progress"].append)

    def pushInfo(self, text):
        self.seen["info"].append(text)

    def reportError(self, text, fatal=False):
        self.seen["errors"].append(text)

    def pushWarning(self, text):
        self.seen["warnings"].append(text)


def algorithm(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"geosurvey:{name}")


def tools():
    return QgsApplication.processingRegistry().providerById("geosurvey").algorithms()


def run(name, parameters, log=None, load=None):
    """``load`` names the outputs that have "Open output file" ticked. With None, nothing is loaded."""
    log, context, project = log or Log(), QgsProcessingContext(), QgsProject.instance()
    context.setProject(project)
    parameters = parameters | {key: QgsProcessingOutputLayerDefinition(parameters[key], project) for key in load or ()}
    try:
        # Without onFinish, Processing opens the outputs and returns layers instead of paths.
        finish = None if load is None else handleAlgorithmResults
        results = processing.run(algorithm(name), parameters, finish, log, context)
    except QgsProcessingException as error:
        return log.seen | {"error": str(error).strip()}
    return log.seen | {"results": results}


def add(address, name=None, provider="ogr"):
    layer = QgsVectorLayer(address, name or address, provider)
    assert layer.isValid(), address
    return QgsProject.instance().addMapLayer(layer)


def looks(layer):
    """How many features each entry of the legend draws, with None for those not drawn."""
    renderer = layer.renderer().clone()
    if not isinstance(layer, QgsVectorLayer):
        return {"renderer": renderer.type(), "legend": [label for label, _ in renderer.legendSymbologyItems()]}
    labels = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    context, counts = QgsRenderContext(), {}
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        keys = renderer.legendKeysForFeature(feature, context) & set(labels)
        for label in [labels[key] for key in keys] or [None]:
            counts[label] = counts.get(label, 0) + 1
    renderer.stopRender(context)
    return {"renderer": renderer.type(), "counts": counts, "labelled": layer.labelsEnabled()}


def settle():
    for _ in range(3):
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def panel():
    """The names of each group's layers, from the top down."""
    groups = QgsProject.instance().layerTreeRoot().findGroups()
    return {group.name(): [node.name() for node in group.findLayers()] for group in groups}


def message(bar):
    """What the bar shows now, as plain text."""
    settle()
    item = bar.currentItem()
    if item is None:
        return None
    labels = [QTextDocumentFragment.fromHtml(label.text()).toPlainText() for label in item.findChildren(QLabel)]
    return {
        "text": item.text() + "".join(labels),
        "warns": item.level() == Qgis.MessageLevel.Warning,
        "buttons": [button.text() for button in item.findChildren(QPushButton)],
    }


def menu():
    return next(entry.menu() for entry in iface.mainWindow().menuBar().actions() if entry.text() == "GeoSurvey")


def choose(words):
    next(entry for entry in menu().actions() if words in entry.text()).trigger()


def in_dialog(name, changes=None):
    """Opens the tool's dialog and notes what it holds. With ``changes``, makes them and clicks Run."""
    dialog = processing.createAlgorithmDialog(f"geosurvey:{name}")
    dialog.show()
    seen = {"on opening": message(dialog.messageBar()), "boxes": {}}
    labels = [label.text().partition(" [optional]") for label in dialog.findChildren(QLabel)]
    seen["optional"] = {label: bool(mark) for label, mark, _ in labels}
    for box, wrapper in dialog.mainWidget().wrappers.items():
        value = wrapper.parameterValue()
        value = value.sink.staticValue() if isinstance(value, QgsProcessingOutputLayerDefinition) else value
        layer = QgsProject.instance().mapLayer(value) if isinstance(value, str) else None
        seen["boxes"][box] = value if layer is None else layer.name()
    if changes is not None:
        loop = QEventLoop()
        dialog.setParameters(changes)
        dialog.algorithmFinished.connect(lambda *_: loop.quit())
        QTimer.singleShot(0, dialog.runButton().click)
        loop.exec()
        seen |= {"bar": message(iface.messageBar()), "own bar": message(dialog.messageBar())}
        seen["ticked"] = [node.name() for node in QgsProject.instance().layerTreeRoot().children() if node.isVisible()]
        seen |= {"results": dialog.results(), "log": dialog.findChild(QTextEdit, "txtLog").toPlainText()}
    dialog.close()
    return seen
