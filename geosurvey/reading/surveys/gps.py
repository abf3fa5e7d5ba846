"""Matching plots to units by where they were cut."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from geosurvey.model.frame import Frame
from geosurvey.reading.forms.positions import Position, candidates, likeliest, without_null_island
from geosurvey.reading.frames.table_frame import TableFrame
from geosurvey.reading.sheets.shape_columns import read_shapes, shape_columns
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.tables import SourceTable
from geosurvey.support.errors import InputError, counted, listing


@dataclass(frozen=True, eq=False)
class Positions:
    """In the frame's CRS, NaN where a row has none; ``swapped`` is where they would be with the axes exchanged."""

    points: np.ndarray
    swapped: np.ndarray
    notes: tuple[str, ...] = ()  # how the columns were chosen, which matters only if the rows are matched by them


def positions(
    table: SourceTable, frame: Frame, lon: str | None, lat: str | None, geopoint: str | None
) -> Positions | None:
    """From the named columns, else from a point layer or columns that are plainly positions."""
    sheet = table.sheet
    if bool(lon) != bool(lat):
        raise InputError("Give --lon and --lat together.")
    if lon or geopoint:
        return _projected(Position(lon, lat, geopoint).degrees(sheet), 4326, frame)
    if table.shapes is not None and not shapely.is_missing(table.shapes).all():
        return _from_layer(table, frame)
    found = candidates(sheet)
    likely, has_xy = likeliest(found), sheet.has("x") and sheet.has("y")
    if has_xy and all(position.is_elsewhere for position in likely):
        return _in_either_crs(np.column_stack([sheet.numbers("x"), sheet.numbers("y")]), "x and y", sheet, frame)
    if len(likely) > 1 and not _agree(likely, sheet):
        raise InputError(
            f"{sheet.name} has several positions. Say which is the plot's: "
            f"{' or '.join(position.flags for position in likely)} (or name an id column with --survey-id)."
        )
    if not likely:
        return _from_written_shapes(sheet, frame)
    chosen = likely[0]
    notes = []
    if others := [position for position in found if position not in likely and not position.is_planned]:
        notes.append(f"{sheet.name}: plots were placed by {chosen}, not by {listing(others)}.")
    if chosen.is_elsewhere:
        notes.append(f"{sheet.name}: plots were placed by {chosen}, which may only be where the form was opened.")
    return replace(_projected(chosen.degrees(sheet), 4326, frame), notes=tuple(notes))


def _agree(found: list[Position], sheet: Sheet) -> bool:
    """Whether they are copies of one position, to about a metre."""
    first, *others = (position.degrees(sheet) for position in found)
    return all(np.allclose(first, other, rtol=0, atol=1e-5, equal_nan=True) for other in others)


def _in_either_crs(points: np.ndarray, columns: str, sheet: Sheet, frame: Frame) -> Positions:
    """In the frame's CRS; or, as Survey123 writes them, in degrees."""
    on_a_map = frame.ground.on_earth and not frame.crs.is_geographic
    if on_a_map and not (np.abs(points) > 180).any() and (np.abs(frame.centres(frame.preview.keys[:1000])) > 180).any():
        note = f"{sheet.name}: {columns} were read as longitude and latitude in degrees."
        return replace(_projected(without_null_island(points), 4326, frame), notes=(note,))
    return Positions(points, points[:, ::-1])


def _from_written_shapes(sheet: Sheet, frame: Frame) -> Positions | None:
    if len(columns := shape_columns(sheet)) != 1:
        return None
    shapes, crs = read_shapes(sheet, columns[0])
    if crs is not None:
        return _projected(_inside(shapes), crs, frame)
    return _in_either_crs(_inside(shapes), f"the coordinates in {columns[0]!r}", sheet, frame)


def _inside(shapes: Any) -> np.ndarray:
    spots = shapely.point_on_surface(shapes)
    spots[shapely.is_empty(spots)] = None
    return np.column_stack([shapely.get_x(spots), shapely.get_y(spots)])


def _from_layer(table: SourceTable, frame: Frame) -> Positions:
    points = _inside(table.shapes)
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
    sheet.warnings.extend(found.notes)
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
    # A raster's cell is found by the point itself; the tolerance reaches only to cells known to be sampled.
    reached = "one" if isinstance(frame, TableFrame) else "a sampled one" if sampled is not None else ""
    nearby = f", nor within {tolerance:g} m of {reached}" if reached else ""
    problems = {
        "no position": np.isnan(points).any(axis=1),
        f"a point in no unit of the frame{nearby}": (keys < 0) & ~np.isnan(points).any(axis=1),
        "a point in a unit that was not sampled": (keys >= 0) & (sampled is not None and ~np.isin(keys, sampled)),
    }
    if report := "; ".join(f"{problem} in {sheet.rows(rows)}" for problem, rows in problems.items() if rows.any()):
        if not drop:
            raise InputError(
                f"{sheet.name} has {report}. Correct the positions, {'widen --tolerance, ' * bool(reached)}or leave "
                "those rows out with --unmatched drop."
            )
        sheet.warnings.append(f"{sheet.name} has {report}. Those rows were left out.")
    return np.where(np.any(list(problems.values()), axis=0), -1, keys)


def cross_check(found: Positions, sheet: Sheet, frame: Frame, keys: np.ndarray, tolerance: float) -> None:
    """Rows matched by id should also have been cut there."""
    placed, far = np.isfinite(found.points).all(axis=1), np.zeros(len(keys), bool)
    far[placed] = frame.distances(found.points[placed], keys[placed]) > tolerance
    if far.any():  # a sample lists each unit's centroid, which lies outside a ring or a crescent
        to_centre = frame.ground.metres(found.points[far]) - frame.ground.metres(frame.centres(keys[far]))
        far[far] = ~(np.hypot(*to_centre.T) <= 1)
    if far.any():
        sheet.warnings.append(
            f"{sheet.name}, {sheet.rows(far)}: {counted(int(far.sum()), 'position')} over "
            f"{tolerance:g} m from the unit "
            "that the id names. The id was used; check for a wrong id or swapped coordinates."
        )
