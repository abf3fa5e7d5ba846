"""What all algorithms share, and what those that run an engine command share."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProject,
)
from qgis.PyQt.QtGui import QIcon

from .. import keeping, settings
from ..dialog import shared, sources
from ..dialog.inputs import with_frame_placed
from ..dialog.job import Job
from ..dialog.options import Option
from ..dialog.outputs import Output
from ..engine import command, location
from ..engine.wording import Tool, Wording
from ..errors import Cancelled, NoEngine, Problem
from ..events import EVENTS, Answer

Values = dict[str, Any]
ICON = str(location.PLUGIN / "icon.svg")
HELP = "geosurvey:help"  # the window opens the manual for this address
_TAGS = ("crop", "yield", "agriculture", "survey", "sampling", "kriging", "harvest")
_CROPS_IN_BAR = 5
_FULLEST: dict[str, type[Command]] = {}  # for each command, its experts' tool, or else its small one


class Algorithm(QgsProcessingAlgorithm):
    """The class's name, in lower case, is its id. ``section`` is its heading in the manual."""

    title: ClassVar[str]
    about: ClassVar[Sequence[str]]
    section: ClassVar[str]
    keywords: ClassVar[Sequence[str]] = ()

    def name(self) -> str:
        return type(self).__name__.lower()

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return "\n".join(self.about)

    def helpUrl(self) -> str:
        return f"{HELP}#{self.section.lower().replace(' ', '-')}"

    def tags(self) -> list[str]:
        return [*_TAGS, *self.keywords]

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def createCustomParametersWidget(self, parent: object = None) -> None:
        """QGIS asks this just before it makes its usual dialog, from the menu, the toolbox or the search bar."""
        for name, value in self.suggestions(QgsProject.instance()).items():
            self.parameterDefinition(name).setGuiDefaultValueOverride(value)
        EVENTS.opening.emit(self.id(), self.alternatives())

    def alternatives(self) -> list[str]:
        """The boxes of which exactly one is needed."""
        return []

    def suggestions(self, project: QgsProject) -> Values:
        """What the dialog opens with. Scripts and models get none of it."""
        return {}

    def work(self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Values:
        raise NotImplementedError

    def processAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> Values:
        try:
            return self.work(parameters, context, feedback or QgsProcessingFeedback())
        except Problem as problem:
            message = str(problem)
            EVENTS.failed.emit(self.id(), message, isinstance(problem, NoEngine))
        except Cancelled:
            # An empty result would count as success, and a model would go on without its figures.
            message = "Cancelled. No partly written file was left."
        raise QgsProcessingException(message)


class Command(Algorithm):
    """A tool that runs the engine's ``command``.

    ``figures`` are the numbers of its result that become outputs, under their names in upper case. ``makes`` names a
    run's folder, its group of layers and its message.
    """

    command: ClassVar[str]
    makes: ClassVar[str]
    main: ClassVar[Sequence[Option]]
    advanced: ClassVar[Sequence[Option]] = ()
    outputs: ClassVar[Sequence[Output]]
    figures: ClassVar[Sequence[tuple[str, str]]] = ()

    def __init_subclass__(cls) -> None:
        if hasattr(cls, "title"):
            _FULLEST.setdefault(cls.command, cls)

    @classmethod
    def labels(cls) -> dict[str, str]:
        """For each flag, the first box that gives it."""
        return {option.flag: option.short_label for option in reversed([*cls.main, *cls.advanced, *cls.outputs])}

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        for option in (*self.main, *self.advanced):
            self.addParameter(option.definition(option in self.advanced))
        self.add_outputs()
        for name, label in self.figures:
            self.addOutput(QgsProcessingOutputNumber(name.upper(), label))
        self.addOutput(QgsProcessingOutputString("ANSWER", "The result in words"))
        self.addOutput(QgsProcessingOutputString("WARNINGS", "Warnings"))

    def add_outputs(self) -> None:
        raise NotImplementedError

    def answer(self, result: Values) -> str:
        """A sentence or two for the message bar."""
        raise NotImplementedError

    def needs_attention(self, result: Values) -> bool:
        """Whether the message bar should warn, even with no warning."""
        return False

    def summary(self, result: Values) -> Iterable[str]:
        """Lines for the log."""
        return ()

    def wanted(self, job: Job) -> Sequence[Output]:
        """The outputs that these inputs can give. It is asked once the boxes are read, and may add to the job."""
        return self.outputs

    def suggestions(self, project: QgsProject) -> Values:
        found: Values = {}
        for option in (*self.main, *self.advanced):
            if (value := option.suggestion(project, found)) is not None:
                found[option.name] = value
        return found

    def alternatives(self) -> list[str]:
        return [option.name for option in self.main if option.is_alternative]

    def checkParameterValues(self, parameters: Values, context: QgsProcessingContext) -> tuple[bool, str]:
        return super().checkParameterValues(with_frame_placed(parameters), context)

    def read_boxes(self, job: Job) -> None:
        for option in (*self.main, *self.advanced):
            option.apply(job)

    def name_outputs(self, job: Job) -> None:
        """What a settings file names is not checked here, so the boxes alone say what is written or replaced."""
        for output in self.wanted(job):
            output.apply(job)
        job.cleared += dict.fromkeys(output.flag for output in self.outputs)
        job.replaces = not job.has_settings or any(map(Path.exists, job.targets.values()))

    def prepareAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """Layers may be examined only here, in the main thread."""
        self.job, self.problem = Job(self, with_frame_placed(parameters), context), ""
        try:
            self.read_boxes(self.job)
            self.name_outputs(self.job)
        except Problem as problem:
            self.problem = str(problem)  # raised here, it would reach a script only as "there were errors"
        return True

    def work(self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Values:
        job = self.job
        job.context = context  # a background run has a context of its own
        try:
            python = location.find(settings.home(), settings.existing_engine(), feedback.isCanceled)
            if self.problem:
                raise Problem(self.problem)
            result, found = self._run(python, job, feedback)
        finally:
            if job.folder:
                with suppress(OSError):
                    job.folder.rmdir()  # only if it is empty
        parts = {f"{crop['crop']}: ": crop for crop in result.get("crops", ())} or {"": result}
        for crop, part in parts.items():
            for line in self.summary(part):
                feedback.pushInfo(crop + line)
        for note in result["approximations"]:
            feedback.pushInfo(f"Approximation: {note}")
        warnings = [*job.notes, *result["warnings"]]
        for warning in warnings:
            feedback.pushWarning(warning)
        feedback.setProgress(100)
        sentences = [crop + self.answer(part) for crop, part in parts.items()][:_CROPS_IN_BAR]
        sentences += ["The other crops are in the table."] * (len(parts) > _CROPS_IN_BAR)
        text = " ".join(sentences) + (f" Saved in {job.folder}." if job.folder else "")
        links = job.links | ({"Open the folder": str(job.folder)} if job.folder else {})
        EVENTS.answered.emit(
            Answer(self.id(), job.title, text, warnings, links, any(map(self.needs_attention, parts.values())))
        )
        figures = {name.upper(): result.get(name) for name, _ in self.figures}
        return figures | found | {"ANSWER": text, "WARNINGS": "\n".join(warnings)}

    def _run(self, python: Path, job: Job, feedback: QgsProcessingFeedback) -> tuple[Values, Values]:
        """The engine's result, and the outputs that are files."""
        feedback.setProgress(2)
        with tempfile.TemporaryDirectory(prefix="geosurvey-") as temporary:
            folder = Path(temporary)
            for name, source in job.copies.items():
                sources.write_copy(source, folder / name, job, feedback)
            feedback.setProgress(15)
            feedback.setProgressText("Working…")
            targets = list(job.targets.values())
            with keeping.dated_copies(job.to_keep, job.notes.append):
                result = command.run(python, job.arguments(), folder, targets, self._wording(), feedback)
            feedback.setProgress(99)
            job.written = [folder / file for file in result["files"]]
            job.has_crops = "crops" in result
            found: Values = {}
            for output in self.outputs:
                found |= output.results(job, folder) if output.name in job.targets else {}
        return result, found

    def _wording(self) -> Wording:
        """A flag is named after the box that was filled in, or else the first that could be."""
        experts = {name: Tool(tool.title, tool.labels()) for name, tool in _FULLEST.items()}
        labels = self.labels() | self.job.labels
        parts = {"--sheet": labels.get("survey_path"), "--layer": labels.get("frame_path")}
        return Wording(self.command, {flag: label for flag, label in parts.items() if label} | labels, experts)


class Expert(Command):
    """A command with a box for each option. Its id, and those of its parameters, are promised to models and scripts."""

    section = "For experts"
    needs_frame = True

    def group(self) -> str:
        return "For experts"

    def groupId(self) -> str:
        return "experts"

    def __init_subclass__(cls) -> None:
        cls.advanced = (shared.SETTINGS, *cls.advanced)
        _FULLEST[cls.command] = cls

    def add_outputs(self) -> None:
        for output in self.outputs:
            self.addParameter(output.definition(advanced=False))

    def suggestions(self, project: QgsProject) -> Values:
        folder = keeping.next_folder(keeping.usual_folder(project), self.makes)
        lasting = {output.name: str(folder / output.file) for output in self.outputs if output.file and output.usual}
        return super().suggestions(project) | lasting

    def read_boxes(self, job: Job) -> None:
        super().read_boxes(job)
        if self.needs_frame and "frame_path" not in job.values and not job.has_settings:
            raise Problem("Choose a “Frame” or a “Raster frame”: every field or cell of the crop.")
