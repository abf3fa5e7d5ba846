"""The GeoSurvey menu, and a toolbar button that opens it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QMenu, QToolButton

from .. import catalogue
from ..algorithms.base import ICON, Algorithm
from ..algorithms.install import Install
from . import diagnostics, example, heading, tools
from .manual import Manual


class Menu:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.manual = Manual(iface.mainWindow())
        self.menu = menu = QMenu("GeoSurvey", iface.mainWindow())
        _add(menu, "Open the example", partial(example.open_example, iface))
        menu.addSeparator()
        for step in catalogue.steps():
            _add_tool(menu, step)
        menu.addSeparator()
        _add(menu, f"{heading.TITLE}…", partial(heading.ask, iface.mainWindow()))
        experts = menu.addMenu("For experts")
        for expert in catalogue.EXPERTS:
            _add_tool(experts, expert)
        menu.addSeparator()
        _add_tool(menu, Install)
        _add(menu, "Copy diagnostics", partial(diagnostics.copy, iface))
        _add(menu, "Help", self.manual.show_section)
        iface.mainWindow().menuBar().insertMenu(iface.firstRightStandardMenu().menuAction(), menu)

        button = QToolButton()
        button.setIcon(QIcon(ICON))
        button.setToolTip("GeoSurvey")
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setMenu(menu)
        self.button = iface.addToolBarWidget(button)

    def remove(self) -> None:
        self.iface.removeToolBarIcon(self.button)
        self.iface.mainWindow().menuBar().removeAction(self.menu.menuAction())
        self.manual.remove()
        self.button.deleteLater()
        self.menu.deleteLater()


def _add(menu: QMenu, label: str, action: Callable[[], object]) -> None:
    entry = menu.addAction(label)
    entry.setMenuRole(type(entry).MenuRole.NoRole)  # macOS moves entries that sound like settings to another menu
    entry.triggered.connect(lambda: action())


def _add_tool(menu: QMenu, tool: type[Algorithm]) -> None:
    _add(menu, f"{tool.title}…", partial(tools.open_dialog, f"geosurvey:{tool().name()}"))
