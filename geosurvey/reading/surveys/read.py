"""`read_survey`: what came back from the field, joined to its sample."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.designs.reserves import release
from geosurvey.model.frame import Frame, Source
from geosurvey.model.sample import UNRANKED, Sample
from geosurvey.model.survey import Survey
from geosurvey.reading.sheets.sheet import Sheet, SheetOptions
from geosurvey.reading.surveys import measurements, recorded, rejections, samples
from geosurvey.reading.surveys.design_columns import design_column, sample_from
from geosurvey.reading.surveys.locating import locate
from geosurvey.support.choices import UNMATCHED
from geosurvey.support.errors import InputError, counted, listing, one_of


def read_survey(
    source: Source | pd.DataFrame,
    frame: Frame,
    value: str | None = None,
    *,
    sample: Sample | Source | pd.DataFrame | None = None,
    design: str | None = None,
    strata: Source | None = None,
    survey_id: str | None = None,
    units: str | None = None,
    missing_value: Any = (),
    average_cuts: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    lon: str | None = None,
    lat: str | None = None,
    geopoint: str | None = None,
    tolerance: float = 20.0,
    unmatched: str = "refuse",
    weight: str | None = None,
    weight_unit: str | None = None,
    plot_size: str | float | None = None,
    moisture: str | float | None = None,
    standard_moisture: float | None = None,
    driage: str | float | None = None,
) -> Survey:
    """Read the harvest. An empty value is a missing plot; zero is a failed crop.

    Parameters
    ----------
    source, value
        A sheet, a layer or a DataFrame, and its yield column. The field workbook needs neither that nor its units.
    sample, design, strata
        The sample, unless the sheet carries its design columns; or the design and strata of one drawn elsewhere.
    survey_id
        The sheet's id column, if it is neither ``unit_id`` nor named as in the frame.
    units
        ``kg/ha``, ``t/ha``, ``q/ha`` or ``kg/acre`` give production in tonnes; other text is only a label.
    missing_value
        One code, or several, such as -999.
    average_cuts
        Also average rows of one unit that are identical, which are otherwise taken for a row pasted twice.
    sheet, encoding, decimal
        The worksheet or layer, code page and decimal mark, where they are ambiguous.
    lon, lat, geopoint, tolerance, unmatched
        Match plots by position, within ``tolerance`` metres; ``unmatched="drop"`` leaves out rows that fit no plot.
    weight, weight_unit, plot_size, moisture, standard_moisture, driage
        Work out yield from crop cuts instead of ``value``. Plot size is in square metres, moisture in percent.
    """
    drop = one_of(unmatched, UNMATCHED, "--unmatched") == "drop"
    if not tolerance >= 0:
        raise InputError(f"--tolerance is in metres and cannot be {tolerance}.")
    if {"incl_prob", "frame_hash"} <= set(frame.columns) and len(frame.labels("frame_hash").names) == 1:
        raise InputError(
            f"{frame.name} is a sample, not a frame. Give first the file of all units that it was drawn from."
        )
    codes = list(missing_value) if isinstance(missing_value, list | tuple | set) else [missing_value]
    wanted = [name for name in (value, weight, survey_id, lon, lat, geopoint) if name]
    table = samples.read_rows(
        source,
        frame,
        "the survey table",
        wanted,
        SheetOptions(sheet, encoding, decimal, codes, "Pick one with --sheet"),
    )
    rows, drawn = table.sheet, _load(sample, frame, design, strata)
    if not len(rows):
        raise InputError(f"{rows.name} has no rows. Check that the right file was saved.")
    cut = measurements.Cut(weight, weight_unit, plot_size, moisture, standard_moisture, driage)
    value, cut, units = recorded.settle(rows, value, cut, units)
    weight = cut.weight
    if drawn is None:
        table = rejections.with_lost_plots(table, frame, survey_id, (lon, lat, geopoint), tolerance, (value, weight))
        rows = table.sheet
    values = measurements.yields(rows, value, cut, units)
    keys, places = locate(table, frame, drawn, survey_id, (lon, lat, geopoint), tolerance, drop)
    if (keys < 0).all():
        raise InputError(f"No row fits a sampled unit. {rows.warnings[-1]}")
    averaged = pd.Index(keys[keys >= 0]).has_duplicates
    rows, keys, values = _one_row_per_unit(rows, frame, keys, values, places, average_cuts)
    if drawn is None:
        drawn = sample_from(rows, keys, frame, design, (), strata)
    else:
        drawn, values = _join(drawn, rows, keys, values)
    if drawn.design == UNRANKED:
        raise InputError("These are sets to rank, not the units to cut. Get those with `geosurvey sample --ranks`.")
    drawn, values, notes = release(drawn, values)
    if np.isnan(values).all():
        raise InputError(
            f"{rows.name} has no respondents: {value or weight!r} is empty for every plot. Check the column."
        )
    if np.any(drawn.columns.get("follow_up", 0)) and "fu_seed" not in drawn.columns:
        notes.append(
            f"{rows.name}: the column follow_up is taken to mark a random revisit of plots that were missing at first. "
            "If it means anything else, rename it."
        )
    notes += measurements.unit_warnings(values, units)
    order = np.argsort(drawn.keys)
    place = pd.Index(keys).get_indexer(drawn.keys[order])
    cuts = {} if averaged else {name: np.append(rows.numbers(name), np.nan)[place] for name in cut.columns(rows)}
    options: dict[str, Any] = {
        "survey": rows.name,
        "value": value,
        "units": units,
        "missing_value": [str(code) for code in codes],
    }
    options |= {"decimal": decimal} | (asdict(cut) if weight else {})
    options |= {} if places is None else {"tolerance": tolerance, "unmatched": unmatched}
    warnings = tuple(dict.fromkeys([*frame.warnings, *rows.warnings, *drawn.warnings, *notes]))
    files = (*frame.files, *table.files, *drawn.files)
    return Survey(drawn.only(order), values[order], value or "yield", units, warnings, files, options, cuts)


def _load(
    sample: Sample | Source | pd.DataFrame | None, frame: Frame, design: str | None, strata: Source | None
) -> Sample | None:
    if sample is None:
        return None
    if isinstance(sample, Sample) and sample.frame is frame and design in (None, sample.design):
        return replace(sample, warnings=())
    return samples.read_sample(
        sample.table if isinstance(sample, Sample) else sample, frame, design=design, strata=strata
    )


def _one_row_per_unit(
    sheet: Sheet, frame: Frame, keys: np.ndarray, values: np.ndarray, places: np.ndarray | None, identical_too: bool
) -> tuple[Sheet, np.ndarray, np.ndarray]:
    kept = keys >= 0
    repeated = kept & pd.Index(keys).duplicated(keep=False)
    if repeated.any():
        marks = pd.DataFrame(np.column_stack([keys, values, *([] if places is None else [places])]))
        twins = kept & marks.duplicated(keep=False).to_numpy() & (not identical_too)
        problem = f"repeated ids with the same value ({listing(frame.ids(np.unique(keys[twins])))})"
        sheet.refuse(twins, problem, "Delete a row pasted twice; if they are separate cuts, pass --average-cuts.")
        units = frame.ids(np.unique(keys[repeated]))
        sheet.warnings.append(
            f"{sheet.name}, {sheet.rows(repeated)}: several cuts in one unit were averaged, for "
            f"{counted(len(units), 'unit')} ({listing(units)})."
        )
        values = pd.Series(values).groupby(keys).transform("mean").to_numpy()
    first = kept & ~pd.Index(keys).duplicated()
    return sheet.only(first), keys[first], values[first]


def _join(drawn: Sample, sheet: Sheet, keys: np.ndarray, values: np.ndarray) -> tuple[Sample, np.ndarray]:
    place = pd.Index(keys).get_indexer(drawn.keys)
    if (absent := (place < 0) & (drawn.columns.get("reserve", 0) == 0)).any():
        sheet.warnings.append(
            f"{sheet.name} has no row for {counted(int(absent.sum()), 'sampled unit')}, counted as missing: "
            f"{listing(drawn.frame.ids(drawn.keys[absent]))}."
        )
    if sheet.has("follow_up") and (chosen := design_column(sheet, "follow_up")) is not None:
        drawn = replace(
            drawn,
            columns=drawn.columns | {"follow_up": np.append(chosen, 0)[place] | drawn.columns.get("follow_up", 0)},
        )
    return drawn, np.append(values, np.nan)[place]
