"""`read_frame`: any supported file or table to a Frame."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.fingerprint import Listing
from geosurvey.model.frame import Frame, Source, Units
from geosurvey.reading.frames.places import find_places
from geosurvey.reading.frames.table_frame import TableFrame
from geosurvey.reading.inputs import RASTERS
from geosurvey.reading.sheets.long_columns import text_order
from geosurvey.reading.sheets.sheet import Sheet, SheetOptions
from geosurvey.reading.tables import LATITUDES, LONGITUDES, read_table
from geosurvey.support.choices import HECTARES
from geosurvey.support.errors import InputError, counted, listing, one_of
from geosurvey.support.provenance import recorded


@recorded(source="frame")
def read_frame(
    source: Source | pd.DataFrame,
    *,
    id_column: str | None = None,
    area: str | None = None,
    area_unit: str | None = None,
    layer: str | int | None = None,
    crs: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Frame:
    """Read every unit that could be sampled.

    Parameters
    ----------
    source
        A map layer of polygons or points, a table with coordinates or WKT, a raster, or a (Geo)DataFrame.
        A list of villages or strata needs no coordinates if it has an ``area``. docs/files.md lists the formats.
    id_column
        Unique ids. By default ``unit_id`` if there is such a column, else row numbers from 1.
    area
        A column of crop area, or ``"equal"``. By default polygons and cells get their ground area in hectares, and
        points count equally.
    area_unit
        The unit of that column: ``ha``, ``acre``, ``m2`` or ``km2``. Production in tonnes needs it.
    layer
        The layer, worksheet or band, where the file has several; ``"all"`` for every layer together.
    crs
        The CRS of a file that lacks or misstates one; ``"planar"`` for metres on a local plane.
    encoding, decimal
        The code page of files that do not declare their own, and a table's decimal mark where it is ambiguous.
    """
    if area_unit is not None:
        one_of(area_unit, HECTARES, "--area-unit")
        if area in (None, "equal"):
            raise InputError("--area-unit is the unit of an --area column. Name the column, or leave both out.")
    if not isinstance(source, pd.DataFrame) and Path(source).suffix.lower() in RASTERS:
        from geosurvey.reading.frames.raster_frame import read_raster

        return read_raster(Path(source), layer, crs, area, area_unit, encoding)

    wanted = [name for name in (id_column or "unit_id", area, "x", "y", *LONGITUDES, *LATITUDES) if name]
    options = SheetOptions(None if layer is None else str(layer), encoding, decimal, choosing="Pick one with --layer")
    table = read_table(source, "the frame table", wanted, options)
    sheet = table.sheet
    if not len(sheet):
        raise InputError(f"{sheet.name} has no units. Check the file, and the layer chosen with --layer.")
    id_column, ids, texts = _ids(sheet, id_column)
    keep = _in_order(sheet, id_column, texts)
    points, polygons, ground = find_places(table, crs, area)
    hectares = None
    if polygons is not None:
        points, square_metres = ground.measure(polygons)
        hectares = square_metres / 1e4
    if area not in (None, "equal"):
        areas, unit = _recorded_areas(sheet, str(area)), area_unit or str(area)
    else:
        areas, unit = (np.ones(len(sheet)), "units") if area or hectares is None else (hectares, "ha")

    keep = keep[areas[keep] > 0]
    hashes = pd.util.hash_array(texts[keep], categorize=False)
    points, areas, polygons = points[keep], areas[keep], None if polygons is None else polygons[keep]
    has_map = not np.isnan(points).any()
    known = points if has_map else np.zeros_like(points)
    listed = Listing(hashes, known, areas, polygons, measured=area is None and polygons is not None, ground=ground)
    return TableFrame(
        name=sheet.name,
        size=len(keep),
        area=float(areas.sum()),
        area_unit=unit,
        fingerprint=listed.fingerprint,
        listing=listed,
        ground=ground,
        id_column=id_column,
        files=table.files,
        warnings=(*sheet.warnings, *ground.warnings),
        sheet=replace(sheet, cells=sheet.cells.iloc[keep]),
        unit_ids=ids[keep],
        id_texts=texts[keep],
        everything=Units(np.arange(len(keep)), ground.metres(known), areas),
        points=points,
        polygons=polygons,
        has_map=has_map,
    )


def _ids(sheet: Sheet, column: str | None) -> tuple[str, np.ndarray, np.ndarray]:
    """The id column's name, the ids as outputs show them, and the ids as text."""
    if column is None and not sheet.has("unit_id"):
        sheet.warnings.append(
            f"{sheet.name} has no unit_id column, so units are numbered by row from 1. To use your own ids, pass --id."
        )
        numbers = np.arange(1, len(sheet) + 1)
        return "unit_id", numbers, numbers.astype(str).astype(object)
    column = column or "unit_id"
    texts, raw = sheet.text(column), sheet.column(column)
    sheet.refuse(texts == "", f"no id in column {column!r}", "Give every unit an id.")
    return column, raw.to_numpy(np.int64) if pd.api.types.is_integer_dtype(raw) else texts, texts


def _in_order(sheet: Sheet, column: str, texts: np.ndarray) -> np.ndarray:
    """The rows in the order of their ids, which must all differ."""
    order, has_repeats = text_order(texts)
    if has_repeats:
        repeated = pd.Index(texts, dtype=object).duplicated(keep=False)
        problem = f"repeated ids in column {column!r} ({listing(dict.fromkeys(texts[repeated]), 5)})"
        sheet.refuse(repeated, problem, "Give every unit its own id, or pick another column with --id.")
    return order


def _recorded_areas(sheet: Sheet, column: str) -> np.ndarray:
    areas = sheet.numbers(column)
    sheet.refuse(
        ~(areas >= 0), f"the area {column!r} is empty or negative", "Fill it in; use 0 for a unit with no crop."
    )
    if not areas.any():
        raise InputError(f"{sheet.name}: every area in column {column!r} is 0. Pick the right column with --area.")
    if (none := areas == 0).any():
        sheet.warnings.append(
            f"{sheet.name}: {counted(int(none.sum()), 'unit')} with no crop area in {column!r} left out of the frame "
            f"({sheet.rows(none)})."
        )
    return areas
