"""Looking into a GeoPackage without QGIS, which would keep it open."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from .errors import Problem


def _rows(path: Path, query: str) -> list[Any]:
    try:
        with closing(sqlite3.connect(path)) as database:
            return database.execute(query).fetchall()
    except sqlite3.Error as error:
        raise Problem(f"{path} could not be read ({error}). Close it in other programs, and try again.") from None


def layers(path: Path) -> set[str]:
    return {name for (name,) in _rows(path, "SELECT table_name FROM gpkg_contents")} - {"layer_styles"}


def styles(path: Path) -> dict[str, str]:
    """The QML that the engine saved for each layer."""
    return dict(_rows(path, "SELECT f_table_name, styleQML FROM layer_styles WHERE styleName = 'geosurvey'"))
