"""What the tools tell the window. They may run in another thread, or with no window listening."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qgis.PyQt.QtCore import QObject, pyqtSignal


class Answer(NamedTuple):
    """``links`` has the file or folder to open for each button's label."""

    tool: str
    title: str
    text: str
    warnings: Sequence[str]
    links: dict[str, str]
    needs_attention: bool = False


class Events(QObject):
    opening = pyqtSignal(str, list)  # a tool's id, and the boxes of which one is needed
    answered = pyqtSignal(object)  # an Answer
    failed = pyqtSignal(str, str, bool)  # a tool's id, the message, and whether setting up the engine would help


EVENTS = Events()
