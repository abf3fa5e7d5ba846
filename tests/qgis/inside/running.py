"""Running an algorithm as the toolbox does, and noting what a user would see."""

import processing
from processing.gui.Postprocessing import handleAlgorithmResults
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
)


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


def run(name, parameters, log=None, load=()):
    """``load`` names the outputs that have "Open output file" ticked."""
    log, context, project = log or Log(), QgsProcessingContext(), QgsProject.instance()
    context.setProject(project)
    parameters = parameters | {key: QgsProcessingOutputLayerDefinition(parameters[key], project) for key in load}
    try:
        # Without onFinish, Processing opens the outputs and returns layers instead of paths.
        finish = handleAlgorithmResults if load else None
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
