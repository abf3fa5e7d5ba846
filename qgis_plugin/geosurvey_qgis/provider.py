"""GeoSurvey's branch of the Processing Toolbox."""

from __future__ import annotations

import qgis.core
from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import catalogue
from .algorithms.base import ICON
from .algorithms.install import Install
from .dialog.outputs import GEOTIFF, VECTORS


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "geosurvey"

    def name(self) -> str:
        return "GeoSurvey"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def loadAlgorithms(self) -> None:
        for algorithm in (*catalogue.steps(), *catalogue.EXPERTS, Install):
            self.addAlgorithm(algorithm())

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return [ending[1:] for ending in VECTORS]

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return [ending[1:] for ending in GEOTIFF]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[object]:
        """What QGIS 4 asks instead. Its versions differ in whether a pair has a class of its own."""
        pair = getattr(qgis.core, "QgsProcessingFormatExtensionPair", lambda *both: both)
        return [pair("GTiff", ending) for ending in self.supportedOutputRasterLayerExtensions()]

    def supportsNonFileBasedOutput(self) -> bool:
        return False
