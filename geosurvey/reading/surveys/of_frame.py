"""A survey of a frame's units: its rows joined to the sample that was drawn."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geosurvey.designs.reserves import release
from geosurvey.model.crop_shares import CropShares
from geosurvey.model.frame import Frame, Source
from geosurvey.model.sample import UNRANKED, Sample
from geosurvey.model.survey import Survey
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.surveys.clusters import check_recorded, split_stages, with_clusters
from geosurvey.reading.surveys.design_columns import design_column, sample_from
from geosurvey.reading.surveys.gathering import CutRules, Rows, are_cuts, gather
from geosurvey.reading.surveys.part_of_frame import about_part_of_frame
from geosurvey.support.errors import InputError, counted, listing

# Of a sample drawn elsewhere: its design, strata and stages.
Described = tuple[str | None, Source | None, list[str]]


def survey_of_frame(
    rows: Rows, frame: Frame, drawn: Sample | None, described: Described, id_column: str | None, rules: CutRules
) -> Survey:
    design, strata, clusters = described
    above, within = split_stages(clusters, rows.sheet, rows.keys, frame, id_column)
    plots, cuts = gather(rows, frame, within, rules)
    sheet, values = plots.sheet, cuts.means(len(plots.keys))
    if drawn is None:
        drawn = sample_from(
            sheet, plots.keys, frame, _one_stage(design, sheet, len(values) == frame.size, bool(above)), (), strata
        )
        drawn = with_clusters(drawn, above, sheet, strata) if above else drawn
    else:
        if above and not ({"cluster", "gs_format"} & set(drawn.columns)):
            raise InputError(
                "With --sample, the stages are its own columns cluster and clus_prob. Leave out one of the two."
            )
        if above:
            check_recorded(drawn.only(pd.Index(drawn.keys).get_indexer(plots.keys)), above, sheet)
        drawn, values = _join(replace(drawn, spots=None), sheet, plots.keys, values)
    if drawn.design == UNRANKED:
        raise InputError("These are sets to rank, not the units to cut. Get those with `geosurvey sample --ranks`.")
    shares = _of_sample(rows.crop_shares(rules), plots.keys, drawn.keys)
    # A reserve that turned out not to be the crop went to the field like any other.
    not_crop, every = shares is not None and shares.share == 0, pd.Index(drawn.keys)
    drawn, _, notes = release(drawn, np.where(not_crop, 0, values))
    released = every.get_indexer(drawn.keys)
    values, shares = values[released], None if shares is None else shares[released]
    if np.any(drawn.columns.get("follow_up", 0)) and "fu_seed" not in drawn.columns:
        notes.append(
            f"{sheet.name}: the column follow_up is taken to mark a random revisit of plots that were missing at "
            "first. If it means anything else, rename it."
        )
    notes += about_part_of_frame(drawn)
    weighings = {}
    if len(plots.keys) == len(rows.keys) and rows.values.shape[1] == 1:
        place = pd.Index(plots.keys).get_indexer(drawn.keys)
        weighings = {name: np.append(sheet.numbers(name), np.nan)[place] for name in rules.columns.used(sheet)}
    survey = Survey(drawn, values, options={"cluster": clusters}, weighings=weighings, crop_shares=shares)
    if are_cuts(sheet, cuts, drawn, rules):
        survey = replace(survey, cuts=cuts.renumbered(pd.Index(drawn.keys).get_indexer(plots.keys)))
        notes += [*_uncut_units(survey, sheet, bool(within)), *_use_of_positions(survey, sheet)]
    return replace(survey, warnings=tuple(notes)).only(np.argsort(drawn.keys))


def _of_sample(shares: CropShares | None, keys: np.ndarray, sampled: np.ndarray) -> CropShares | None:
    """Nothing is known of a sampled unit that has no row."""
    if shares is None:
        return None
    padded = CropShares(np.append(shares.share, np.nan), np.append(shares.variance, 0))
    return padded[pd.Index(keys).get_indexer(sampled)]


def _one_stage(design: str | None, sheet: Sheet, all_units: bool, clustered: bool) -> str | None:
    """The design to read the sheet by.

    Where every unit was visited none need be named, and --cluster adds stages later.
    """
    if design is None and all_units and not sheet.has("design"):
        return "srswor"
    if design == "two-stage" and clustered and not sheet.has("clus_prob"):
        return "pps" if sheet.has("incl_prob") else "srswor"
    return design


def _uncut_units(survey: Survey, sheet: Sheet, has_inner_stages: bool) -> list[str]:
    """A list that was meant to be cut in full looks just like a large sample."""
    frame = survey.frame
    meant_in_full = len(survey) > frame.size * (0.5 if has_inner_stages else 0.75)
    if "gs_format" in survey.sample.columns or len(survey) == frame.size or not meant_in_full:
        return []
    uncut = frame.units[~np.isin(frame.units.keys, survey.sample.keys)]
    return [
        f"{sheet.name} has no cuts for {listing(frame.ids(uncut.keys))}, with {uncut.area.sum() / frame.area:.1%} of "
        "the crop area. They are taken as left out by a random draw, and so to be like the rest. If they were meant "
        f"to be cut, add their cuts, or take them out of {frame.name}."
    ]


def _use_of_positions(survey: Survey, sheet: Sheet) -> list[str]:
    cuts = survey.cuts
    if cuts is None or cuts.points is None or not survey.has_several_cuts or sheet.has("gs_format"):
        return []
    matching = "find or check their unit, and to " * survey.frame.has_map
    return [
        f"The cuts' positions are used only to {matching}show them on the map. The estimate takes each cut "
        "for a random spot in its unit, wherever it lies."
    ]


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
