"""`read_survey`: what came back from the field, joined to its sample."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.frame import Frame, Source, as_list
from geosurvey.model.sample import Sample
from geosurvey.model.survey import Survey
from geosurvey.reading.conditions import Where, only_where, parse
from geosurvey.reading.sheets.sheet import SheetOptions
from geosurvey.reading.surveys import left_out, measurements, rejections, samples, statuses
from geosurvey.reading.surveys.clusters import about_spellings
from geosurvey.reading.surveys.cut_columns import CutColumns
from geosurvey.reading.surveys.drawn_frame import as_drawn
from geosurvey.reading.surveys.gathering import CutRules, Rows
from geosurvey.reading.surveys.locating import locate
from geosurvey.reading.surveys.not_crop import NotCrop, check_any_crop, share_warnings
from geosurvey.reading.surveys.of_frame import survey_of_frame
from geosurvey.reading.surveys.one_crop import OneCrop
from geosurvey.reading.surveys.positions import cut_positions
from geosurvey.reading.surveys.weighted import Weighting, weighted_survey
from geosurvey.reading.tables import SourceTable, read_table
from geosurvey.support.choices import UNMATCHED
from geosurvey.support.errors import InputError, one_of
from geosurvey.support.provenance import recorded


@recorded(source="survey")
def read_survey(
    source: Source | pd.DataFrame | SourceTable,
    frame: Frame | None,
    value: str | Sequence[str] | None = None,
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
    weight: str | Sequence[str] | None = None,
    weight_unit: str | None = None,
    plot_size: str | float | None = None,
    moisture: str | float | Sequence[str | float] | None = None,
    standard_moisture: float | None = None,
    driage: str | float | None = None,
    measured: str | None = None,
    pickings: str | None = None,
    cluster: Source | Sequence[Source] | None = None,
    sampling_weight: str | None = None,
    area: str | None = None,
    area_unit: str | None = None,
    crs: Any = None,
    not_crop: Any = (),
    crop_share: str | None = None,
    survey_where: Where = None,
    crop: str | None = None,
) -> Survey:
    """Read the harvest. An empty value is a missing plot; zero is a failed crop. Rows of one unit are its cuts.

    Parameters
    ----------
    source, value
        A sheet, a layer or a DataFrame, and its yield column. The field workbook needs neither that nor its units.
        Several ``value`` or ``weight`` columns are several cuts.
    frame
        None for a survey with a ``sampling_weight``; or for that, a list of strata whose crop areas are known.
    sample, design, strata
        The sample, unless the sheet carries its design columns; or the design and strata of one drawn elsewhere.
    survey_id
        The sheet's id column, if it is neither ``unit_id`` nor named as in the frame.
    units
        ``kg/ha``, ``t/ha``, ``q/ha`` or ``kg/acre`` give production in tonnes; other text is only a label.
    missing_value
        One code, or several, such as -999.
    average_cuts
        Confirm that rows of one unit are cuts, even where they are identical or look like pickings.
    sheet, encoding, decimal
        The worksheet or layer, code page and decimal mark, where they are ambiguous.
    lon, lat, geopoint, tolerance, unmatched
        Match plots by position, within ``tolerance`` metres; ``unmatched="drop"`` leaves out rows that fit no plot.
    weight, weight_unit, plot_size, moisture, standard_moisture, driage
        Work out yield from crop cuts instead of ``value``. Plot size is in square metres, moisture in percent.
    measured
        ``cut``, or ``unit`` for whole harvests. By default ``cut`` for weights, or where a unit has several values.
    pickings
        Rows that differ in this column add up; ``"columns"`` adds up the ``value`` or ``weight`` columns.
    cluster
        The stages of a sample drawn elsewhere, from the top. They may group units, or cuts within a unit.
    sampling_weight, area, area_unit, crs
        For a weighted survey: its columns of weights and of plot areas, the latter's unit, and the CRS of its x and y.
    not_crop, crop_share
        One code or several for a unit that does not grow the crop, in the harvest column or as ``"COLUMN=CODE"``; and
        the column with the share of each unit that does. The crop's area is then estimated.
    survey_where
        The rows to keep, such as ``"season=2026"``, written like the ``where`` of `read_frame`.
    crop
        One crop of several, as ``"COLUMN=NAME"``. The others' plots count as not the crop. See `read_crops`.
    """
    drop = one_of(unmatched, UNMATCHED, "--unmatched") == "drop"
    if not tolerance >= 0:
        raise InputError(f"--tolerance is in metres and cannot be {tolerance}.")
    _check_kind(
        frame, sampling_weight, drawn=sample is not None or design is not None, own_areas=bool(area or area_unit)
    )
    codes, clusters, position = each(missing_value), as_list(cluster), (lon, lat, geopoint)
    wanted = [*each(value), *each(weight), *filter(None, (survey_id, sampling_weight, *position))]
    reading = SheetOptions(sheet, encoding, decimal, codes, "Pick one with --sheet")
    if frame is None:
        table = read_table(source, "the survey table", wanted, reading, usual_layer="sample")
    else:
        table = samples.read_rows(source, frame, "the survey table", wanted, reading)
    if not len(table.sheet):
        raise InputError(f"{table.sheet.name} has no rows. Check that the right file was saved.")
    whole, conditions = table, parse(survey_where, "--survey-where")
    table = only_where(table, conditions, "--survey-where")
    frame = None if frame is None else as_drawn(frame, table.sheet)
    table = statuses.applied(table, [*each(value), *each(weight)], crop_share, each(not_crop), average_cuts)
    weighing = measurements.Cut(None, weight_unit, plot_size, None, standard_moisture, driage)
    marks = NotCrop(
        each(not_crop), crop_share, [*each(value), *each(weight)], OneCrop.parse(crop).column if crop else ""
    )
    columns = CutColumns.settle(marks.emptied(table.sheet), each(value), each(weight), each(moisture), weighing, units)
    rules = CutRules(columns, pickings, measured, average_cuts)

    drawn = None if frame is None else _load(sample, frame, design, strata)
    frame = frame if drawn is None else drawn.frame
    if len(table.sheet) < len(whole.sheet) and sampling_weight:
        stages = (strata and str(strata), clusters[0] if clusters else None)
        table.sheet.warnings.extend(left_out.about_clusters(whole.sheet, table.sheet, conditions, *stages))
    elif len(table.sheet) < len(whole.sheet) and frame is not None:
        matching = (survey_id, position, tolerance)
        table.sheet.warnings.extend(left_out.about_units(whole, table, frame, conditions, matching))
    if frame is not None and drawn is None and not sampling_weight:
        table = rejections.with_lost_plots(table, frame, survey_id, position, tolerance, columns.names)
    if sampling_weight and table.rejected is not None:
        table.sheet.warnings.append(
            f"{table.sheet.name}: area and production lack any rejected plot that was not cut again. To count such a "
            "plot as missing instead, clear its verdict and empty its harvest."
        )
    harvested = marks.emptied(table.sheet)
    values = columns.read(harvested)
    shares = marks.shares(table.sheet, columns.names, values)
    table, values = replace(table, sheet=harvested), np.where(shares == 0, np.nan, values)
    keys, places = np.zeros(len(values), np.int64), None
    if frame is not None:
        keys, places = locate(table, frame, drawn, survey_id, position, tolerance, drop)
    if (keys < 0).all():
        raise InputError(f"No row fits a sampled unit. {table.sheet.warnings[-1]}")
    rows = Rows(table.sheet, keys, values, *cut_positions(table, frame, position, places, crs), shares=shares).only(
        keys >= 0
    )
    if sampling_weight:
        plot_id = survey_id if frame is None else None
        own_area = None if area == "equal" else area
        weighting = Weighting(sampling_weight, str(strata) if strata else None, clusters, own_area, area_unit, plot_id)
        rows = OneCrop.parse(crop).rows(rows, weighting.units(rows.sheet)) if crop else rows
        survey = weighted_survey(rows, weighting, frame, rules, table.files)
    else:
        assert frame is not None
        rows = OneCrop.parse(crop).rows(rows, rows.keys) if crop else rows
        survey = survey_of_frame(rows, frame, drawn, (design, strata, clusters), survey_id, rules)
    check_any_crop(survey, table.sheet.name)
    if not survey.observed.any():
        raise InputError(
            f"{table.sheet.name} has no respondents: {columns.names[0]!r} is empty for every plot. Check the column."
        )
    options = {"survey": table.sheet.name, **columns.options, "missing_value": [str(code) for code in codes]}
    options |= {"decimal": decimal} | survey.options | marks.options
    options |= survey.frame.selection | {"survey_where": list(map(str, conditions)), "crop": crop}
    options |= {name: said for name, said in (("measured", measured), ("pickings", pickings)) if said}
    options |= {} if places is None else {"tolerance": tolerance, "unmatched": unmatched}
    warnings = [*(frame.warnings if frame else ()), *table.sheet.warnings, *survey.sample.warnings, *survey.warnings]
    warnings += about_spellings(list(map(str, clusters)), table.sheet, frame)
    warnings += measurements.unit_warnings(survey.values, columns.units) + share_warnings(survey, table.sheet.name)
    return replace(
        survey,
        value_name=columns.value_name,
        units=columns.units,
        warnings=tuple(dict.fromkeys(warnings)),
        files=(*survey.frame.files, *table.files, *survey.sample.files),
        options=options,
    )


def each(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, list | tuple | set) else [given]


def _check_kind(frame: Frame | None, sampling_weight: str | None, drawn: bool, own_areas: bool) -> None:
    """A survey goes either by a frame and a design, or by its own weights."""
    if frame is None and not sampling_weight:
        raise InputError(
            "A survey needs a frame, or sampling weights of its own. Give first the file of all fields or villages, "
            "or name the survey's column of weights with --sampling-weight."
        )
    if sampling_weight and drawn:
        raise InputError(
            "--sampling-weight, --strata and --cluster describe the design. Leave out --design and --sample."
        )
    if own_areas and not sampling_weight:
        raise InputError("A survey's own areas go with --sampling-weight. Otherwise they are the frame's --area.")
    if frame and {"incl_prob", "frame_hash"} <= set(frame.columns) and len(frame.labels("frame_hash").names) == 1:
        raise InputError(
            f"{frame.name} is a sample, not a frame. Give first the file of all units that it was drawn from."
        )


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
