"""A user's hands and eyes in a real QGIS window: xdotool moves the mouse, and the screen is photographed.

Whatever waits is a generator that yields seconds, so that QGIS, and any modal dialog, runs on in the meantime.
"""

import faulthandler
import os
import subprocess
import sys
import time
import traceback
from pathlib import Path

from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QAbstractButton, QApplication, QLineEdit
from qgis.utils import iface

PICTURES = Path("/pictures")


def perform(steps):
    faulthandler.enable(sys.__stderr__)
    try:
        QTimer.singleShot(int(1000 * next(steps)), lambda: perform(steps))
    except StopIteration:
        (PICTURES / "finished").touch()
        os._exit(0)
    except Exception:
        traceback.print_exc(file=sys.__stderr__)
        picture("failure")
        os._exit(1)


def until(found, seconds=120):
    deadline = time.monotonic() + seconds
    while not (thing := found()):
        assert time.monotonic() < deadline, "waited in vain"
        yield 0.3
    yield 1
    return thing


def xdotool(*words):
    subprocess.run(["xdotool", *map(str, words)], check=True)


def click(widget, point=None):
    place = widget.mapToGlobal(point or widget.rect().center())
    xdotool("mousemove", place.x(), place.y(), "click", 1)
    yield 0.8


def press(window, label):
    buttons = [button for button in window.findChildren(QAbstractButton) if button.isVisible()]
    yield from click(next(button for button in buttons if button.text().replace("&", "") == label))


def type_into(form, column, value):
    yield from click(form.findChild(QLineEdit, column))
    xdotool("type", value)
    yield 1


def menu(*path):
    """Each part is some of an entry's words."""
    shown = iface.mainWindow().menuBar()
    for words in path:
        entry = next(action for action in shown.actions() if words in action.text())
        yield from click(shown, shown.actionGeometry(entry).center())
        shown = entry.menu()


def window(title):
    def found():
        return next((w for w in QApplication.topLevelWidgets() if w.isVisible() and title in w.windowTitle()), None)

    return (yield from until(found, 30))


def tool(*path, size=(860, 700)):
    yield from menu("GeoSurvey", *path)
    dialog = yield from window(path[-1])
    dialog.resize(*size)
    dialog.move(300, 60)
    yield 1
    return dialog


def run(dialog, seconds=120):
    """Clicks Run, and gives the results."""
    outcome = []
    dialog.algorithmFinished.connect(lambda succeeded, results: outcome.append(results))
    yield from press(dialog, "Run")
    yield from until(lambda: outcome, seconds)
    print(dialog.windowTitle(), outcome[0].get("ANSWER", outcome[0]), outcome[0].get("WARNINGS", ""), flush=True)
    return outcome[0]


def close(dialog):
    yield from press(dialog, "Close")
    xdotool("mousemove", 640, 9)
    yield from until(lambda: not iface.mapCanvas().isDrawing())
    yield 1


def picture(name, part=None):
    """Of the screen, or of one window."""
    screen = QApplication.primaryScreen().grabWindow(0)
    if part is not None:
        screen = screen.copy(part.frameGeometry())
    screen.save(str(PICTURES / f"{name}.png"))
