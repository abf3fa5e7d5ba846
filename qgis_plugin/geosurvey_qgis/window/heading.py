"""The dialog that asks once for the heading of a project's reports."""

from __future__ import annotations

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLabel, QLineEdit, QWidget

from ..dialog import guesses, plain

TITLE = "Heading of reports"


def ask(parent: QWidget) -> None:
    project, dialog = QgsProject.instance(), QDialog(parent)
    dialog.setWindowTitle(TITLE)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    form, boxes = QFormLayout(dialog), {}
    form.addRow(QLabel("The numbered tools put this on their reports. It is saved with the project."))
    for name, (label, example) in plain.HEADING.items():
        boxes[name] = QLineEdit(
            guesses.remembered(project, name), objectName=name, placeholderText=f"such as {example}"
        )
        form.addRow(label, boxes[name])
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    form.addRow(buttons)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    dialog.accepted.connect(lambda: guesses.remember(project, {name: box.text() for name, box in boxes.items()}))
    dialog.open()
