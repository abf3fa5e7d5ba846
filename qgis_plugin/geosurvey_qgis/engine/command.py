"""One run of the engine: its progress, its messages in the dialog's words, and its result."""

from __future__ import annotations

import html
import json
import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import Problem
from . import location, process
from .feedback import Feedback
from .wording import Wording

_PROGRESS = re.compile(r"progress: (\d+)/(\d+) (.*)")
_WARNINGS = re.compile('<ul class="warnings">.*?</ul>', re.DOTALL)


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
    wording: Wording,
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
        raise Problem(_failure(finished, wording, feedback))
    result = json.loads(finished.output)
    for page in (target for target in targets if target.suffix.lower() in (".html", ".htm") and target.is_file()):
        _reword(page, wording)
    for kind in ("warnings", "approximations", "notes"):
        result[kind] = [wording.plain(message) for message in result.get(kind, [])]
    for finding in result.get("findings", []):
        finding["message"] = wording.plain(finding["message"])
    return result


def _reword(page: Path, wording: Wording) -> None:
    """A report repeats the warnings, and they should read as in the dialog."""

    def item(found: re.Match[str]) -> str:
        return f"<li>{html.escape(wording.plain(html.unescape(found[1])))}</li>"

    text = page.read_text(encoding="utf-8")
    plain = _WARNINGS.sub(lambda warnings: re.sub("<li>([^<]*)</li>", item, warnings[0]), text)
    if plain != text:
        page.write_text(plain, encoding="utf-8")


def _staging_folders(targets: Sequence[Path]) -> set[Path]:
    return {staging for target in targets for staging in target.resolve().parent.glob(".geosurvey-*")}


def _failure(finished: process.Finished, wording: Wording, feedback: Feedback) -> str:
    for line in finished.lines:
        if line.startswith("Error: "):
            return wording.plain(line.removeprefix("Error: "))
    for line in finished.lines:
        if not _PROGRESS.fullmatch(line):
            feedback.pushConsoleInfo(line)
    return (
        f"The engine stopped without giving a reason (code {finished.code}). The computer may have run out of memory. "
        f"If this happens with small layers too, repair the engine. {location.SET_UP}"
    )
