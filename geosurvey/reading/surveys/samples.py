"""Reading tables whose rows are units or strata: samples, ranked sets and allocations."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.frame import Frame, Source
from geosurvey.model.sample import UNRANKED, Sample
from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.sheet import Sheet, SheetOptions
from geosurvey.reading.surveys import gps
from geosurvey.reading.surveys.design_columns import sample_from
from geosurvey.reading.surveys.drawn_frame import as_drawn
from geosurvey.reading.tables import SourceTable, read_table
from geosurvey.support.errors import InputError, counted, listing
from geosurvey.support.groups import members

EYE_RANK = "eye_rank"


def read_sample(
    source: Source | pd.DataFrame, frame: Frame, *, design: str | None = None, strata: Source | None = None
) -> Sample:
    """Load a saved sample, or one drawn elsewhere with the same columns.

    ``design``, and the frame's ``strata``, stand in for columns that such a sample lacks.
    """
    table = read_rows(source, frame, "the sample table", ["design", "incl_prob"], SheetOptions())
    frame = as_drawn(frame, table.sheet)
    table, spots = _one_row_per_unit(table, frame)
    sample = sample_from(table.sheet, _unique_keys(table.sheet, frame), frame, design, table.files, strata)
    return replace(sample, spots=spots)


def _one_row_per_unit(table: SourceTable, frame: Frame) -> tuple[SourceTable, np.ndarray | None]:
    """A sample drawn with --cuts has a row for each, at its spot."""
    sheet = table.sheet
    if not (sheet.has("cut") and sheet.has("gs_format")):
        return table, None
    unit, number = pd.factorize(keys_by_id(sheet, frame, "unit_id"))[0], pd.factorize(sheet.text("cut"))[0]
    spots = np.full((unit.max() + 1, number.max() + 1, 2), np.nan)
    if sheet.has("plot_x") and sheet.has("plot_y"):
        spots[unit, number] = np.column_stack([sheet.numbers("plot_x"), sheet.numbers("plot_y")])
    elif frame.has_map and (found := gps.positions(table, frame, None, None, None)):
        spots[unit, number] = found.points
    return table.only(np.unique(unit, return_index=True)[1]), spots


def read_ranks(source: Source | pd.DataFrame, frame: Frame) -> Sample:
    """Turn sets that field staff ranked by eye (``eye_rank``, 1 for the lowest yield) into the units to cut."""
    table = read_rows(source, frame, "the table of ranks", [EYE_RANK, "cycle", "set"], SheetOptions())
    sheet, frame = table.sheet, as_drawn(frame, table.sheet)
    sets = sample_from(sheet, _unique_keys(sheet, frame), frame, None, table.files)
    if sets.design != UNRANKED:
        raise InputError(f"{sheet.name} is a finished {sets.design} sample, not sets to rank. Draw sets with --by-eye.")
    ranks, size = sheet.numbers(EYE_RANK), int(sets.columns["set"].max())
    faulty = np.zeros(len(sheet), bool)
    for rows in members(sets.codes("stratum", "cycle", "set")).values():
        faulty[rows] = sorted(ranks[rows]) != list(range(1, size + 1))
    sheet.refuse(faulty, f"a set whose {EYE_RANK} is not 1 to {size}, each once", "Rank all its units, with no ties.")
    columns = {("rank" if name == "set" else name): column for name, column in sets.columns.items()}
    columns["design"] = np.full(len(sets), "rss", object)
    return replace(sets, columns=columns).only(ranks == sets.columns["set"])


def read_allocation(source: Source | Mapping[Any, int], design: str) -> dict[str, Any]:
    """A table saved by `plan` has a column for each design."""
    if isinstance(source, Mapping):
        return {cells.text(name): count for name, count in source.items()}
    if not os.path.splitext(source)[1]:
        raise InputError(f"--allocation cannot be {source!r}. Use proportional, neyman, or a table of stratum and n.")
    sheet = read_table(source, "the allocation", ["stratum", "n", f"n_{design}"], SheetOptions()).sheet
    names = sheet.text(sheet.first_of(["stratum", "domain"]) or str(sheet.cells.columns[0]))
    counts = sheet.numbers(sheet.first_of([f"n_{design}"]) or "n")
    sheet.refuse(~(counts % 1 == 0), "n is not a whole number", "Give each stratum its number of plots.")
    sheet.refuse(pd.Index(names).duplicated(keep=False), "a stratum is listed twice", "Keep one row for each.")
    return dict(zip(names, counts.astype(int).tolist()))


def read_rows(
    source: Source | pd.DataFrame | SourceTable, frame: Frame, name: str, wanted: Sequence[str], options: SheetOptions
) -> SourceTable:
    """A table whose rows are units of ``frame``."""

    def is_id(texts: list[str]) -> np.ndarray:
        return frame.find(texts) >= 0

    return read_table(source, name, [*wanted, "unit_id", frame.id_column], options, is_id, usual_layer="sample")


def keys_by_id(sheet: Sheet, frame: Frame, column: str) -> np.ndarray:
    ids = sheet.text(column)
    sheet.refuse(ids == "", f"no id in column {column!r}", "Fill it in; if the row is a total or a note, delete it.")
    keys = frame.find(sheet.column(column).tolist())
    if (unknown := keys < 0).any():
        strangers = list(dict.fromkeys(ids[unknown]))
        raise InputError(
            f"{sheet.name}, {sheet.rows(unknown)}: {counted(len(strangers), 'unit')} not in the frame {frame.name} "
            f"({listing(strangers, 5)}; its ids look like {listing(frame.ids(frame.preview.keys[:2]))}). "
            f"Correct the ids, or check the frame and its --id.{_beyond_selection(frame)}"
        )
    return keys


def _beyond_selection(frame: Frame) -> str:
    if "where" not in frame.selection:
        return ""
    return f" It holds only {listing(frame.selection['where'])}; --survey-where narrows a survey in the same way."


def _unique_keys(sheet: Sheet, frame: Frame) -> np.ndarray:
    keys = keys_by_id(sheet, frame, sheet.first_of(["unit_id", frame.id_column]) or "unit_id")
    repeated = pd.Index(keys).duplicated(keep=False)
    sheet.refuse(repeated, f"repeated ids ({listing(frame.ids(np.unique(keys[repeated])))})", "List each unit once.")
    return keys
