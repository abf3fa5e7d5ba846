from __future__ import annotations

import os
from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
    QgsProcessingParameterFile,
)

from .. import settings
from ..dialog.options import File
from ..engine import location
from ..engine.installer import Installer
from ..engine.pythons import Computer
from ..errors import Problem
from ..events import EVENTS, Answer
from .base import Algorithm, Values


class Install(Algorithm):
    title = "Set up the engine"
    section = "Install"
    keywords = ("install", "python")
    about = (
        "Click Run. This downloads the libraries that do GeoSurvey's statistics into a folder of their own in your "
        "QGIS profile. It takes a few minutes and about 1 GB of disk, and changes nothing else. Run it once, and "
        "again after you upgrade the plugin.",
        "<b>Example without internet.</b> Copy a folder of the libraries' wheels (.whl files) from a computer like "
        "this one, and choose it as the Offline folder of wheels.",
        "If GeoSurvey is already installed in some Python, choose that program under Advanced Parameters. It is "
        "remembered, and nothing is downloaded.",
    )

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        folder = QgsProcessingParameterFile.Behavior.Folder
        self.addParameter(QgsProcessingParameterFile("WHEELS", "Offline folder of wheels", folder, optional=True))
        self.addParameter(File("PYTHON", "Use an existing engine (its Python program)").definition(advanced=True))
        self.addOutput(QgsProcessingOutputString("ENGINE", "The engine's Python"))

    def work(self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Values:
        wheels, existing = (self.parameterAsString(parameters, name, context) for name in ("WHEELS", "PYTHON"))
        if wheels and existing:
            raise Problem("Fill in either “Offline folder of wheels” or “Use an existing engine”, not both.")
        if existing:
            python = Path(existing).absolute()
            if reason := location.mismatch(python, feedback.isCanceled):
                raise Problem(f"{reason} Choose another, or leave it empty to have an engine installed.")
        else:
            folder = Path(wheels).absolute() if wheels else None
            python = Installer(settings.home(), folder, settings.proxy_variables(), feedback, Computer.this()).install()
        settings.use_existing_engine(str(python) if existing else "")
        feedback.setProgress(100)
        ready = "The engine is ready. You can now use the other GeoSurvey tools."
        overruled = f"While the variable {location.VARIABLE} is set, the engine it names is used instead."
        warnings = [overruled] if os.environ.get(location.VARIABLE) else []
        feedback.pushInfo(ready)
        for warning in warnings:
            feedback.pushWarning(warning)
        EVENTS.answered.emit(Answer(self.id(), "GeoSurvey", ready, warnings, {}))
        return {"ENGINE": str(python)}
