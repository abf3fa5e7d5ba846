"""Which engine to run, and whether it is the one this plugin was made for."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from pathlib import Path

from ..errors import NoEngine, Problem
from . import pythons
from .process import answer

VARIABLE = "GEOSURVEY_PYTHON"
SET_UP = "Open GeoSurvey > Set up the engine, and click Run."
NOT_SET_UP = "The GeoSurvey engine is not set up yet."
PLUGIN = Path(__file__).parents[1]
EXAMPLE = PLUGIN / "example"


def wheel() -> Path:
    for path in PLUGIN.glob("geosurvey-*.whl"):
        return path
    raise Problem(
        "The plugin is incomplete. Install it again with Plugins > Manage and Install Plugins > Install from ZIP."
    )


def version() -> str:
    return wheel().name.split("-")[1]


def private_environment(home: Path) -> Path:
    return home / "engine"


def mismatch(python: Path, cancelled: Callable[[], bool]) -> str | None:
    """Why this Python will not do. Another version could give the same option another meaning."""
    wanted = version()
    said = answer(python, "-m", "geosurvey", "--version", cancelled=cancelled)
    if not said:
        return f"{python} is not a Python with a working GeoSurvey engine."
    found = said.split()[-1]
    return None if found == wanted else f"The engine in {python} is version {found}, but this plugin needs {wanted}."


def chosen(home: Path, setting: str) -> Path | None:
    """The engine's Python, which may not work. None before any has been set up or named."""
    if named := os.environ.get(VARIABLE) or setting:
        return Path(named).absolute()
    python = pythons.inside(private_environment(home), sys.platform)
    return python if python.exists() else None


def find(home: Path, setting: str, cancelled: Callable[[], bool]) -> Path:
    python = chosen(home, setting)
    if python is None:
        raise NoEngine(f"{NOT_SET_UP} {SET_UP} You need to do this only once.")
    if reason := mismatch(python, cancelled):
        first = f"Correct the variable {VARIABLE}, or remove it and restart QGIS. " if os.environ.get(VARIABLE) else ""
        raise NoEngine(f"{reason} {first}{SET_UP}")
    return python
