"""Opening a tool's dialog, and finding it again."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsProcessingContext, QgsProject
from qgis.PyQt.QtWidgets import QApplication

from ..algorithms.step import Step

SET_UP = "geosurvey:install"


def open_dialog(tool: str) -> None:
    from qgis import processing  # Processing is a plugin too, and fills this module only once it has loaded

    processing.execAlgorithmDialog(tool)


def dialogs(tool: str | None = None) -> list[Any]:
    """Those on the screen, of one tool or of all ours. Their class is not the same in every QGIS."""
    windows = [window for window in QApplication.topLevelWidgets() if hasattr(window, "algorithmFinished")]
    ids = {window: window.algorithm().id() for window in windows if window.isVisible() and window.algorithm()}
    return [window for window, its in ids.items() if its.startswith("geosurvey:") and tool in (None, its)]


def follow_layers(dialog: Any) -> None:
    """A small tool's columns are guessed again whenever their layer is changed.

    QGIS fills a required box with the layer's first column, which as a weight or an area would give a wrong figure.
    """
    tool, wrappers = dialog.algorithm(), getattr(dialog.mainWidget(), "wrappers", {})
    if not (isinstance(tool, Step) and wrappers):
        return
    options = [option for option in (*tool.main, *tool.advanced) if option.follows]

    def guess(parent: str, *_: object) -> None:
        for option in (option for option in options if option.follows == parent):
            boxes = {name: value for name, box in wrappers.items() if isinstance(value := box.parameterValue(), str)}
            value = option.suggestion(QgsProject.instance(), boxes)
            wrappers[option.name].setParameterValue(value, QgsProcessingContext())

    for parent in {option.follows for option in options}:
        guess(parent)
        wrappers[parent].widgetValueHasChanged.connect(partial(guess, parent))


def pair(dialog: Any, names: list[str]) -> None:
    """Boxes of which exactly one is needed lose their "[optional]", and filling in one empties the others."""
    wrappers = getattr(dialog.mainWidget(), "wrappers", {})
    boxes = [wrappers[name] for name in names if name in wrappers]

    def empty_others(chosen: Any) -> None:
        for other in boxes if chosen.parameterValue() else ():
            if other is not chosen and other.parameterValue():
                other.setParameterValue(None, QgsProcessingContext())

    for box in boxes:
        box.wrappedLabel().setText(box.parameterDefinition().description())
        box.widgetValueHasChanged.connect(empty_others)
