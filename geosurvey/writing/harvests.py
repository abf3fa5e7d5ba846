"""Whether a file that is about to be replaced holds something that came from the field."""

import csv
import warnings
import zipfile
from pathlib import Path
from typing import Any

import pyogrio

from geosurvey.model.sample import COLUMN_ORDER
from geosurvey.reading import gdal_paths
from geosurvey.reading.layers.catalogue import GDAL_ERRORS
from geosurvey.reading.sheets import cells, sheet_files
from geosurvey.reading.sheets.sheet import SheetOptions
from geosurvey.reading.tables import read_table
from geosurvey.support.errors import InputError
from geosurvey.writing.cut_settings import SETTING_COLUMNS
from geosurvey.writing.workbooks import RESULTS

_PLACE = ("x", "y", "lon", "lat", "plot_x", "plot_y", "plot_lon", "plot_lat")
_DRAWN = {"unit_id", "fid", "cut", "plot_size", "driage", *_PLACE, *COLUMN_ORDER, *SETTING_COLUMNS}


def holds_harvest(path: Path) -> bool:
    """Any workbook but our own results and unfilled ones; and a saved sample to which values were added."""
    try:
        if path.suffix.lower() == ".xlsx":
            return not _is_results(path) and any(map(_is_filled, sheet_files.workbook_pages(path).values()))
        if path.suffix.lower() in (".csv", ".gpkg", ".shp", ".geojson") and _is_sample(path):
            sheet = read_table(path, path.name, ["unit_id"], SheetOptions(), usual_layer="sample").sheet
            names = list(map(str, sheet.cells.columns))
            ours = {*_DRAWN, *_frame_names(names)}
            return any(any(sheet.text(name)) for name in names if name not in ours)
    except (InputError, zipfile.BadZipFile):
        return path.stat().st_size > 0  # what cannot be looked into, such as a workbook with a password, is kept
    return False


def _frame_names(columns: list[str]) -> list[str]:
    """In a layer to fill in, they stand between the audit trail and the yield."""
    if not {"gs_options", "yield", "yield_unit"} <= set(columns):
        return []
    return columns[columns.index("gs_options") : columns.index("yield")]


def _is_results(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as book:
        return "docProps/core.xml" in book.namelist() and RESULTS.encode() in book.read("docProps/core.xml")


def _is_filled(rows: list[list[Any]]) -> bool:
    header = [cells.text(cell) for cell in rows[0]] if rows else []
    if "unit_id" not in header or "design" not in header:
        return any(
            isinstance(cell, int | float) or cells.read_number(str(cell)) for row in rows for cell in row if cell != ""
        )
    # In front stand the frame's names, which were written as text; after them, what staff fill in.
    first_to_fill = min(
        (header.index(name) for name in (*_PLACE, "yield", "weight", "notes") if name in header), default=0
    )
    return any(
        cell != "" and (place >= first_to_fill or not isinstance(cell, str))
        for row in rows[1:]
        for place, cell in enumerate(row)
        if place >= len(header) or header[place] not in _DRAWN
    )


def _is_sample(path: Path) -> bool:
    """By its columns alone, since a map of results may be very large."""
    if path.suffix.lower() == ".csv":
        with path.open(encoding="utf-8", errors="replace") as text:
            names = next(csv.reader([text.readline(100_000).replace("\x00", "").replace(";", ",").replace("\t", ",")]))
    else:
        try:
            with gdal_paths.for_reading(path) as plain, warnings.catch_warnings(action="ignore"):
                names = list(pyogrio.read_info(plain, "sample" if path.suffix.lower() == ".gpkg" else None)["fields"])
        except (*GDAL_ERRORS, UnicodeError):
            return False
    return "incl_prob" in names and "imputed" not in names
