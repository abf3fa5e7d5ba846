"""The columns that place a frame's units, in a table that has no geometry of its own."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from geosurvey.reading.forms import positions
from geosurvey.reading.forms.positions import LATITUDES, LONGITUDES, Position
from geosurvey.reading.sheets.shape_columns import read_shapes, shape_columns
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.tables import SourceTable
from geosurvey.support.errors import InputError, listing, match_column

_CLOSEST_UNITS = 0.2  # metres


def with_written_shapes(table: SourceTable, asked: Any) -> SourceTable:
    """The table with the geometry that one of its columns spells out, if any does."""
    sheet = table.sheet
    if table.shapes is not None or not (columns := shape_columns(sheet)):
        return table
    found = {name: read_shapes(sheet, name) for name in columns}
    outlines = [name for name in columns if shapely.get_dimensions(found[name][0]).max() > 0]
    if len(chosen := outlines or columns) > 1:
        raise InputError(f"{sheet.name} has geometry in several columns: {listing(chosen)}. Keep only the units' own.")
    shapes, crs = found[chosen[0]]
    has_degrees, has_xy = bool(_plain_degrees(sheet)), sheet.has("x") and sheet.has("y")
    if (has_degrees or has_xy) and not outlines:
        return table
    if crs is None and asked is None and has_degrees and np.abs(shapely.total_bounds(shapes)).max() <= 360:
        crs = 4326
    if crs is None and asked is None and (has_degrees or has_xy):
        sheet.warnings.append(f"{sheet.name}: the outlines in {chosen[0]!r} were not used. Name their CRS with --crs.")
        return table
    for name in columns:
        del sheet.cells[name]  # from the frame's own table too, as a layer's geometry is
    return replace(table, shapes=shapes, crs=crs)


def coordinates(sheet: Sheet, asked: Any) -> tuple[np.ndarray, Any] | None:
    """Each unit's point, and the CRS that is asked for or plain from the columns; None if there are no such columns."""
    plain = _plain_degrees(sheet)
    if sheet.has("x") and sheet.has("y") and (asked is not None or not plain):
        points = np.column_stack([sheet.numbers("x"), sheet.numbers("y")])
        sheet.refuse(np.isnan(points[:, 0]) | np.isnan(points[:, 1]), "no x or y", "Give every unit its coordinates.")
        return points, asked if asked is not None else _crs_of_x_and_y(points, sheet)
    likely = plain or positions.likeliest(positions.candidates(sheet))
    if not likely:
        return None
    if len(likely) > 1:
        raise InputError(
            f"{sheet.name} has several positions: {listing(likely)}. Rename the units' own columns lon and lat, or "
            "delete the others."
        )
    if plain:
        points = np.column_stack([sheet.numbers(str(name)) for name in (plain[0].lon, plain[0].lat)])
    else:
        points = likely[0].degrees(sheet)
        if likely[0].is_elsewhere or len(positions.candidates(sheet)) > 1:
            sheet.warnings.append(f"{sheet.name}: units were placed by {likely[0]}. Check that this is where they lie.")
    sheet.refuse(np.isnan(points).any(axis=1), f"no position in {likely[0]}", "Fill it in, or delete those columns.")
    return points, asked or 4326


def plainly_degrees(points: np.ndarray) -> bool:
    """As metres, they would be a huddle of units a hand apart, well away from the origin."""
    if not _could_be_degrees(points):
        return False
    span = np.ptp(points, axis=0).max()
    return bool(span / np.sqrt(len(points)) < _CLOSEST_UNITS and np.abs(points).min(axis=0).max() > max(span / 4, 1))


def _could_be_degrees(points: np.ndarray) -> bool:
    top = points[:1000]
    if np.abs(top).max() > 180 or (top % 0.5 != 0).mean() <= 0.5:
        return False
    return bool(np.abs(points).max() <= 180 and np.abs(points).max(axis=0).min() <= 90)


def _crs_of_x_and_y(points: np.ndarray, sheet: Sheet) -> int | None:
    if plainly_degrees(points):
        sheet.warnings.append(
            f"{sheet.name}: x and y look like degrees, and were read as longitude and latitude. Confirm that with "
            "--crs EPSG:4326, or pass --crs planar if they are metres."
        )
        return 4326
    # The plots of a trial, in metres from its corner, stand in rows and columns; fields and villages do not.
    scattered = min(len(np.unique(axis)) for axis in points[:1000].T) > min(len(points), 1000) / 2
    if _could_be_degrees(points) and scattered and np.abs(points).min(axis=0).max() > 1:
        sheet.warnings.append(
            f"{sheet.name}: x and y were read as metres, but could be degrees. Pass --crs EPSG:4326 if they are, or "
            "confirm with --crs planar."
        )
    return None


def _plain_degrees(sheet: Sheet) -> list[Position]:
    lon, lat = (next((name for name in names if _has_plainly(sheet, name)), None) for names in (LONGITUDES, LATITUDES))
    return [Position(lon, lat)] if lon and lat else []


def _has_plainly(sheet: Sheet, name: str) -> bool:
    return match_column(name, sheet.cells.columns, sheet.name) is not None
