"""`read_frame`: any supported file or table to a Frame."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from geosurvey.model.fingerprint import Listing
from geosurvey.model.frame import Frame, Source, Units
from geosurvey.model.id_hashes import id_hashes
from geosurvey.reading.conditions import COMPARISONS, Condition, Where, all_met, as_flags, kept_rows, named, parse
from geosurvey.reading.frames.ids import Ids
from geosurvey.reading.frames.places import find_places
from geosurvey.reading.frames.shares import share_warnings
from geosurvey.reading.frames.table_frame import TableFrame
from geosurvey.reading.inputs import RASTERS, VECTORS, as_file
from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.long_columns import text_order
from geosurvey.reading.sheets.sheet import Sheet, SheetOptions
from geosurvey.reading.tables import LATITUDES, LONGITUDES, SourceTable, read_table
from geosurvey.support.choices import HECTARES, SHARES
from geosurvey.support.errors import InputError, counted, listing, one_of
from geosurvey.support.parallel import meanwhile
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
    where: Where = None,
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
        The unit of that column: ``ha``, ``acre``, ``m2`` or ``km2``. Production in tonnes needs it. With
        ``fraction`` or ``percent``, the column or band is the crop's share of each unit's ground area.
    layer
        The layer, worksheet or band, where the file has several; ``"all"`` for every layer together.
    crs
        The CRS of a file that lacks or misstates one; ``"planar"`` for metres on a local plane.
    encoding, decimal
        The code page of files that do not declare their own, and a table's decimal mark where it is ambiguous.
    where
        The rows or cells to keep: ``"crop=wheat,barley"``, a list of such, or ``{"crop": ["wheat", "barley"]}``. A
        raster's own band is ``value``. A sample records this, and `read_survey` applies it.
    """
    if area_unit is not None:
        one_of(area_unit, [*HECTARES, *SHARES], "--area-unit")
        if area in (None, "equal"):
            raise InputError("--area-unit is the unit of an --area column. Name the column, or leave both out.")
    conditions = parse(where)
    frame: Frame
    if not isinstance(source, pd.DataFrame) and Path(source).suffix.lower() in RASTERS:
        from geosurvey.reading.frames.raster_frame import read_raster

        frame = read_raster(Path(source), layer, crs, area, area_unit, encoding, conditions)
    else:
        wanted = [name for name in (id_column or "unit_id", area, "x", "y", *LONGITUDES, *LATITUDES) if name]
        options = SheetOptions(
            None if layer is None else str(layer), encoding, decimal, choosing="Pick one with --layer"
        )
        table = read_table(source, "the frame table", [*wanted, *(each.column for each in conditions)], options)
        frame = _selected(table, conditions, partial(_table_frame, table, id_column, area, area_unit, crs))
    reading = {"where": list(map(str, conditions)), "area": area, "area_unit": area_unit}
    unchanged = {"id_column": id_column, "layer": layer, "crs": crs, "encoding": encoding, "decimal": decimal}
    return replace(
        frame,
        reading={name: value for name, value in reading.items() if value},
        read_again=partial(read_frame, source, **unchanged),
    )


def _selected(table: SourceTable, conditions: list[Condition], build: Callable[[np.ndarray], TableFrame]) -> TableFrame:
    """Columns choose among the rows before these are checked. Polygons can choose only among units with a place."""
    sheet = table.sheet
    if not len(sheet):
        raise InputError(f"{sheet.name} has no units. Check the file, and the layer chosen with --layer.")
    laid_over = [each for each in conditions if not sheet.has(each.column) and as_file(each.column, VECTORS + RASTERS)]
    frame = build(kept_rows(sheet, [each for each in conditions if each not in laid_over]))
    if not laid_over:
        return frame

    def meeting(condition: Condition) -> np.ndarray:
        keys = np.arange(frame.size)
        if condition.sign in COMPARISONS:
            return COMPARISONS[condition.sign](frame.numbers(condition.column).at(keys), condition.limit("--where"))
        labels = frame.labels(condition.column)
        found, warnings = named(condition, labels.names, "--where", "the frame")
        sheet.warnings.extend(warnings)
        return np.isin(labels.names_at(keys), list(found)) == (condition.sign == "=")

    inside = frame.sheet.cells.index[all_met(laid_over, meeting)]
    if not len(inside):
        raise InputError(" ".join([f"No unit of {sheet.name} is left by {as_flags(laid_over)}.", *sheet.warnings[-1:]]))
    files = [file[0] for each in laid_over if (file := as_file(each.column, VECTORS + RASTERS))]
    return replace(build(sheet.cells.index.isin(inside)), files=(*table.files, *files))


def _table_frame(
    table: SourceTable, id_column: str | None, area: str | None, area_unit: str | None, crs: Any, rows: np.ndarray
) -> TableFrame:
    table = table if rows.all() else table.only(rows)
    sheet = replace(table.sheet, warnings=list(table.sheet.warnings))
    table = replace(table, sheet=sheet)
    id_column, ids = _ids(sheet, id_column, np.flatnonzero(rows) + 1)
    keep = _in_order(sheet, id_column, ids)
    points, polygons, ground = find_places(table, crs, area)
    hectares = None
    if polygons is not None:
        points, square_metres = ground.measure(polygons)
        hectares = square_metres / 1e4
    if area_unit in SHARES:
        if hectares is None:
            raise InputError(f"--area-unit {area_unit} is a share of each outline, and {sheet.name} has no outlines.")
        shares = _recorded_areas(sheet, str(area)) / SHARES[area_unit]
        warnings = share_warnings(float(shares.max()), f"{sheet.name}, column {area!r}", area_unit)
        sheet.warnings.extend(warnings)
        areas, unit = hectares * shares, "ha"
    elif area not in (None, "equal"):
        areas, unit = _recorded_areas(sheet, str(area)), area_unit or str(area)
    else:
        areas, unit = (np.ones(len(sheet)), "units") if area or hectares is None else (hectares, "ha")

    keep = keep[areas[keep] > 0]
    with meanwhile(lambda: sheet.cells.iloc[keep], len(keep)) as kept_cells:
        ids = ids.ordered(keep)
        points, areas, polygons = points.take(keep, axis=0), areas[keep], None if polygons is None else polygons[keep]
        has_map = not np.isnan(points).any()
        known, measured = points if has_map else np.zeros_like(points), area is None and polygons is not None
        listed = Listing(id_hashes(ids.texts), known, areas, polygons, measured, ground)
        fingerprint = listed.fingerprint
    return TableFrame(
        name=sheet.name,
        size=len(keep),
        area=float(areas.sum()),
        area_unit=unit,
        fingerprint=fingerprint,
        listing=listed,
        ground=ground,
        id_column=id_column,
        files=table.files,
        warnings=(*sheet.warnings, *ground.warnings),
        sheet=replace(sheet, cells=kept_cells()),
        unit_ids=ids,
        everything=Units(np.arange(len(keep)), ground.metres(known), areas),
        points=points,
        polygons=polygons,
        has_map=has_map,
    )


def _ids(sheet: Sheet, column: str | None, numbers: np.ndarray) -> tuple[str, Ids]:
    """With the id column's name. ``numbers`` are the rows' own."""
    if column is None and not sheet.has("unit_id"):
        sheet.warnings.append(
            f"{sheet.name} has no unit_id column, so units are numbered by row from 1. To use your own ids, pass --id."
        )
        return "unit_id", Ids(cells.strings(numbers), numbers)
    column = column or "unit_id"
    raw = sheet.column(column)
    texts = cells.strings(raw)
    sheet.refuse(np.asarray(pc.equal(texts, "")), f"no id in column {column!r}", "Give every unit an id.")
    return column, Ids(texts, raw.to_numpy(np.int64) if pd.api.types.is_integer_dtype(raw) else None)


def _in_order(sheet: Sheet, column: str, ids: Ids) -> np.ndarray:
    """The rows in the order of their ids, which must all differ."""
    order, has_repeats = text_order(ids.texts)
    if has_repeats:
        texts = ids.texts.to_numpy(zero_copy_only=False)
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
