"""GeoSurvey in QGIS. The statistics run in the engine, which is a separate program."""

from typing import Any


def classFactory(iface: Any) -> object:
    from .plugin import Plugin

    return Plugin(iface)
