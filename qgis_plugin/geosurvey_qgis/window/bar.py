"""Answers, warnings and the offer to set up the engine, in the message bar of the window and of the tool's dialog."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from qgis.core import Qgis
from qgis.gui import QgsMessageBar, QgsMessageBarItem
from qgis.PyQt.QtCore import QObject, Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QMessageBox, QPushButton, QVBoxLayout, QWidget

from .. import settings
from ..engine import location
from ..events import EVENTS, Answer
from . import diagnostics, tools

_PASSING = "geosurvey_passing"  # marks a message that the next one replaces
_WARNINGS_SHOWN = 3
Buttons = Mapping[str, Callable[[], object]]


class Paragraph(QLabel):
    """As high as its text needs at its real width. Left to itself it guesses, and the bar covers the map."""

    def hasHeightForWidth(self) -> bool:
        return False

    def resizeEvent(self, event: object) -> None:
        super().resizeEvent(event)
        self.setMinimumHeight(0)  # or the height could never shrink again
        self.setFixedHeight(self.heightForWidth(self.width()))


class Bar(QObject):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self.iface = iface
        self.latest: tuple[Answer, QgsMessageBarItem] | None = None
        self.slots = [(EVENTS.opening, self.opened), (EVENTS.answered, self.answered), (EVENTS.failed, self.failed)]
        for signal, slot in self.slots:
            signal.connect(slot, Qt.ConnectionType.QueuedConnection)

    def remove(self) -> None:
        for signal, slot in self.slots:
            signal.disconnect(slot)
        for dialog in tools.dialogs():
            dialog.close()  # its tool is about to lose its provider, and QGIS would crash on it

    def opened(self, tool: str, alternatives: list[str]) -> None:
        for dialog in tools.dialogs(tool):
            if tool != tools.SET_UP and location.chosen(settings.home(), settings.existing_engine()) is None:
                _offer_set_up(dialog.messageBar(), f"{location.NOT_SET_UP} It is needed once, and takes a few minutes.")
            if not dialog.property(_PASSING):
                dialog.setProperty(_PASSING, True)
                tools.pair(dialog, alternatives)
                tools.follow_layers(dialog)
                dialog.algorithmFinished.connect(partial(self._finished, dialog))

    def answered(self, answer: Answer) -> None:
        buttons = {label: partial(_open, path) for label, path in answer.links.items()}
        lines = [answer.text, *(f"Warning: {warning}" for warning in answer.warnings[:_WARNINGS_SHOWN])]
        if len(answer.warnings) > _WARNINGS_SHOWN:
            buttons[f"All {len(answer.warnings)} warnings"] = partial(self._list, answer.warnings)
        level = Qgis.MessageLevel.Warning if answer.warnings or answer.needs_attention else Qgis.MessageLevel.Success
        # In a batch, one run's warnings must not give way to the next run's success.
        item = show(self.iface.messageBar(), answer.title, lines, level, buttons, stays=bool(answer.warnings))
        self.latest = answer, item
        for dialog in tools.dialogs(answer.tool):
            count = f" Warnings: {len(answer.warnings)}, at the end of the log." if answer.warnings else ""
            show(dialog.messageBar(), answer.title, [answer.text + count], level, buttons)
        if answer.tool == tools.SET_UP:
            for dialog in tools.dialogs():
                if dialog.algorithm().id() != tools.SET_UP:
                    _clear(dialog.messageBar())

    def failed(self, tool: str, message: str, lacks_engine: bool) -> None:
        diagnostics.note_failure(tool, message)
        bars = [dialog.messageBar() for dialog in tools.dialogs(tool)]
        _clear(self.iface.messageBar())  # an earlier answer could be taken for this run's
        if lacks_engine:
            for bar in bars or [self.iface.messageBar()]:
                _offer_set_up(bar, message.partition(location.SET_UP)[0])
            return
        buttons = {"Copy diagnostics": partial(diagnostics.copy, self.iface)} if tool == tools.SET_UP else {}
        for bar in bars:
            show(bar, "Stopped", [message], Qgis.MessageLevel.Critical, buttons)

    def _finished(self, dialog: Any, succeeded: bool, results: Mapping[str, Any]) -> None:
        if succeeded:
            QTimer.singleShot(0, partial(self._have_last_word, dialog, results))

    def _have_last_word(self, dialog: Any, results: Mapping[str, Any]) -> None:
        """QGIS ends the log with every output at full precision, and may cover the answer with "Task complete"."""
        if "ANSWER" in results and dialog in tools.dialogs():  # QGIS can be set to close it after a run
            dialog.setInfo(f"<br><b>{html.escape(results['ANSWER'])}</b>", escapeHtml=False)
            for warning in results["WARNINGS"].splitlines():
                dialog.pushWarning(warning)
        bar = self.iface.messageBar()
        if self.latest and self.latest[1] in bar.items() and self.latest[1] is not bar.currentItem():
            bar.popWidget(self.latest[1])
            self.answered(self.latest[0])

    def _list(self, warnings: Sequence[str]) -> None:
        box = QMessageBox(QMessageBox.Icon.Warning, "GeoSurvey", "\n\n".join(warnings), parent=self.iface.mainWindow())
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.open()


def show(
    bar: QgsMessageBar, title: str, lines: Sequence[str], level: Any, buttons: Buttons, stays: bool = False
) -> QgsMessageBarItem:
    """It is there until it is closed. The bar's own text shows one line, and would read a column's name as HTML."""
    _clear(bar)
    text = Paragraph(f"<b>{html.escape(title)}:</b> " + "<br>".join(map(html.escape, lines)))
    text.setTextFormat(Qt.TextFormat.RichText)
    text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    text.setWordWrap(True)
    content = QWidget()
    row = QHBoxLayout(content)
    row.setContentsMargins(0, 0, 0, 0)
    row.addWidget(text, 1)
    place = QVBoxLayout() if len(lines) > 1 else QHBoxLayout()
    row.addLayout(place)
    for label, action in buttons.items():
        button = QPushButton(label)
        button.setAutoDefault(False)
        button.clicked.connect(lambda _, action=action: QTimer.singleShot(0, action))  # it may outlive the button
        place.addWidget(button)
    item = QgsMessageBarItem(content, level, 0)
    content.setParent(item)  # or Python would delete it
    item.setProperty(_PASSING, not stays)
    bar.pushItem(item)
    return item


def _clear(bar: QgsMessageBar) -> None:
    for item in bar.items():
        if item.property(_PASSING):
            bar.popWidget(item)


def _offer_set_up(bar: QgsMessageBar, reason: str) -> None:
    buttons = {"Set up the engine": partial(tools.open_dialog, tools.SET_UP)}
    show(bar, "GeoSurvey", [reason], Qgis.MessageLevel.Warning, buttons)


def _open(path: str) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(path))
