"""Rows of one unit are taken for cuts. These are the signs that they are something else."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from geosurvey.model.frame import Frame
from geosurvey.reading.sheets import cells, headers
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.support.errors import InputError, counted, listing, loose, typed
from geosurvey.support.groups import combined, renumbered, varies_within

_NUMBER = "(no|nr|num|number|id|code|name|round|type)?"
_PICKING = re.compile(rf"(pick(ing)?s?|pluck(ing)?|flush|round){_NUMBER}|harvest(no|nr|num|number|round)")
_KINDS = {
    "seasons": re.compile(rf"(crop|harvest|survey|agri?c?)?(season|year|saison|campaign|campagne|temporada){_NUMBER}"),
    "crops": re.compile(rf"(crop|commodity|cultivo|culture|cultura){_NUMBER}"),
}
_ROWS_EXAMINED, _MOST_LABELS = 4000, 12
_PATTERN_P, _PATTERN_SHARE = 1e-4, 0.25


def kind_of(column: str) -> str | None:
    """Whether a column is named like one of pickings, seasons or crops."""
    name = loose(re.split(r"[/:]", column)[-1])
    return next((kind for kind, names in ({"pickings": _PICKING} | _KINDS).items() if names.fullmatch(name)), None)


def unused_columns(sheet: Sheet, used: Sequence[str]) -> dict[str, str]:
    """Each with its name less the groups that a form put in front."""
    taken = {str(sheet.column(name).name) for name in used if name and sheet.has(name)}
    questions = headers.questions(sheet.cells.columns.drop_duplicates(keep=False))
    return {column: question for column, question in questions.items() if column.strip() and column not in taken}


def _one_at_a_time(column: str, labels: Iterable[Any]) -> str:
    example = next(filter(None, map(cells.text, labels)), "")
    return f"as with --survey-where {typed(f'{column}={example}')}"


def check_kinds(sheet: Sheet, plot: np.ndarray, confirmed: bool, used: Sequence[str]) -> None:
    """Refuses to average a unit's pickings, seasons or crops, unless ``confirmed``; and warns of pooling them."""
    for column, question in unused_columns(sheet, used).items():
        if (kind := kind_of(question)) is None:
            continue
        texts = pd.Series(sheet.text(column)).str.casefold().to_numpy()
        filled, mixed = texts != "", np.zeros(len(texts), bool)
        mixed[filled] = varies_within(texts[filled], plot[filled])
        fix = (
            f"add them up with --pickings {typed(column)}"
            if kind == "pickings"
            else f"estimate one of the {kind} at a time, {_one_at_a_time(column, sheet.text(column))}"
        )
        if kind == "crops":
            fix = f"estimate each crop by itself with --crop {typed(column)}"
        if mixed.any() and not confirmed:
            sheet.refuse(
                mixed,
                f"rows of one unit differ in {column!r}, so they look like {kind}, not cuts",
                f"Either {fix}, or if they are cuts to average, pass --average-cuts.",
            )
        elif mixed.any():
            sheet.warnings.append(
                f"{sheet.name}: rows that differ in {column!r} were averaged as cuts. If they are {kind}, {fix}."
            )
        elif kind != "pickings" and len(found := pd.unique(texts[filled])) > 1:
            sheet.warnings.append(
                f"{sheet.name} has several {kind} in {column!r} ({listing(found, 5)}), and the figure for the whole "
                f"pools them. Unless that is meant, {fix}."
            )


def check_column_names(sheet: Sheet, names: list[str], confirmed: bool) -> None:
    """The same for cuts in columns."""
    if len(names) > 1 and not confirmed and all(re.search("pick|pluck|flush", name, re.IGNORECASE) for name in names):
        raise InputError(
            f"{sheet.name}: {listing(names)} look like pickings, which must not be averaged. Add them up with "
            "--pickings columns, or if they are cuts to average, pass --average-cuts."
        )


def check_pattern(sheet: Sheet, plot: np.ndarray, values: np.ndarray, used: Sequence[str]) -> None:
    """Random cuts have no order. If a column's labels recur in most units and go with yield, the rows are not cuts."""
    known = np.flatnonzero(~np.isnan(values))
    rows = known[np.argsort(plot[known], kind="stable")][:_ROWS_EXAMINED]
    unit = renumbered(plot[rows])
    counts = np.bincount(unit)
    departures = values[rows] - (np.bincount(unit, values[rows]) / counts)[unit]
    ignored, total = set(map(loose, used)), departures @ departures
    for column in sheet.cells.columns.drop_duplicates(keep=False):
        label, names = pd.factorize(sheet.cells[column].iloc[rows].astype(str))
        degrees = len(rows) - len(counts) - (len(names) - 1)
        if loose(column) in ignored or not 1 < len(names) <= _MOST_LABELS or degrees < 3 or not total > 0:
            continue
        once_in_each = (
            len(rows) >= 0.8 * len(counts) * len(names) and not pd.Index(combined(unit, label)).has_duplicates
        )
        explained = (np.bincount(label, departures) ** 2 / np.bincount(label)).sum() / total
        ratio = explained / (len(names) - 1) / (max(1 - explained, 1e-12) / degrees)
        if once_in_each and explained > _PATTERN_SHARE and special.fdtrc(len(names) - 1, degrees, ratio) < _PATTERN_P:
            sheet.warnings.append(
                f"{sheet.name}: within units, yield goes with {column!r} ({listing(map(cells.text, names), 5)}), which "
                "random cuts would not. The rows were averaged. If they are pickings, add them up with --pickings "
                f"{typed(str(column))}; if seasons or crops, estimate one at a time, "
                f"{_one_at_a_time(str(column), names)}."
            )


def check_twins(
    sheet: Sheet, frame: Frame, keys: np.ndarray, values: np.ndarray, places: np.ndarray | None, confirmed: bool
) -> None:
    """Where few units have several rows, two equal ones were pasted twice. Where most do, some agree by chance."""
    repeated = pd.Index(keys).duplicated(keep=False)
    if not repeated.any():
        return
    marks = pd.DataFrame(np.column_stack([keys, values, *([] if places is None else [places])]))
    twins = marks.duplicated(keep=False).to_numpy() & (not confirmed)
    differing = np.unique(keys[~marks.duplicated().to_numpy()], return_counts=True)[1] > 1
    if differing.mean() <= 0.5 and not sheet.has("cut"):
        problem = f"repeated ids with the same value ({listing(frame.ids(np.unique(keys[twins])))})"
        sheet.refuse(twins, problem, "Delete a row pasted twice; if they are separate cuts, pass --average-cuts.")
        units = frame.ids(np.unique(keys[repeated]))
        sheet.warnings.append(
            f"{sheet.name}, {sheet.rows(repeated)}: several cuts in one unit were averaged, for "
            f"{counted(len(units), 'unit')} ({listing(units)})."
        )
        return
    twins &= (values > 0).any(axis=1)  # failed crops and lost cuts agree for good reason
    twins[twins] = sheet.cells[twins].astype(str).duplicated(keep=False).to_numpy()
    if twins.any():
        sheet.warnings.append(
            f"{sheet.name}, {sheet.rows(twins)}: identical rows of one unit were taken for separate cuts. Delete any "
            "that was pasted twice; --average-cuts confirms them."
        )
