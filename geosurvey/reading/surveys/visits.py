"""Who cut each row of a survey, when and where. No estimate needs these, so a cell that makes no sense is empty."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geosurvey.designs.spots import draw_spots
from geosurvey.model.frame import Frame
from geosurvey.model.sample import Sample
from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.surveys import gps
from geosurvey.reading.tables import SourceTable
from geosurvey.support.errors import InputError, RowError, match_column

ENUMERATORS = (
    *("enumerator", "enumerator_name", "enumerator_id", "interviewer", "surveyor", "investigator", "enquêteur"),
    *("encuestador", "responsible", "SubmitterName", "_submitted_by", "username", "Creator"),
)
_DATES = ("date", "cut_date", "harvest_date", "today", "SubmissionDate", "_submission_time")
_PLANNED = ("plot_lon", "plot_lat", "plot_x", "plot_y")
_COPIED_WITHIN = 0.5  # metres


def texts(sheet: Sheet, name: str | None) -> np.ndarray:
    return sheet.text(name) if name and sheet.has(name) else np.full(len(sheet), "", object)


def numbers(sheet: Sheet, name: str | float | None) -> np.ndarray:
    written = pd.Series(texts(sheet, name if isinstance(name, str) else None), dtype=object)
    return written.map({text: min(cells.read_number(text), default=np.nan) for text in set(written)}).to_numpy(float)


def dates(sheet: Sheet) -> np.ndarray:
    return np.array([text.removesuffix(" 00:00:00") for text in texts(sheet, sheet.first_of(_DATES))], object)


def enumerators(sheet: Sheet, column: str | None, frame: Frame) -> np.ndarray:
    """From the named column, which only the frame may have; else from the first usual one that is filled in."""
    if column is None:
        column = next((name for name in ENUMERATORS if (texts(sheet, name) != "").any()), None)
    elif match_column(column, frame.columns, frame.name) is None:
        return sheet.text(column)
    return texts(sheet, column)


def positions(
    table: SourceTable, frame: Frame, drawn: Sample | None, keys: np.ndarray, columns: Sequence[str | None]
) -> tuple[np.ndarray, np.ndarray]:
    """Where each row was cut, and where it was to be cut, in the frame's CRS; NaN where that is not known."""
    if not frame.has_map:
        return np.full((len(keys), 2), np.nan), np.full((len(keys), 2), np.nan)
    points, spots = _measured(table, frame, columns), _spots(table.sheet, frame, drawn, keys)
    centres = np.where((keys >= 0)[:, None], frame.centres(np.where(keys >= 0, keys, frame.preview.keys[0])), np.nan)
    placed = np.isfinite(points).all(axis=1)
    for given in (spots, centres):
        # Coordinates that came with the sample or the frame say nothing of where staff stood.
        copied = np.hypot(*(frame.ground.metres(points) - frame.ground.metres(given)).T) < _COPIED_WITHIN
        if 2 * copied.sum() > placed.sum():
            points[copied] = np.nan
    return points, spots


def sampled_units_at(
    table: SourceTable, frame: Frame, sampled: np.ndarray, columns: Sequence[str | None], tolerance: float
) -> np.ndarray:
    """The sampled unit that holds each row's position, or -1."""
    if not frame.has_map:
        return np.full(len(table.sheet), -1)
    keys = frame.containing(_measured(table, frame, columns), tolerance)
    return np.where(np.isin(keys, sampled), keys, -1)


def _measured(table: SourceTable, frame: Frame, columns: Sequence[str | None]) -> np.ndarray:
    sheet, points = table.sheet, np.full((len(table.sheet), 2), np.nan)
    outlines = table.shapes is not None and (shapely.area(table.shapes) > 0).any()
    own = replace(sheet, cells=sheet.cells.drop(columns=list(_PLANNED), errors="ignore"), warnings=[])
    table, readable = replace(table, sheet=own, shapes=None if outlines else table.shapes), np.ones(len(sheet), bool)
    while readable.any():
        try:
            if found := gps.positions(table.only(readable), frame, *columns):
                points[readable] = found.points
            break
        except InputError as error:
            faulty = sheet.cells.index.isin(list(error.reasons) if isinstance(error, RowError) else []) & readable
            if any(columns) and not faulty.any():
                raise
            sheet.warnings.append(f"Positions were not checked here: {error}")
            readable &= ~faulty & faulty.any()
    return points


def _spots(sheet: Sheet, frame: Frame, drawn: Sample | None, keys: np.ndarray) -> np.ndarray:
    """As the row has them, else as the sample does. A unit without an outline has none."""
    lon, lat, x, y = (numbers(sheet, name) for name in _PLANNED)
    spots = np.column_stack([x, y])
    if frame.ground.on_earth and np.isfinite(lon).any():
        spots = frame.ground.from_crs(4326, np.column_stack([lon, lat]))
    if drawn is not None and (planned := _drawn_spots(drawn)) is not None and not np.isfinite(spots).any():
        cut = np.ones(len(keys)) if planned.shape[1] == 1 else numbers(sheet, "cut")
        unit = pd.Index(drawn.keys).get_indexer(keys)
        known = (unit >= 0) & np.isin(cut, np.arange(1, planned.shape[1] + 1))
        if planned.shape[1] == 1:  # if staff cut several times in a unit, they chose the places
            known &= pd.Index(keys).duplicated(keep=False).mean() < 0.5
        spots[known] = planned[unit[known], cut[known].astype(int) - 1]
    outlined = keys >= 0
    outlined[outlined] = shapely.area(frame.shapes(keys[outlined])) > 0
    return np.where(outlined[:, None], spots, np.nan)


def _drawn_spots(drawn: Sample) -> np.ndarray | None:
    """A sample of ours with one cut in each unit need not have saved its spots: they follow from its seed."""
    if drawn.spots is None and drawn.seed is not None and "cuts" not in drawn.options:
        return draw_spots(drawn, 1)[0]
    return drawn.spots
