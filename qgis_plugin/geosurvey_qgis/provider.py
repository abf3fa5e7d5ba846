"""What QGIS loads."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms.estimate import Estimate
from .algorithms.impute import Impute
from .algorithms.inspect import Inspect
from .algorithms.install import Install
from .algorithms.plan import Plan
from .algorithms.sample import Sample
from .algorithms.simulate import Simulate
from .dialog.outputs import GEOTIFF, VECTORS


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "geosurvey"

    def name(self) -> str:
        return "GeoSurvey"

    def icon(self) -> QIcon:
        return QIcon(str(Path(__file__).with_name("icon.svg")))

    def loadAlgorithms(self) -> None:
        for algorithm in (Install, Inspect, Plan, Sample, Impute, Estimate, Simulate):
            self.addAlgorithm(algorithm())

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return [ending[1:] for ending in VECTORS]

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return [ending[1:] for ending in GEOTIFF]

    def supportsNonFileBasedOutput(self) -> bool:
        return False


class Plugin:
    def __init__(self) -> None:
        self.provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
