"""One run of the engine: its progress, its messages in the dialog's words, and its result."""

from __future__ import annotations

import json
import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import Problem
from . import location, process
from .feedback import Feedback

_PROGRESS = re.compile(r"progress: (\d+)/(\d+) (.*)")
# Quoted text is the user's own, such as a column's name, and is left as it is.
_FLAG = re.compile(r"(?<!\w)'[^']*'|(?<![^\s(])(--[a-z]+(?:-[a-z]+)*|-[no])(?![\w-]|\.\w)(=?)")
_PHRASES = {
    " Run it again with -v for details.": "",
    "`geosurvey sample --ranks`": "“Ranked sets from the field” in Draw a sample",
    "Write a .tif instead.": "Skip that output, and fill in “Map as a raster” instead.",
}


def reworded(message: str, labels: Mapping[str, str]) -> str:
    """With the dialog's labels in place of command-line flags."""

    def label(found: re.Match[str]) -> str:
        return f"“{labels[found[1]]}”{' = ' if found[2] else ''}" if found[1] in labels else found[0]

    for phrase, plain in _PHRASES.items():
        message = message.replace(phrase, plain)
    return re.sub(r"\b([Pp])ass (?=“)", lambda verb: "Set " if verb[1] == "P" else "set ", _FLAG.sub(label, message))


class Progress:
    """The number of phases is not known beforehand, so each takes a share of what is left of the bar."""

    def __init__(self, feedback: Feedback, start: float) -> None:
        self.feedback, self.start, self.reached, self.label = feedback, start, start, ""

    def read(self, line: str) -> None:
        if found := _PROGRESS.fullmatch(line):
            done, total, label = int(found[1]), int(found[2]), found[3]
            if label != self.label or not done:
                self.start = self.reached
            if label != self.label:
                self.label = label
                self.feedback.setProgressText(label)
            share = 0.1 if "round" in label or total < 10 else 0.6  # a plan has some twenty rounds
            self.reached = max(self.reached, self.start + (99 - self.start) * share * done / max(total, 1))
            self.feedback.setProgress(self.reached)


def run(
    python: Path,
    arguments: Sequence[str],
    folder: Path,
    targets: Sequence[Path],
    labels: Mapping[str, str],
    feedback: Feedback,
) -> dict[str, Any]:
    earlier = _staging_folders(targets)
    try:
        finished = process.run(
            process.python_command(python, "-m", "geosurvey", *arguments),
            feedback.isCanceled,
            Progress(feedback, 15).read,
            folder=folder,
            variables={"GEOSURVEY_PROGRESS": "lines"},
        )
    finally:
        # An engine that was killed, as Cancel must do on Windows, could not tidy up.
        stems = ("staged-", *(target.stem for target in targets))
        for staging in _staging_folders(targets) - earlier:
            if all(file.name.startswith(stems) for file in staging.glob("*")):
                shutil.rmtree(staging, ignore_errors=True)
    if finished.code:
        raise Problem(_failure(finished, labels, feedback))
    result = json.loads(finished.output)
    result["warnings"] = [reworded(warning, labels) for warning in result.get("warnings", [])]
    return result


def _staging_folders(targets: Sequence[Path]) -> set[Path]:
    return {staging for target in targets for staging in target.resolve().parent.glob(".geosurvey-*")}


def _failure(finished: process.Finished, labels: Mapping[str, str], feedback: Feedback) -> str:
    for line in finished.lines:
        if line.startswith("Error: "):
            return reworded(line.removeprefix("Error: "), labels)
    for line in finished.lines:
        if not _PROGRESS.fullmatch(line):
            feedback.pushConsoleInfo(line)
    return (
        f"The engine stopped without giving a reason (code {finished.code}). The computer may have run out of memory. "
        f"If this happens with small layers too, repair the engine. {location.SET_UP}"
    )
