"""`read_crops`: a survey with a column that names each row's crop, as one survey for each crop."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.crops import CropSurveys
from geosurvey.model.frame import NO_LABEL, Frame, Source
from geosurvey.model.sample import Sample
from geosurvey.model.survey import Survey
from geosurvey.reading.conditions import only_where, parse, replacing
from geosurvey.reading.sheets import headers
from geosurvey.reading.sheets.labels import encode
from geosurvey.reading.sheets.sheet import SheetOptions
from geosurvey.reading.surveys import samples
from geosurvey.reading.surveys.drawn_frame import as_drawn
from geosurvey.reading.surveys.locating import likely_units
from geosurvey.reading.surveys.one_crop import NoHarvestError, crop_names
from geosurvey.reading.surveys.read import each, read_survey
from geosurvey.reading.tables import SourceTable, read_table
from geosurvey.support import limits
from geosurvey.support.errors import InputError, counted, listing, suggest, typed
from geosurvey.support.provenance import recorded
from geosurvey.support.spelling import relaxed

_JOINED = re.compile(r"\s*(?:[+/&,;]|\band\b)\s*")
# True of any crop's part of a sample that was drawn from all crops together.
_OF_A_PART = re.compile(r"The frame (has|may have) changed|.* of the \d+ units drawn|By its incl_prob")


@recorded(source="survey")
def read_crops(
    source: Source | pd.DataFrame, frame: Frame | Callable[[str], Frame] | None, crop: str, **options: Any
) -> CropSurveys:
    """Read a survey of several crops. A plot with a row for each of two crops counts under both.

    Parameters
    ----------
    frame
        All the land, in which each crop's area is then estimated; or a register, whose own column ``crop`` gives
        each crop's units; or a function from a crop's name to its frame. None for a survey with sampling weights.
    crop
        The column that names each row's crop; or ``"COLUMN=NAME"`` for one crop.
    **options
        Those of `read_survey`.
    """
    crop, _, only = (part.strip() for part in crop.partition("="))
    table = _table(source, frame if isinstance(frame, Frame) else None, crop, options)
    notes, register = list[str](), None
    if isinstance(frame, Frame) and options.get("sampling_weight"):
        raise InputError(
            f"{frame.name} gives one area for each stratum, and every crop needs its own. Give it a row for each "
            f"stratum and {crop!r}, or name its columns as in --area {typed('{crop}_ha')}."
        )
    if isinstance(frame, Frame) and headers.matching(crop, frame.columns, frame.name):
        register = as_drawn(frame, _kept(table, options).sheet)
        table, notes = _with_registered_crops(table, register, crop, options)
        register = None if notes else register
    names = _names(_kept(table, options), crop, only, notes)
    surveys, left_out = {}, {}
    for name in names:
        own = replace(table, sheet=replace(table.sheet, warnings=list(table.sheet.warnings)))
        try:
            if register is not None:
                surveys[name] = _in_register(own, register, crop, name, options)
            elif frame is None or isinstance(frame, Frame):
                surveys[name] = read_survey(own, frame, crop=f"{crop}={name}", **options)
            else:
                surveys[name] = read_survey(_rows_of(own, crop, name), frame(name), crop=f"{crop}={name}", **options)
        except NoHarvestError as error:
            left_out[name] = str(error)
    if register is not None and not only:
        unseen = set(register.labels(crop).names) - {NO_LABEL}
        unseen = {name for name in unseen if relaxed(name) not in set(map(relaxed, names))}
        left_out |= dict.fromkeys(sorted(unseen), f"It is in {register.name}, but none of its units was surveyed.")
    if not surveys:
        raise InputError(f"No crop in {table.sheet.name} has a harvest. Check the value column and --crop {crop}.")
    return CropSurveys(surveys, tuple(notes), left_out)


def _table(source: Source | pd.DataFrame, frame: Frame | None, crop: str, options: dict[str, Any]) -> SourceTable:
    """Read once, for all crops."""
    named = ("value", "weight", "survey_id", "sampling_weight", "lon", "lat", "geopoint")
    wanted = [*(column for name in named for column in each(options.get(name))), crop]
    sheet, encoding, decimal = (options.get(name) for name in ("sheet", "encoding", "decimal"))
    reading = SheetOptions(sheet, encoding, decimal, each(options.get("missing_value")), "Pick one with --sheet")
    if frame is None:
        return read_table(source, "the survey table", wanted, reading, usual_layer="sample")
    return samples.read_rows(source, frame, "the survey table", wanted, reading)


def _kept(table: SourceTable, options: dict[str, Any]) -> SourceTable:
    return only_where(table, parse(options.get("survey_where"), "--survey-where"), "--survey-where")


def _names(table: SourceTable, column: str, only: str, notes: list[str]) -> list[str]:
    names = [name for name in encode(crop_names(table.sheet, column))[0] if name != NO_LABEL]
    limits.within(len(names), limits.CROPS, f"Crops in --crop {column}", "Name the column of crops, not of ids.")
    known = set(map(relaxed, names))
    if joined := [name for name in names if (set(map(relaxed, _JOINED.split(name))) - {relaxed(name)}) & known]:
        notes.append(
            f"{listing(map(repr, joined))} was taken for a crop of its own. To count such a plot under each of its "
            "crops, give it a row for each, with that crop's harvest."
        )
    if only and relaxed(only) not in known:
        raise InputError(f"{table.sheet.name} has no crop {only!r} in {column!r}. {suggest(only, names)}")
    return [name for name in names if not only or relaxed(name) == relaxed(only)]


def _rows_of(table: SourceTable, column: str, name: str) -> SourceTable:
    """For a frame that holds this crop alone."""

    def own(part: SourceTable) -> np.ndarray:
        return np.array([relaxed(text) == relaxed(name) for text in part.sheet.text(column)], bool)

    sheet, rejected = table.sheet, table.rejected
    sheet.refuse(sheet.text(column) == "", f"{column!r} is empty", "Name the crop that was to be cut there.")
    if rejected is not None:
        rejected = rejected.only(own(rejected)) if rejected.sheet.has(column) and own(rejected).any() else None
    return replace(table.only(own(table)), rejected=rejected)


def _with_registered_crops(
    table: SourceTable, register: Frame, column: str, options: dict[str, Any]
) -> tuple[SourceTable, list[str]]:
    """Rows that name no crop get the register's. Where staff found another, it cannot give the areas: that is said."""
    position = [options.get(name) for name in ("lon", "lat", "geopoint")]
    quiet = replace(table, sheet=replace(table.sheet, warnings=[]))
    keys = likely_units(quiet, register, options.get("survey_id"), position, options.get("tolerance", 20.0))
    listed = np.where(keys >= 0, register.labels(column).names_at(np.where(keys >= 0, keys, keys.max(initial=0))), "")
    sheet = table.sheet
    said = sheet.text(column) if sheet.has(column) else np.full(len(sheet), "", object)
    differing = np.array([bool(one and other) and relaxed(one) != relaxed(other) for one, other in zip(said, listed)])
    differing &= sheet.cells.index.isin(_kept(quiet, options).sheet.cells.index) if sheet.has(column) else False
    if differing.any():
        return table, [
            f"{sheet.name}, {sheet.rows(differing)}: the crop is not the one in {register.name}. So each crop's area "
            "is estimated from the plots, and the frame's own column is not used."
        ]
    sheet.refuse(
        (keys < 0) & (said == ""),
        f"{counted(int((keys < 0).sum()), 'row fits', 'rows fit')} no unit of {register.name}, so the crop is unknown",
        "Correct the id or position, or name the id column with --survey-id.",
    )
    cells = sheet.cells.copy(deep=False)
    cells[sheet.column(column).name if sheet.has(column) else column] = np.where(said == "", listed, said)
    return replace(table, sheet=replace(sheet, cells=cells)), []


def _in_register(table: SourceTable, register: Frame, column: str, name: str, options: dict[str, Any]) -> Survey:
    """The crop's own units are its frame, so its area is known."""
    assert register.read_again is not None
    where = replacing(register.reading.get("where"), f"{column}={name}")
    frame, sample = register.read_again(**(register.reading | {"where": where})), options.get("sample")
    hashes = table.sheet.text("frame_hash") if table.sheet.has("frame_hash") else ()
    is_part = any(text.startswith(register.fingerprint) for text in set(hashes))
    if sample is not None:
        if not isinstance(sample, Sample):
            sample = samples.read_sample(sample, register, design=options.get("design"), strata=options.get("strata"))
        keys = frame.find(register.ids(sample.keys).tolist())
        options = options | {"sample": replace(sample, frame=frame, keys=keys).only(keys >= 0)}
    survey = read_survey(_rows_of(table, column, name), frame, crop=f"{column}={name}", **options)
    warnings = [text for text in survey.warnings if not (is_part and _OF_A_PART.match(text))]
    return replace(survey, warnings=(*warnings, *(sample.warnings if sample is not None else ())))
