"""Crops that are picked several times, such as cotton: a cut's yield is the sum of its pickings."""

import numpy as np
import pandas as pd

from geosurvey.reading.sheets.labels import encode
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.support.errors import InputError, counted, loose
from geosurvey.support.groups import combined

IN_COLUMNS = "columns"
_CUT_NUMBERS = ("cut", "cut_no", "cut_number", "cut_id", "quadrat", "quadrat_no", "subplot")


def add_columns(sheet: Sheet, values: np.ndarray) -> np.ndarray:
    """Each column is a picking of the row's one cut."""
    if values.shape[1] < 2:
        raise InputError(
            "--pickings columns adds up several columns. Repeat --weight or --value, once for each picking."
        )
    if (lacking := np.isnan(values).any(axis=1) & ~np.isnan(values).all(axis=1)).any():
        _report_incomplete(sheet, lacking, "a picking is empty")
    return values.sum(axis=1, keepdims=True)


def add_rows(sheet: Sheet, column: str, place: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each cut, and its sums. ``place`` tells apart the rows' units, and any clusters in them."""
    texts = sheet.text(column)
    sheet.refuse((texts == "") & ~np.isnan(values).all(axis=1), f"no picking in {column!r}", "Fill it in.")
    names, picking = encode(texts)
    numbering = sheet.first_of(name for name in _CUT_NUMBERS if loose(name) != loose(column))
    cut = combined(place, *([sheet.text(numbering)] if numbering else []))
    sheet.refuse(
        pd.Index(combined(cut, picking)).duplicated(keep=False),
        f"one plot has the same {column!r} twice",
        "Delete a row pasted twice; if they are separate cuts, name the column that tells them apart with --cluster.",
    )
    sums = np.column_stack([np.bincount(cut, each) for each in values.T])
    measured = np.column_stack([np.bincount(cut, ~np.isnan(each)) > 0 for each in values.T])
    emptied = (np.isnan(sums) & measured).sum(axis=1) > 0
    if emptied.any():
        _report_incomplete(sheet, emptied[cut] & np.isnan(values).any(axis=1), "a picking is empty")
    first = np.unique(cut, return_index=True)[1]
    skipped, short = _absent(cut, picking, len(names))
    counted_in = ~np.isnan(sums).all(axis=1)
    if (skipped & counted_in).any():
        _report_incomplete(sheet, np.sort(first[skipped & counted_in]), "a picking before the plot's last has no row")
        sums[skipped] = np.nan
    if (short := short & ~skipped & counted_in).any():
        sheet.warnings.append(
            f"{sheet.name}, {sheet.rows(np.sort(first[short]))}: {counted(int(short.sum()), 'plot has', 'plots have')} "
            "fewer pickings than most, and nothing more is assumed to have been picked there. If a picking is missing, "
            "the yield is too low: add its row, with an empty value if it was lost."
        )
    return first, sums


def _absent(cut: np.ndarray, picking: np.ndarray, kinds: int) -> tuple[np.ndarray, np.ndarray]:
    """The cuts that skip a picking which most have, and those that merely have fewer than most."""
    counts = np.bincount(cut)
    usual = np.bincount(picking, minlength=kinds) > len(counts) / 2
    last = np.zeros(len(counts), np.int64)
    np.maximum.at(last, cut, picking)
    skipped = np.bincount(cut, usual[picking]) < np.cumsum(usual)[last]
    # Pickings named by their dates differ from plot to plot, so only their number can be compared.
    numbered = usual[picking].mean() > 0.75
    return skipped & numbered, counts < np.ceil(np.median(counts))


def _report_incomplete(sheet: Sheet, rows: np.ndarray, problem: str) -> None:
    sheet.warnings.append(
        f"{sheet.name}, {sheet.rows(rows)}: {problem}. With a picking missing the sum would be too low, so that cut "
        "counts as missing. Write 0 where there was nothing to pick."
    )
