"""Matching plots to units by where they were cut."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from geosurvey.model.frame import Frame
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.tables import LATITUDES, LONGITUDES, SourceTable
from geosurvey.support.errors import InputError, counted

_NUMBER = r"([+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)"
_GEOPOINT = re.compile(rf"{_NUMBER}(?:,\s*|\s+){_NUMBER}(?:\s+{_NUMBER}(?:\s+{_NUMBER})?)?")


@dataclass(frozen=True, eq=False)
class Positions:
    """In the frame's CRS, NaN where a row has none; ``swapped`` is where they would be with the axes exchanged."""

    points: np.ndarray
    swapped: np.ndarray


def positions(
    table: SourceTable, frame: Frame, lon: str | None, lat: str | None, geopoint: str | None
) -> Positions | None:
    """From the named columns, else from a point layer or columns that are plainly positions."""
    sheet = table.sheet
    if bool(lon) != bool(lat):
        raise InputError("Give --lon and --lat together.")
    if not (lon or geopoint):
        if table.shapes is not None and not shapely.is_missing(table.shapes).all():
            return _from_layer(table, frame)
        lon, lat = _column_like(sheet, LONGITUDES), _column_like(sheet, LATITUDES)
        # The field workbook's own plot_lon is where staff were sent; a geopoint is where they went.
        geopoint = (
            None if lat and lon not in (None, "plot_lon") else _column_like(sheet, ("geopoint", "gps", "location"))
        )
    if geopoint:
        degrees = _geopoints(sheet, geopoint)
    elif lon and lat:
        degrees = np.column_stack([sheet.numbers(lon), sheet.numbers(lat)])
    elif sheet.has("x") and sheet.has("y"):
        points = np.column_stack([sheet.numbers("x"), sheet.numbers("y")])
        return Positions(points, points[:, ::-1])
    else:
        return None
    return _projected(degrees, 4326, frame)


def _column_like(sheet: Sheet, words: tuple[str, ...]) -> str | None:
    """ODK and Kobo export names such as ``_gps_latitude`` and ``plot/geopoint``."""
    found = [str(name) for name in sheet.cells.columns if re.split(r"[\W_]+", str(name).lower())[-1] in words]
    found = [name for name in found if not name.startswith("plot_l")] or found
    return found[0] if len(found) == 1 else sheet.first_of(words)


def _geopoints(sheet: Sheet, column: str) -> np.ndarray:
    texts = sheet.text(column)
    found = [_GEOPOINT.fullmatch(text) for text in texts]
    malformed = np.array([match is None for match in found]) & (texts != "")
    sheet.refuse(malformed, f"{column!r} is not a geopoint", 'Write it as "latitude longitude altitude accuracy".')
    return np.array([(float(match[2]), float(match[1])) if match else (np.nan, np.nan) for match in found])


def _from_layer(table: SourceTable, frame: Frame) -> Positions:
    spots = shapely.point_on_surface(table.shapes)
    spots[shapely.is_empty(spots)] = None
    points = np.column_stack([shapely.get_x(spots), shapely.get_y(spots)])
    if table.crs is None and frame.crs is not None:
        raise InputError(
            f"{table.sheet.name} has no CRS, so its points cannot be placed. Assign one, or add a unit_id column."
        )
    return Positions(points, points[:, ::-1]) if table.crs == frame.crs else _projected(points, table.crs, frame)


def _projected(points: np.ndarray, crs: Any, frame: Frame) -> Positions:
    if not frame.ground.on_earth:
        raise InputError(f"GPS positions cannot be matched to {frame.name}, which has no CRS. Name it with --crs.")
    return Positions(frame.ground.from_crs(crs, points), frame.ground.from_crs(crs, points[:, ::-1]))


def match(
    found: Positions, sheet: Sheet, frame: Frame, sampled: np.ndarray | None, tolerance: float, drop: bool
) -> np.ndarray:
    """Each row's unit; -1 for rows that the user chose to drop."""
    points = found.points
    keys = frame.containing(points, tolerance)
    placed = np.isfinite(points).all(axis=1)
    if sampled is not None:
        # GPS error can put a cut just over the edge of its field.
        stray = np.flatnonzero(placed & ~np.isin(keys, sampled))
        nearest = sampled[shapely.STRtree(frame.shapes(sampled)).nearest(shapely.points(points[stray]))]
        close = frame.distances(points[stray], nearest) <= tolerance
        keys[stray[close]] = nearest[close]
    outside = np.zeros(len(keys), bool)
    outside[keys >= 0] = frame.distances(points[keys >= 0], keys[keys >= 0]) > 0
    if outside.any() and (shapely.area(frame.shapes(keys[outside][:1])) > 0).all():
        sheet.warnings.append(
            f"{sheet.name}, {sheet.rows(outside)}: just outside the unit, and matched to it within {tolerance:g} m."
        )
    swapped = (keys < 0) & (frame.containing(found.swapped, tolerance) >= 0)
    sheet.refuse(swapped, "longitude and latitude look swapped", "Exchange them, in the sheet or with --lon and --lat.")
    problems = {
        "no position": np.isnan(points).any(axis=1),
        f"a point in no unit of the frame, nor within {tolerance:g} m of one": (keys < 0)
        & ~np.isnan(points).any(axis=1),
        "a point in a unit that was not sampled": (keys >= 0) & (sampled is not None and ~np.isin(keys, sampled)),
    }
    if report := "; ".join(f"{problem} in {sheet.rows(rows)}" for problem, rows in problems.items() if rows.any()):
        if not drop:
            raise InputError(
                f"{sheet.name} has {report}. Correct the positions, widen --tolerance, or leave those rows out with "
                "--unmatched drop."
            )
        sheet.warnings.append(f"{sheet.name} has {report}. Those rows were left out.")
    return np.where(np.any(list(problems.values()), axis=0), -1, keys)


def cross_check(found: Positions, sheet: Sheet, frame: Frame, keys: np.ndarray, tolerance: float) -> None:
    """Rows matched by id should also have been cut there."""
    placed, far = np.isfinite(found.points).all(axis=1), np.zeros(len(keys), bool)
    far[placed] = frame.distances(found.points[placed], keys[placed]) > tolerance
    if far.any():
        sheet.warnings.append(
            f"{sheet.name}, {sheet.rows(far)}: {counted(int(far.sum()), 'position')} over "
            f"{tolerance:g} m from the unit "
            "that the id names. The id was used; check for a wrong id or swapped coordinates."
        )
