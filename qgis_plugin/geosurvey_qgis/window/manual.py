"""The manual that came in the ZIP, shown by Qt so that it needs no browser and no internet."""

from __future__ import annotations

import re

from qgis.PyQt.QtCore import Qt, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices, QIcon, QImage, QTextCursor, QTextDocument
from qgis.PyQt.QtWidgets import QDialog, QTextBrowser, QVBoxLayout, QWidget

from ..algorithms.base import HELP, ICON
from ..engine import location

PAGE = location.PLUGIN / "docs" / "qgis.md"
_PICTURE_WIDTH = 820


class Pages(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.setOpenLinks(False)
        self.anchorClicked.connect(self.follow)

    def loadResource(self, kind: int, name: QUrl) -> object:
        if not name.path().endswith(".png"):
            return super().loadResource(kind, name)
        picture = QImage(str(PAGE.parent / "images" / name.fileName()))
        return picture.scaledToWidth(min(picture.width(), _PICTURE_WIDTH), Qt.TransformationMode.SmoothTransformation)

    def follow(self, link: QUrl) -> None:
        target = self.source().resolved(link)
        if not target.isLocalFile():
            QDesktopServices.openUrl(target)
        elif (PAGE.parent / target.fileName()).is_file():
            self.turn_to(target.fileName(), target.fragment())

    def turn_to(self, page: str, section: str) -> None:
        self.setSource(QUrl.fromLocalFile(str(PAGE.parent / page)))
        self.document().setDocumentMargin(20)
        self.verticalScrollBar().setValue(0)
        if heading := _heading(self.document(), section):
            self.moveCursor(QTextCursor.MoveOperation.End)  # so that the heading comes to the top, not the bottom
            self.setTextCursor(heading)


def _heading(document: QTextDocument, section: str) -> QTextCursor | None:
    """Qt gives Markdown's headings no anchors."""
    block = document.begin()
    while block.isValid():
        if block.blockFormat().headingLevel() and re.sub(r"\W+", "-", block.text().lower()) == section:
            return QTextCursor(block)
        block = block.next()
    return None


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("GeoSurvey manual")
        self.setWindowIcon(QIcon(ICON))
        self.resize(_PICTURE_WIDTH + 100, 720)
        self.pages = Pages()
        QVBoxLayout(self).addWidget(self.pages)
        QDesktopServices.setUrlHandler(QUrl(HELP).scheme(), self, "show_address")

    def remove(self) -> None:
        QDesktopServices.unsetUrlHandler(QUrl(HELP).scheme())
        self.deleteLater()

    @pyqtSlot(QUrl)
    def show_address(self, address: QUrl) -> None:
        """For the Help button of a tool's dialog."""
        self.show_section(address.fragment())

    def show_section(self, section: str = "") -> None:
        self.show()
        self.raise_()
        self.pages.turn_to(PAGE.name, section)
