"""The column ``status`` of our workbook, sample layer and form, turned into the numbers that it stands for."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.reading.forms import own_form
from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.surveys.not_crop import SHARE_COLUMN
from geosurvey.reading.tables import SourceTable
from geosurvey.support.choices import STATUSES
from geosurvey.support.errors import listing, loose
from geosurvey.support.groups import combined

COLUMN = "status"
CUT, FAILED, NOT_THE_CROP, REFUSED, ALREADY_HARVESTED, NOT_REACHED = STATUSES
LOST = (REFUSED, ALREADY_HARVESTED, NOT_REACHED)
HARVESTS = ("yield", "weight")


def read(sheet: Sheet) -> np.ndarray:
    """Each row's status; empty where it has none that we know, and in a sheet that is not ours."""
    known = {loose(status): status for status in STATUSES}
    place, texts = pd.factorize(sheet.text(COLUMN) if _has_statuses(sheet) else np.full(len(sheet), "", object))
    return np.array([known.get(loose(text), "") for text in texts], object)[place]


def applied(
    table: SourceTable, harvests: Sequence[str], share_column: str | None, not_crop: Sequence[Any], several: bool
) -> SourceTable:
    """A failed crop gets a harvest of 0, and a unit that is not the crop a share of 0.

    ``several`` allows the form to have been sent more than once for one cut.
    """
    sheet = table.sheet
    if not _has_statuses(sheet):
        return table
    status, names = read(sheet), [name for name in harvests or HARVESTS if sheet.has(name)]
    amounts = np.array([_amounts(sheet, name) for name in names]).reshape(len(names), len(sheet))
    grown, measured = (amounts > 0).any(axis=0), ~np.isnan(amounts).all(axis=0)
    for said in (FAILED, NOT_THE_CROP, *LOST):
        # A 0 beside "refused" would pass for a failed crop.
        clash = (status == said) & (measured if said in LOST else grown)
        sheet.refuse(clash, f"the status is {said!r}, but there is a harvest", "Correct one of the two.")
    _question(sheet, status, measured, [loose(str(code).partition("=")[2]) for code in not_crop])
    in_use = [name for name, column in zip(names, amounts) if not np.isnan(column).all()]
    for name in in_use or names[:1]:
        sheet = _with(sheet, name, status == FAILED, 0)
    sheet = _with_shares(sheet, status, share_column or SHARE_COLUMN)
    table = replace(table, sheet=sheet)
    if not sheet.has(own_form.MARK):
        return table
    return table.only(~_superseded(sheet, measured | np.isin(status, [FAILED, NOT_THE_CROP]), several))


def _has_statuses(sheet: Sheet) -> bool:
    return sheet.has("yield_unit") and sheet.has(COLUMN) and bool((sheet.text(COLUMN) != "").any())


def _amounts(sheet: Sheet, name: str) -> np.ndarray:
    """Roughly, and without complaint. Words and declared codes are no amount."""
    codes = {cells.text(code) for code in sheet.options.missing_value or ()}
    texts = ("" if text in codes else text for text in sheet.text(name))
    return np.array([max(cells.read_number(text), default=np.nan) if text else np.nan for text in texts])


def _question(sheet: Sheet, status: np.ndarray, measured: np.ndarray, declared: list[str]) -> None:
    texts = sheet.text(COLUMN)
    unknown = (status == "") & ~measured & ~np.isin([loose(text) for text in texts], ["", *declared])
    problem = f"the status {listing(map(repr, pd.unique(texts[unknown])), 3)} is none of {', '.join(STATUSES)}"
    if sheet.has(own_form.MARK):
        sheet.refuse(unknown, problem, "If the form was translated, export it with XML values instead of labels.")
    elif unknown.any():
        sheet.warnings.append(f"{sheet.name}, {sheet.rows(unknown)}: {problem}, so the plot counts as missing.")
    if (empty := (status == CUT) & ~measured).any():
        sheet.warnings.append(
            f"{sheet.name}, {sheet.rows(empty)}: the status is 'cut', but there is no harvest, so it counts as missing."
        )


def _with_shares(sheet: Sheet, status: np.ndarray, column: str) -> Sheet:
    """What was already harvested did grow the crop, unless staff gave the unit's share."""
    stated = _amounts(sheet, column) if sheet.has(column) else np.full(len(sheet), np.nan)
    sheet.refuse(
        (status == NOT_THE_CROP) & (stated > 0),
        f"the status is {NOT_THE_CROP!r}, but {column!r} is above 0",
        "Correct one of the two.",
    )
    said = sheet.text(column) != "" if sheet.has(column) else np.zeros(len(sheet), bool)
    if sheet.has("unit_id"):
        said = pd.Series(said).groupby(sheet.text("unit_id")).transform("any").to_numpy(bool)
    sheet = _with(sheet, column, (status == ALREADY_HARVESTED) & ~said, 100 if (stated > 1).any() else 1)
    return _with(sheet, column, status == NOT_THE_CROP, 0)


def _with(sheet: Sheet, name: str, rows: np.ndarray, number: int) -> Sheet:
    if not rows.any():
        return sheet
    column = sheet.column(name) if sheet.has(name) else pd.Series(np.nan, sheet.cells.index, name=name)
    table = sheet.cells.copy(deep=False)
    table[column.name] = column.astype(object).mask(rows, number)
    return replace(sheet, cells=table)


def _superseded(sheet: Sheet, answered: np.ndarray, several: bool) -> np.ndarray:
    """Visits in vain to a cut that was made on another day."""
    cut = combined(sheet.text("unit_id"), *([sheet.text("cut")] if sheet.has("cut") else []))
    answers = np.bincount(cut, answered)[cut]
    sheet.refuse(
        answered & (answers > 1) & (not several),
        "the form was sent more than once for this cut",
        "Reject or delete all but one; if they are separate cuts, pass --average-cuts.",
    )
    return ~answered & ((answers > 0) | pd.Index(cut).duplicated())
