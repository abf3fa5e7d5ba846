"""Reading a survey for `check`: with the steps of `read_survey`, but a row that they refuse is passed over."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from geosurvey.model.frame import Frame, Source
from geosurvey.model.records import Finding, Records
from geosurvey.model.sample import UNRANKED, Sample
from geosurvey.model.survey import Survey
from geosurvey.reading.conditions import only_where, parse
from geosurvey.reading.forms import own_form, repeats
from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.sheet import Sheet, SheetOptions
from geosurvey.reading.surveys import measurements, odd_values, samples, statuses, visits
from geosurvey.reading.surveys.cut_columns import CutColumns
from geosurvey.reading.surveys.design_columns import sample_from
from geosurvey.reading.surveys.drawn_frame import as_drawn
from geosurvey.reading.surveys.locating import deciding_ids, likely_units, locate
from geosurvey.reading.surveys.not_crop import SHARE_COLUMN, NotCrop, with_empty_cells
from geosurvey.reading.surveys.read import each, read_survey
from geosurvey.reading.tables import SourceTable
from geosurvey.support.errors import InputError, RowError, listing

Result = TypeVar("Result")
Options = dict[str, Any]
Faults = dict[int, tuple[str, str]]  # by row number: the kind of finding, and the reason


@dataclass(frozen=True, eq=False)
class InProgress:
    """``sample`` is None if nothing says which units were drawn. ``findings`` are the rows that could not be read."""

    frame: Frame
    sample: Sample | None
    records: Records
    findings: list[Finding]
    units: str | None
    weight_unit: str | None
    warnings: list[str]
    files: tuple[Path, ...]
    table: SourceTable
    harvests: list[str]
    options: Options

    def survey_without(self, entries: Sequence[int]) -> tuple[Survey | InputError, list[Finding]]:
        """The survey as `estimate` reads it with those records emptied, or why it cannot; and further faults."""
        sheet, faults = self.table.sheet, Faults()
        emptied = np.isin(np.arange(len(sheet)), self.records.place[list(entries)])
        matched = np.isin(np.arange(len(sheet)), self.records.place[self.records.key >= 0])
        # Repeated rows are findings of their own.
        settled: Options = {"sample": self.sample, "average_cuts": True, "survey_where": None}

        def read(table: SourceTable) -> Survey:
            return read_survey(table, self.frame, **self.options | settled)

        for name in filter(sheet.has, self.harvests):
            sheet = with_empty_cells(sheet, name, emptied)
        try:
            found: Survey | InputError = _passing(read, _quiet(replace(self.table, sheet=sheet)).only(matched), faults)
        except InputError as error:
            found = error
        return found, _as_findings(faults, self.records)


def read_in_progress(source: Source | pd.DataFrame, frame: Frame, enumerator: str | None, asked: Options) -> InProgress:
    """``asked`` has every argument of `read_survey`."""
    if not asked["tolerance"] >= 0:
        raise InputError(f"--tolerance is in metres and cannot be {asked['tolerance']}.")
    position, named = (asked["lon"], asked["lat"], asked["geopoint"]), [*each(asked["value"]), *each(asked["weight"])]
    codes = each(asked["missing_value"])
    reading = SheetOptions(asked["sheet"], asked["encoding"], asked["decimal"], codes, "Pick one with --sheet")
    wanted = [*named, *filter(None, (asked["survey_id"], *position))]
    table = samples.read_rows(source, frame, "the survey table", wanted, reading)
    table = only_where(table, parse(asked["survey_where"], "--survey-where"), "--survey-where")
    sheet, faults, frame = table.sheet, Faults(), as_drawn(frame, table.sheet)
    drawn = _saved_sample(frame, asked)
    frame = frame if drawn is None else drawn.frame
    keys, ids = _units(table, frame, drawn, asked, faults)
    drawn = drawn or _own_sample(table, frame, keys, asked)
    if drawn is not None and drawn.design == UNRANKED:
        raise InputError("These are sets to rank, not the units to cut. Get those with `geosurvey sample --ranks`.")

    marks = NotCrop(each(asked["not_crop"]), asked["crop_share"], named)
    harvest = _passing(lambda part: _harvest(_quiet(part), marks, asked), table, faults)
    columns, status = harvest.columns, statuses.read(sheet)
    sheet.warnings.extend(harvest.warnings + measurements.unit_warnings(harvest.values, columns.units))
    read = sheet.cells.index.get_indexer(harvest.rows)
    values, amounts = np.full((2, len(sheet), len(columns.names)), np.nan)
    values[read], amounts[read] = harvest.values, harvest.amounts
    received = ~np.isnan(values)
    received[read] |= harvest.shares == 0
    received[sheet.cells.index.isin(list(faults)) & ~np.isin(np.arange(len(sheet)), read)] = True
    written = np.column_stack([[not cells.is_missing(text) for text in sheet.text(name)] for name in columns.names])
    # A phone sends nothing for a plot that is yet to be visited, so there a row without a harvest is a lost plot.
    visited = np.isin(status, statuses.LOST) | ((status == "") & repeats.has_keys(sheet.cells.columns))
    weighed = [cut for _, cut in columns.sources]
    place = np.repeat(np.arange(len(sheet)), len(weighed))
    point, spot = visits.positions(table, frame, drawn, keys, position)
    records = Records(
        place=place,
        row=sheet.cells.index.to_numpy()[place],
        key=keys[place],
        unit_id=ids[place],
        cut=visits.texts(sheet, "cut")[place],
        picking=_pickings(sheet, asked["pickings"], columns.names),
        column=np.tile(np.array(columns.names, object), len(sheet)),
        value=values.ravel(),
        amount=amounts.ravel(),
        moisture=np.column_stack([visits.numbers(sheet, cut.moisture or "moisture") for cut in weighed]).ravel(),
        plot_size=visits.numbers(sheet, weighed[0].plot_size)[place],
        point=point[place],
        spot=spot[place],
        enumerator=visits.enumerators(sheet, enumerator, frame)[place],
        date=visits.dates(sheet)[place],
        status=status[place],
        received=received.ravel(),
        lost=(~received & (written | visited[:, None])).ravel(),
    )
    harvests = [*columns.names, *statuses.HARVESTS, statuses.COLUMN, asked["crop_share"] or SHARE_COLUMN]
    harvests += [str(cut.moisture) for cut in weighed]
    return InProgress(
        frame,
        drawn,
        records,
        _as_findings(faults, records) + _doubtful(records),
        columns.units,
        weighed[0].weight_unit if columns.weighed else None,
        list(dict.fromkeys([*frame.warnings, *sheet.warnings, *(drawn.warnings if drawn else ())])),
        (*frame.files, *table.files, *(drawn.files if drawn else ())),
        table,
        harvests,
        asked,
    )


def _passing(step: Callable[[SourceTable], Result], table: SourceTable, faults: Faults) -> Result:
    """Takes the step again without the rows that it refuses. If it refuses all, the fault is the file's or a flag's."""
    while True:
        try:
            return step(table)
        except RowError as error:
            faulty = table.sheet.cells.index.isin(list(error.reasons))
            if error.source != table.sheet.name or not faulty.any() or (faulty.all() and len(faulty) > 1):
                raise
            for row, reason in error.reasons.items():
                faults.setdefault(row, ("moisture" if "moisture" in reason.lower() else "invalid", reason))
            table = table.only(~faulty)


def _quiet(table: SourceTable) -> SourceTable:
    """For steps whose warnings are meant for a finished survey, or say what a finding says better."""
    return replace(table, sheet=replace(table.sheet, warnings=[]))


def _as_findings(faults: Faults, records: Records) -> list[Finding]:
    first = dict(zip(records.row[::-1].tolist(), range(len(records) - 1, -1, -1)))
    return [
        Finding(first[row], kind, reason[0].upper() + reason[1:], set_aside=True)
        for row, (kind, reason) in faults.items()
    ]


@dataclass(frozen=True, eq=False)
class _Harvest:
    rows: pd.Index
    columns: CutColumns
    values: np.ndarray
    amounts: np.ndarray
    shares: np.ndarray
    warnings: list[str]


def _harvest(table: SourceTable, marks: NotCrop, asked: Options) -> _Harvest:
    sheet = statuses.applied(table, marks.harvests, marks.share_column, marks.codes, several=True).sheet
    sheet, said = marks.emptied(sheet), sheet
    weighing = measurements.Cut(
        None, asked["weight_unit"], asked["plot_size"], None, asked["standard_moisture"], asked["driage"]
    )
    heard = replace(sheet, warnings=[])
    yields, weights, moistures = (each(asked[name]) for name in ("value", "weight", "moisture"))
    columns = CutColumns.settle(heard, yields, weights, moistures, weighing, asked["units"])
    amounts = np.column_stack([heard.numbers(name) for name in columns.names])
    values = columns.read(sheet)
    shares = marks.shares(said, columns.names, values)
    values = np.where(shares == 0, np.nan, values)
    return _Harvest(sheet.cells.index, columns, values, amounts, shares, heard.warnings)


def _doubtful(records: Records) -> list[Finding]:
    """What `estimate` would read, but not as staff meant it."""
    findings = [
        Finding(
            entry,
            "invalid",
            f"{cells.text(records.amount[entry])} in {records.column[entry]!r} is negative, or looks like a code for "
            "a missing plot. Correct it, or declare it with --missing-value.",
            set_aside=True,
        )
        for entry in np.flatnonzero(odd_values.likely_codes(records.amount) | (records.amount < 0)).tolist()
    ]
    empty = (records.status == statuses.CUT) & ~records.received
    message = "The status is 'cut', but there is no harvest. Fill it in, or change the status."
    return findings + [Finding(entry, "invalid", message) for entry in np.flatnonzero(empty).tolist()]


def _pickings(sheet: Sheet, column: str | None, names: list[str]) -> np.ndarray:
    if column and not sheet.has(column) and column == "columns":
        return np.tile(np.array(names, object), len(sheet))
    return np.repeat(sheet.text(column) if column else np.full(len(sheet), "", object), len(names))


def _saved_sample(frame: Frame, asked: Options) -> Sample | None:
    sample = asked["sample"]
    if sample is None or (isinstance(sample, Sample) and sample.frame is frame):
        return sample
    source = sample.table if isinstance(sample, Sample) else sample
    return samples.read_sample(source, frame, design=asked["design"], strata=asked["strata"])


def _own_sample(table: SourceTable, frame: Frame, keys: np.ndarray, asked: Options) -> Sample | None:
    """From the sheet's design columns. A row that was added by hand has none, and was not sampled."""
    sheet = _quiet(table).sheet
    if not sheet.has("design"):
        return None
    rows = np.flatnonzero((keys >= 0) & (sheet.text("design") != ""))
    rows = rows[np.sort(np.unique(keys[rows], return_index=True)[1])]
    with suppress(InputError):  # it is raised again, and reported, when the figures are worked out
        return sample_from(sheet.only(rows), keys[rows], frame, asked["design"], (), asked["strata"])
    return None


def _units(
    table: SourceTable, frame: Frame, drawn: Sample | None, asked: Options, faults: Faults
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's unit, -1 unless it is a sampled one; and its id, as the frame or else the row has it."""
    sheet, position = table.sheet, (asked["lon"], asked["lat"], asked["geopoint"])
    id_column, tolerance = deciding_ids(table, frame, asked["survey_id"], position), asked["tolerance"]
    ids = sheet.text(id_column).copy() if id_column else np.full(len(sheet), "", object)
    if id_column:
        keys = frame.find(sheet.column(id_column).tolist())
        if (keys < 0).all():
            samples.keys_by_id(sheet, frame, id_column)  # raises: this is the wrong frame or column
    else:

        def matched(part: SourceTable) -> pd.Series:
            found = locate(_quiet(part), frame, drawn, None, position, tolerance, drop=True)[0]
            return pd.Series(found, part.sheet.cells.index)

        keys = _passing(matched, table, faults).reindex(sheet.cells.index, fill_value=-1).to_numpy()
        keys = np.where(keys < 0, likely_units(table, frame, None, position, tolerance), keys)
    ids[keys >= 0] = frame.ids(keys[keys >= 0]).tolist()
    sampled = drawn.keys if drawn else keys[sheet.text("design") != ""] if sheet.has("design") else keys
    stray = (keys < 0) | ~np.isin(keys, sampled)
    lying_in = (
        visits.sampled_units_at(table, frame, sampled[sampled >= 0], position, tolerance) if stray.any() else keys
    )
    for place in np.flatnonzero(stray):
        if keys[place] >= 0:
            reason = f"Unit {ids[place]} is not in the sample."
        elif id_column:
            reason = f"The frame has no unit {ids[place]!r}." if ids[place] else f"There is no id in {id_column!r}."
        else:
            reason = f"The position is missing, or over {tolerance:g} m from every unit."
        if id_column and lying_in[place] >= 0:
            reason += f" The position is in the sampled unit {listing(frame.ids(lying_in[[place]]))}."
        fix = "Correct the id." if id_column else "Correct the position, or widen --tolerance."
        faults.setdefault(sheet.cells.index[place], ("unmatched", f"{reason} {fix}"))
    if drawn is None and sheet.has(own_form.MARK):
        raise InputError(f"{sheet.name} holds only the plots that came back. Name the saved sample with --sample.")
    return np.where(stray, -1, keys), ids
