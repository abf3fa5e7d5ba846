"""A survey known only by its sampling weights, strata and clusters. Its own plots stand in for a frame."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.calibration import Calibration
from geosurvey.model.fingerprint import Listing
from geosurvey.model.frame import Frame, Units
from geosurvey.model.id_hashes import id_hashes
from geosurvey.model.sample import WEIGHTED, Sample, cluster_column_names
from geosurvey.model.survey import Survey
from geosurvey.reading.frames.ids import Ids
from geosurvey.reading.frames.table_frame import TableFrame
from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.surveys.gathering import CutRules, Rows, are_cuts, gather
from geosurvey.reading.surveys.split_plots import check_one_row_each
from geosurvey.spatial.ground import Ground
from geosurvey.support.choices import HECTARES
from geosurvey.support.errors import InputError, listing, one_of
from geosurvey.support.groups import combined, varies_within


@dataclass(frozen=True)
class Weighting:
    """The survey's own columns. Without ``area``, plots count by their weights alone."""

    weight: str
    strata: str | None
    clusters: list[str]
    area: str | None
    area_unit: str | None
    id_column: str | None

    def __post_init__(self) -> None:
        if self.area_unit is not None:
            one_of(self.area_unit, HECTARES, "--area-unit")
            if self.area is None:
                raise InputError("--area-unit is the unit of an --area column. Name the column, or leave both out.")

    @property
    def options(self) -> dict[str, Any]:
        named = {"sampling_weight": self.weight, "strata": self.strata, "cluster": self.clusters}
        return named | {"area": self.area, "area_unit": self.area_unit, "survey_id": self.id_column}

    def units(self, sheet: Sheet) -> np.ndarray:
        """Alike for the rows of one plot, whatever their crops and areas."""
        if self.id_column is None:
            return np.arange(len(sheet))
        return combined(*map(sheet.text, filter(None, [self.strata, *self.clusters, self.id_column])))

    def plots(self, sheet: Sheet, group: np.ndarray | None) -> np.ndarray:
        """Each row's plot.

        Rows with one id, in one stratum and cluster, are its cuts; without ids every row is a plot.
        """
        weights = sheet.numbers(self.weight)
        sheet.refuse(
            ~(weights > 0),
            f"the sampling weight {self.weight!r} is empty, zero or negative",
            "Correct it; delete the row if it is not part of the sample.",
        )
        if self.area is not None:
            sheet.refuse(
                ~(sheet.numbers(self.area) >= 0), f"the area {self.area!r} is empty or negative", "Fill it in."
            )
        stages = [*filter(None, [self.strata]), *self.clusters, *filter(None, [self.id_column])]
        for name in stages:
            sheet.refuse(sheet.text(name) == "", f"column {name!r} is empty", "Fill it in.")
        if self.id_column is None:
            return np.arange(len(sheet))
        plot = pd.factorize(combined(*([] if group is None else [group]), *map(sheet.text, stages)))[0]
        for name in filter(None, (self.weight, self.area)):
            problem = f"rows with the same {self.id_column!r} are cuts of one plot, but differ in {name!r}"
            sheet.refuse(varies_within(sheet.numbers(name), plot), problem, "Correct it, or leave out --survey-id.")
        return plot


def weighted_survey(
    rows: Rows, weighting: Weighting, known_areas: Frame | None, rules: CutRules, files: tuple[Path, ...]
) -> Survey:
    """With ``known_areas``, the rows' keys are their strata in that list."""
    if rules.pickings and rows.sheet.has(rules.pickings) and weighting.id_column is None:
        raise InputError("--pickings needs to know which rows are one plot. Name the plots' ids with --survey-id.")
    group = None if known_areas is None else rows.keys
    rows = _with_areas_of_other_land(rows, weighting)
    plot = weighting.plots(rows.sheet, group)
    if weighting.id_column is None:
        design = [weighting.weight, *filter(None, [weighting.strata]), *weighting.clusters]
        check_one_row_each(rows.sheet.only(~np.isnan(rows.values).all(axis=1)), design, weighting.area)
    rows = replace(rows, keys=plot)
    first = np.unique(plot, return_index=True)[1]
    plots = _own_frame(rows.only(first), weighting, files)
    _, cuts = gather(rows, plots, [], rules)
    sample, calibration = _own_sample(plots, weighting, known_areas, None if group is None else group[first])
    kept = cuts if are_cuts(rows.sheet, cuts, sample, rules) else None
    survey = Survey(sample, cuts.means(plots.size), options=weighting.options, cuts=kept, calibration=calibration)
    survey = replace(survey, crop_shares=rows.crop_shares(rules))
    if known_areas is not None and calibration:
        bare = np.bincount(calibration.group, survey.crop_share) == 0
        if bare.any():
            raise InputError(
                f"{known_areas.name} gives a crop area for {listing(known_areas.ids(np.flatnonzero(bare)))}, but no "
                "plot there grows the crop. Merge that row with another, or delete it."
            )
    return survey


def _with_areas_of_other_land(rows: Rows, weighting: Weighting) -> Rows:
    """A plot that is not the crop needs no area."""
    sheet = rows.sheet
    if weighting.area is None or not (blank := rows.not_crop & np.isnan(sheet.numbers(weighting.area))).any():
        return rows
    areas = {str(sheet.column(weighting.area).name): np.where(blank, 0, sheet.numbers(weighting.area))}
    return replace(rows, sheet=replace(sheet, cells=sheet.cells.assign(**areas)))


def _own_frame(rows: Rows, weighting: Weighting, files: tuple[Path, ...]) -> TableFrame:
    """From the first row of each plot. A plot's key is its place among them."""
    sheet, count = rows.sheet, len(rows.sheet)
    areas = np.ones(count) if weighting.area is None else sheet.numbers(weighting.area)
    if not areas.any():
        raise InputError(
            f"{sheet.name}: every area in column {weighting.area!r} is 0. Pick the right column with --area."
        )
    numbers, origin = sheet.cells.index.to_numpy(), np.zeros((count, 2))
    named = weighting.id_column
    ids = Ids(cells.strings(sheet.column(named))) if named else Ids(cells.strings(numbers), numbers)
    points = origin * np.nan if rows.points is None else rows.points
    placed = np.isfinite(points).all(axis=1)
    listed = Listing(id_hashes(ids.texts), origin, areas, None, measured=False, ground=Ground(None))
    return TableFrame(
        name=sheet.name,
        size=count,
        area=float(areas.sum()),
        area_unit="units" if weighting.area is None else weighting.area_unit or weighting.area,
        fingerprint=listed.fingerprint,
        listing=listed,
        ground=Ground.around(rows.crs, points[placed], sheet.name) if placed.any() else Ground(None),
        id_column=weighting.id_column or "unit_id",
        files=files,
        warnings=(),
        sheet=sheet,
        unit_ids=ids,
        everything=Units(np.arange(count), origin, areas),
        points=points,
        polygons=None,
        has_map=False,
        is_complete=False,
    )


def _own_sample(
    plots: TableFrame, weighting: Weighting, known_areas: Frame | None, group: np.ndarray | None
) -> tuple[Sample, Calibration | None]:
    """``group`` is each plot's row among the ``known_areas``, which are the strata unless others are named."""
    sheet, weights = plots.sheet, plots.sheet.numbers(weighting.weight)
    columns = {"design": np.full(plots.size, WEIGHTED, object), "incl_prob": 1 / weights}
    for level, name in enumerate(weighting.clusters, 1):
        columns[cluster_column_names(level)[0]] = sheet.text(name)
    warnings: list[str] = []
    calibration = None
    if known_areas is not None and group is not None:
        columns["stratum"] = known_areas.ids(group).astype(str).astype(object)
        plots, calibration = _calibrated(plots, weights, known_areas, group), Calibration(group)
        warnings += _far_from_known(plots, weighting, known_areas, group)
    elif weights.mean() < 1.01:
        warnings.append(
            f"{sheet.name}: the weights in {weighting.weight!r} average {weights.mean():.2g}, so they do not expand "
            "the sample to the population. The yield holds, but area and production do not. If they are "
            "probabilities, give their reciprocals."
        )
    if weighting.strata:
        columns["stratum"] = sheet.text(weighting.strata)
        warnings += plots.labels(weighting.strata).warnings
    if not weighting.clusters:
        warnings.append(
            f"The plots of {sheet.name} are taken as drawn one by one. If they came in villages or enumeration areas, "
            "the standard error is too small: name those with --cluster."
        )
    return Sample(plots, np.arange(plots.size), columns, tuple(warnings)), calibration


def _calibrated(plots: TableFrame, weights: np.ndarray, known: Frame, group: np.ndarray) -> TableFrame:
    """With areas scaled so that each stratum's weighted sum is its known area, and with the list's own columns."""
    if not isinstance(known, TableFrame):
        raise InputError(
            f"With --sampling-weight the frame is a list of strata and their crop areas, not the raster {known.name}."
        )
    estimated = np.bincount(group, weights * plots.units.area, known.size)
    if (bare := estimated == 0).any():
        raise InputError(
            f"{known.name} gives a crop area for {listing(known.ids(np.flatnonzero(bare)))}, but {plots.name} has no "
            "cuts there. With --sampling-weight every row of that list is a stratum: merge such a row with another, "
            "or delete it."
        )
    scales = known.units.area / estimated
    areas, listed = plots.units.area * scales[group], known.sheet.cells
    extra = listed.iloc[group, [not plots.sheet.has(str(name)) for name in listed.columns]].set_axis(
        plots.sheet.cells.index
    )
    return replace(
        plots,
        area=float(areas.sum()),
        area_unit=known.area_unit,
        files=(*plots.files, *known.files),
        sheet=replace(plots.sheet, cells=pd.concat([plots.sheet.cells, extra], axis=1)),
        everything=replace(plots.everything, area=areas),
    )


def _far_from_known(plots: TableFrame, weighting: Weighting, known: Frame, group: np.ndarray) -> list[str]:
    if weighting.area is None:
        return []
    estimated = np.bincount(group, plots.sheet.numbers(weighting.weight) * plots.sheet.numbers(weighting.area))
    if not (far := np.abs(np.log(known.units.area / estimated)) > np.log(3)).any():
        return []
    return [
        f"The weights give {listing(known.ids(np.flatnonzero(far)))} over three times, or under a third of, the crop "
        f"area in {known.name}. That area was used; check both, and their units."
    ]
