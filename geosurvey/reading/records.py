"""The record that a saved result holds of how it was made."""

import json
from pathlib import Path
from typing import Any

from geosurvey.support.errors import InputError

SETTINGS_SHEET = "settings"


def read_record(path: Path) -> dict[str, Any]:
    """What ``--json`` printed for this result, or as much of it as the format keeps. Empty if it holds none."""
    readers = {".json": _json, ".gpkg": _geopackage, ".xlsx": _workbook, ".tif": _geotiff, ".tiff": _geotiff}
    if path.suffix.lower() not in readers:
        raise InputError(
            f"{path} cannot hold settings. Name a .toml file, or a result saved as .json, .gpkg, .xlsx or .tif."
        )
    try:
        record = readers[path.suffix.lower()](path)
    except InputError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(f"{path} could not be read ({str(error)[:200]}). Check that it is whole.") from None
    return record if isinstance(record, dict) else {}


def _json(path: Path) -> Any:
    return json.loads(path.read_bytes())  # as bytes, since PowerShell redirects output as UTF-16


def _geopackage(path: Path) -> Any:
    import pyogrio

    layers = [name for name, _ in pyogrio.list_layers(path)]
    # A GeoPackage keeps the layers of earlier runs. Every estimate writes this one.
    for layer in sorted(layers, key=lambda name: name != "estimates"):
        if text := (pyogrio.read_info(path, layer=layer)["layer_metadata"] or {}).get("geosurvey"):
            return json.loads(text)
    return {}


def _geotiff(path: Path) -> Any:
    import rasterio

    with rasterio.open(path, driver="GTiff") as dataset:
        return json.loads(dataset.tags().get("geosurvey", "{}"))


def _workbook(path: Path) -> Any:
    from python_calamine import CalamineWorkbook

    with CalamineWorkbook.from_path(str(path)) as book:
        if SETTINGS_SHEET not in book.sheet_names:
            return {}
        _, *rows = book.get_sheet_by_name(SETTINGS_SHEET).to_python()
        header, whole, *_ = book.get_sheet_by_index(0).to_python(nrows=2)
    figures = {name: cell for name, cell in zip(header, whole) if name in ("mean", "std_error", "total")}
    return figures | {"audit": {"settings": {name: json.loads(str(value)) for name, value, *_ in rows}}}
