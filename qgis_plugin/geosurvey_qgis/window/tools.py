"""Opening a tool's dialog, and finding it again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext
from qgis.PyQt.QtWidgets import QApplication

SET_UP = "geosurvey:install"


def open_dialog(tool: str) -> None:
    from qgis import processing  # Processing is a plugin too, and fills this module only once it has loaded

    processing.execAlgorithmDialog(tool)


def dialogs(tool: str | None = None) -> list[Any]:
    """Those on the screen, of one tool or of all ours. Their class is not the same in every QGIS."""
    windows = [window for window in QApplication.topLevelWidgets() if hasattr(window, "algorithmFinished")]
    ids = {window: window.algorithm().id() for window in windows if window.isVisible() and window.algorithm()}
    return [window for window, its in ids.items() if its.startswith("geosurvey:") and tool in (None, its)]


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
