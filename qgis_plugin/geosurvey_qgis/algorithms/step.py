"""What the small tools share. Each is one module in ``steps``."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingParameterFile, QgsProject

from .. import keeping
from ..dialog import guesses, plain
from ..dialog.job import Job
from . import lines
from .base import Command, Values
from .estimate import FIGURES


class Step(Command):
    """One usual job, with at most 12 boxes. Its title starts with its number, which orders the menu.

    Its outputs have no boxes: each run writes them, under their ``file`` names, into a new folder inside the one that
    the user chooses. So nothing is temporary, and nothing is replaced.
    """

    def add_outputs(self) -> None:
        folder = QgsProcessingParameterFile("FOLDER", "Save in", QgsProcessingParameterFile.Behavior.Folder)
        folder.setHelp(f"Each run makes a new folder here: {self.makes} 1, {self.makes} 2 and so on.")
        self.addParameter(folder)
        for output in self.outputs:
            self.addOutput(output.as_result())

    def suggestions(self, project: QgsProject) -> Values:
        folder = guesses.remembered(project, "FOLDER")
        return super().suggestions(project) | {
            "FOLDER": folder if os.path.isdir(folder) else str(keeping.usual_folder(project))
        }

    def read_boxes(self, job: Job) -> None:
        super().read_boxes(job)
        if "--report" in self.labels() and (project := job.context.project()) is not None:
            for name, (label, _) in plain.HEADING.items():
                job.add(f"--{name}", label, list(filter(None, [guesses.remembered(project, name).strip()])))
        job.chooses_files = False
        job.folder = keeping.new_folder(Path(os.path.abspath(job.text("FOLDER"))), self.makes)

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Values:
        """The next step must have the same fields, with the same ids and areas."""
        names = ["FOLDER", *(("FRAME", "ID", "AREA", "AREA_UNIT") if self.parameterDefinition("FRAME") else ())]
        boxes = {name: self.job.text(name) if self.parameterDefinition(name) else "" for name in names}
        if self.job.has_raster_frame:
            boxes["FRAME"] = self.job.text("FRAME_RASTER")
        if context.project() is not None:
            guesses.remember(context.project(), boxes)
        return {}


class EstimateStep(Step):
    command, makes = "estimate", "Estimate"
    figures = FIGURES

    def answer(self, result: Values) -> str:
        return lines.estimate_answer(result)

    def needs_attention(self, result: Values) -> bool:
        return lines.is_too_uncertain(result)

    def summary(self, result: Values) -> Iterable[str]:
        return lines.estimate_summary(result)
