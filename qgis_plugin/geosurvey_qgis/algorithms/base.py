"""What all algorithms share, and what those that run an engine command share."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
)
from qgis.PyQt.QtGui import QIcon

from .. import settings
from ..dialog import sources
from ..dialog.inputs import with_frame_placed
from ..dialog.job import Job
from ..dialog.options import Option
from ..dialog.outputs import Output
from ..engine import command, location
from ..errors import Cancelled, Problem

Values = dict[str, Any]


class Algorithm(QgsProcessingAlgorithm):
    """The class's name, in lower case, is its id."""

    title: ClassVar[str]
    about: ClassVar[Sequence[str]]

    def name(self) -> str:
        return type(self).__name__.lower()

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return "\n".join(self.about)

    def icon(self) -> QIcon:
        return QIcon(str(Path(__file__).parents[1] / "icon.svg"))

    def createInstance(self) -> Algorithm:
        return type(self)()

    def work(self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Values:
        raise NotImplementedError

    def processAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> Values:
        try:
            return self.work(parameters, context, feedback or QgsProcessingFeedback())
        except Problem as problem:
            message = str(problem)
        except Cancelled:
            # An empty result would count as success, and a model would go on without its figures.
            message = "Cancelled. No partly written file was left."
        raise QgsProcessingException(message)


class Command(Algorithm):
    """``figures`` are the numbers of the engine's result that become outputs, under their names in upper case."""

    main: ClassVar[Sequence[Option]]
    advanced: ClassVar[Sequence[Option]]
    outputs: ClassVar[Sequence[Output]]
    figures: ClassVar[Sequence[tuple[str, str]]]
    needs_frame = True

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        for option in (*self.main, *self.advanced, *self.outputs):
            self.addParameter(option.definition(option in self.advanced))
        for name, label in self.figures:
            self.addOutput(QgsProcessingOutputNumber(name.upper(), label))
        self.addOutput(QgsProcessingOutputString("WARNINGS", "Warnings"))

    def summary(self, result: Values) -> Iterable[str]:
        """Lines for the log."""
        raise NotImplementedError

    def wanted(self, job: Job) -> Sequence[Output]:
        """The outputs that these inputs can give."""
        return self.outputs

    def checkParameterValues(self, parameters: Values, context: QgsProcessingContext) -> tuple[bool, str]:
        return super().checkParameterValues(with_frame_placed(parameters), context)

    def prepareAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """Layers may be examined only here, in the main thread."""
        self.job, self.problem = Job(self, with_frame_placed(parameters), context), ""
        try:
            for option in (*self.main, *self.advanced):
                option.apply(self.job)
            if self.needs_frame and "frame_path" not in self.job.values:
                raise Problem("Choose a “Frame” or a “Raster frame”: every field or cell of the crop.")
            for output in self.wanted(self.job):
                output.apply(self.job)
        except Problem as problem:
            self.problem = str(problem)  # raised here, it would reach a script only as "there were errors"
        return True

    def work(self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Values:
        job = self.job
        job.context = context  # a background run has a context of its own
        python = location.find(settings.home(), settings.existing_engine(), feedback.isCanceled)
        if self.problem:
            raise Problem(self.problem)
        feedback.setProgress(2)
        for note in job.notes:
            feedback.pushWarning(note)
        with tempfile.TemporaryDirectory(prefix="geosurvey-") as temporary:
            folder = Path(temporary)
            for name, source in job.copies.items():
                sources.write_copy(source, folder / name, job, feedback)
            feedback.setProgress(15)
            feedback.setProgressText("Working…")
            targets = list(job.targets.values())
            result = command.run(python, job.arguments(), folder, targets, self._labels(), feedback)
            feedback.setProgress(99)
            found: Values = {name.upper(): result.get(name) for name, _ in self.figures}
            for output in self.outputs:
                found |= output.results(job, folder) if output.name in job.targets else {}
        for line in self.summary(result):
            feedback.pushInfo(line)
        for note in result.get("approximations", []):
            feedback.pushInfo(f"Approximation: {note}")
        for warning in result["warnings"]:
            feedback.pushWarning(warning)
        feedback.setProgress(100)
        return found | {"WARNINGS": "\n".join([*job.notes, *result["warnings"]])}

    def _labels(self) -> dict[str, str]:
        """For each flag, the parameter that was filled in, or else the first that could be."""
        options = reversed([*self.main, *self.advanced, *self.outputs])
        labels = {option.flag: option.short_label for option in options} | self.job.labels
        return {"--sheet": "Survey", "-o": labels["--output"]} | labels
