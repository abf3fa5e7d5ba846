"""Which unit each row of a survey belongs to: by its id, or by its position."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
import shapely

from geosurvey.model.frame import Frame
from geosurvey.model.sample import Sample
from geosurvey.reading.forms import positions
from geosurvey.reading.surveys import gps, samples
from geosurvey.reading.tables import SourceTable
from geosurvey.support.errors import InputError, listing, loose, typed

_SUBMISSION_IDS = ("_id", "_uuid", "_index", "KEY", "interview__id", "interview__key")
_RECORD_IDS = ("objectid", "oid", "globalid")


def locate(
    table: SourceTable,
    frame: Frame,
    drawn: Sample | None,
    id_column: str | None,
    columns: Sequence[str | None],
    tolerance: float,
    drop: bool,
) -> tuple[np.ndarray, np.ndarray | None]:
    """Each row's unit (-1 if dropped), and the rows' positions if they were matched by position."""
    sheet = table.sheet
    usual = _usual_ids(table, frame)
    named = sheet.first_of(usual)
    id_column = id_column or (None if any(columns) else named)
    if id_column is None and not frame.has_map:
        raise InputError(
            f"{sheet.name} has no {' or '.join(dict.fromkeys(usual))} column, and {frame.name} has no coordinates to "
            f"match positions to. Name the id column with --survey-id. It has: {listing(sheet.cells.columns, 20)}."
        )
    if id_column is None:
        found = gps.positions(table, frame, *columns)
        if found is None:
            raise InputError(
                f"{sheet.name} has no {' or '.join(dict.fromkeys(usual))} column and no positions. Name the id column "
                "with --survey-id, or the position with --lon and --lat or --geopoint. It has: "
                f"{listing(sheet.cells.columns, 20)}."
            )
        keys = gps.match(found, sheet, frame, drawn.keys if drawn else None, tolerance, drop)
        by_id = frame.find(sheet.column(named).tolist()) if named else keys
        if (other := (by_id >= 0) & (keys >= 0) & (by_id != keys)).any():
            sheet.warnings.append(
                f"{sheet.name}, {sheet.rows(other)}: {named!r} names another unit than the position, which was used. "
                f"Pass --survey-id {typed(named)} to go by the ids."
            )
        return keys, found.points
    if id_column in _SUBMISSION_IDS:
        sheet.warnings.append(f"{sheet.name}: {id_column!r} numbers submissions, not fields, yet was used as the id.")
    keys = samples.keys_by_id(sheet, frame, id_column)
    with suppress(InputError):  # positions are optional here, so columns that only look like them are no error
        if _can_be_checked(frame, keys) and (found := gps.positions(table, frame, *columns)):
            gps.cross_check(found, sheet, frame, keys, tolerance)
    if drawn is not None and (extra := ~np.isin(keys, drawn.keys)).any():
        problem = f"unit {listing(frame.ids(keys[extra]), 5)} was not sampled"
        if not drop:
            sheet.refuse(
                extra, problem, "Correct the id, check --sample, or leave such rows out with --unmatched drop."
            )
        sheet.warnings.append(f"{sheet.name}, {sheet.rows(extra)}: {problem}, and was left out.")
        keys = np.where(extra, -1, keys)
    return keys, None


def _can_be_checked(frame: Frame, keys: np.ndarray) -> bool:
    """Several cuts are not expected to lie on a village's one point."""
    return frame.has_map and (pd.Index(keys).is_unique or shapely.area(frame.shapes(keys[:1]))[0] > 0)


def likely_units(
    table: SourceTable, frame: Frame, id_column: str | None, columns: Sequence[str | None], tolerance: float
) -> np.ndarray:
    """Each row's unit, or -1, without complaint: for rows that may well be faulty."""
    with suppress(InputError):
        if id_column := deciding_ids(table, frame, id_column, columns):
            return frame.find(table.sheet.column(id_column).tolist())
        if found := gps.positions(table, frame, *columns):
            return frame.containing(found.points, tolerance)
    return np.full(len(table.sheet), -1)


def deciding_ids(table: SourceTable, frame: Frame, id_column: str | None, columns: Sequence[str | None]) -> str | None:
    """The column by which rows are matched; None if that is by position."""
    return id_column or (None if any(columns) else table.sheet.first_of(_usual_ids(table, frame)))


def _usual_ids(table: SourceTable, frame: Frame) -> list[str]:
    """The frame's own id column is taken for the survey's too, unless there it numbers the survey's records."""
    name, sheet = loose(frame.id_column), table.sheet
    if frame.id_column in _SUBMISSION_IDS or (name == "fid" and table.shapes is not None):
        return ["unit_id"]
    if name in _RECORD_IDS and (table.shapes is not None or sheet.has("CreationDate") or positions.has_any(sheet)):
        return ["unit_id"]
    return ["unit_id", frame.id_column]
