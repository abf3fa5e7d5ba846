"""A text for bug reports: versions, the Pythons that were found, the last failure and the end of the set-up's log."""

from __future__ import annotations

import os
import platform
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import Qgis
from qgis.PyQt.QtCore import QT_VERSION_STR
from qgis.PyQt.QtWidgets import QApplication

from .. import settings
from ..engine import installer, location, process, pythons

# Only whether these are set is told: their values can hold a password.
_VARIABLES = ("GEOSURVEY_PYTHON", "OSGEO4W_ROOT", "HTTPS_PROXY", "SSL_CERT_FILE", "PIP_INDEX_URL", "PIP_CERT")
_LIBRARIES = "from importlib.metadata import distributions as d; print(*sorted(f'{x.name}=={x.version}' for x in d()))"
_last_failure = ["none"]


def note_failure(tool: str, message: str) -> None:
    _last_failure[:] = [f"{tool}: {message}"]


def text() -> str:
    return installer.without_logins("\n".join(_lines())).replace(str(Path.home()), "~")


def copy(iface: Any) -> None:
    QApplication.clipboard().setText(text())
    iface.messageBar().pushSuccess(
        "GeoSurvey", "Diagnostics copied. Paste them into your message, and read them first."
    )


def _lines() -> Iterator[str]:
    yield f"GeoSurvey plugin {location.version()}"
    yield f"QGIS {Qgis.version()}, Qt {QT_VERSION_STR}, Python {platform.python_version()}"
    yield f"System: {platform.platform()}"
    yield f"Pythons found: {', '.join(map(str, pythons.candidates(pythons.Computer.this()))) or 'none'}"
    yield f"Proxy in QGIS: {'yes' if settings.proxy_variables() else 'no'}"
    set_here = {name.upper() for name in os.environ}
    yield f"Variables set: {', '.join(name for name in _VARIABLES if name in set_here) or 'none'}"
    python = location.chosen(settings.home(), settings.existing_engine())
    yield f"Engine: {python or 'not set up'}"
    if python:
        yield f"Engine's Python: {process.answer(python, '--version', cancelled=lambda: False) or 'does not start'}"
        yield f"Engine's state: {location.mismatch(python, lambda: False) or 'right version'}"
        yield f"Libraries: {process.answer(python, '-c', _LIBRARIES, cancelled=lambda: False)}"
    yield f"Last failure: {_last_failure[0]}"
    if (log := settings.home() / installer.LOG).is_file():
        yield "End of the last set-up:"
        yield from (f"  {line[:300]}" for line in log.read_text(encoding="utf-8").splitlines()[-25:])
