"""From a sheet's rows to the cuts of its plots."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.crop_shares import CropShares
from geosurvey.model.cuts import Cuts
from geosurvey.model.frame import Frame
from geosurvey.model.sample import Sample
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.surveys import pickings, repeats
from geosurvey.reading.surveys.cut_columns import CutColumns
from geosurvey.reading.surveys.not_crop import unit_shares
from geosurvey.reading.surveys.unnamed_stages import check_stages
from geosurvey.support.choices import MEASURED
from geosurvey.support.errors import InputError, one_of
from geosurvey.support.groups import combined, renumbered


@dataclass(frozen=True)
class CutRules:
    """What the user said about rows that share a unit."""

    columns: CutColumns
    pickings: str | None
    measured: str | None
    average_cuts: bool


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows that belong to a unit. ``values`` has a column for each cut in a row; ``points`` are in ``crs``.

    ``shares`` has the crop share said of each value, and NaN where none is.
    """

    sheet: Sheet
    keys: np.ndarray
    values: np.ndarray
    points: np.ndarray | None = None
    crs: Any = None
    shares: np.ndarray | None = None

    def only(self, chosen: np.ndarray) -> "Rows":
        points = None if self.points is None else self.points[chosen]
        shares = None if self.shares is None else self.shares[chosen]
        return Rows(self.sheet.only(chosen), self.keys[chosen], self.values[chosen], points, self.crs, shares)

    @property
    def not_crop(self) -> np.ndarray:
        return np.zeros(len(self.keys), bool) if self.shares is None else np.asarray((self.shares == 0).any(axis=1))

    def crop_shares(self, rules: CutRules) -> CropShares | None:
        """Of the plots, in the order in which they first appear."""
        found = unit_shares(self.sheet, pd.factorize(self.keys)[0], self.values, self.shares)
        if rules.pickings and found is not None and found.variance.any():
            raise InputError(
                f"{self.sheet.name} has a unit with both pickings and a mark for not the crop. Write 0 for a picking "
                "that gave nothing."
            )
        return found


def gather(rows: Rows, frame: Frame, clusters: list[str], rules: CutRules) -> tuple[Rows, Cuts]:
    """The first row of each plot, and the cuts.

    ``clusters`` are the columns of the stages within a unit, from the top.
    """
    sheet, used = rows.sheet, [*rules.columns.names, *rules.columns.used(rows.sheet), rules.pickings or ""]
    for name in clusters:
        sheet.refuse(
            (sheet.text(name) == "") & ~np.isnan(rows.values).all(axis=1), f"column {name!r} is empty", "Fill it in."
        )
    rows = _with_pickings_added(rows, clusters, rules)
    sheet, plot = rows.sheet, pd.factorize(rows.keys)[0]
    repeats.check_kinds(sheet, plot, rules.average_cuts, used)
    if plot.max() + 1 < len(plot):
        cut = rows.only(~rows.not_crop)
        repeats.check_twins(
            cut.sheet, frame, cut.keys, cut.values, cut.points, rules.average_cuts or bool(rules.pickings)
        )
        repeats.check_pattern(sheet, plot, rows.values[:, 0], used)
        if frame.is_complete:  # with weights alone, the first stage covers all below it
            check_stages(sheet, plot, rows.values, clusters, used)
    row, column = np.nonzero(~np.isnan(rows.values))
    if clusters:
        draw = renumbered(combined(plot, sheet.text(clusters[0]))[row])
    elif plot.max() + 1 < len(plot) and rows.values.shape[1] > 1:
        draw = renumbered(row)  # the cuts in one row are of one field
    else:
        draw = np.arange(len(row))
    points, names = (
        None if rows.points is None else rows.points[row],
        sheet.text(clusters[0])[row] if clusters else None,
    )
    cuts = Cuts(plot[row], rows.values[row, column], draw, points, rows.crs, names)
    if (lost := np.isnan(rows.values).any(axis=1) & ~rows.not_crop & (cuts.counts(plot.max() + 1) > 0)[plot]).any():
        sheet.warnings.append(
            f"{sheet.name}, {sheet.rows(lost)}: a cut has no value, so the unit's other cuts stand for it."
        )
    return rows.only(np.unique(plot, return_index=True)[1]), cuts


def are_cuts(sheet: Sheet, cuts: Cuts, sample: Sample, rules: CutRules) -> bool:
    """Whether the values are cuts rather than units' whole harvests."""
    several = np.bincount(cuts.plot).max(initial=0) > 1
    if rules.measured is None:
        recorded = "cuts" in sample.options or (sheet.has("measured") and (sheet.text("measured") == "cut").any())
        return bool(several or rules.columns.weighed or recorded)
    if one_of(rules.measured, MEASURED, "--measured") == "unit" and several:
        raise InputError(
            f"{sheet.name} has several values for one unit, so they cannot each be its whole harvest. Leave out "
            "--measured unit; or, if they are parts of one harvest, add them up with --pickings."
        )
    return rules.measured == "cut"


def _with_pickings_added(rows: Rows, clusters: list[str], rules: CutRules) -> Rows:
    sheet = rows.sheet
    if rules.pickings == pickings.IN_COLUMNS and not sheet.has(pickings.IN_COLUMNS):
        return replace(rows, values=pickings.add_columns(sheet, rows.values))
    if rules.pickings is None:
        repeats.check_column_names(sheet, rules.columns.names, rules.average_cuts)
        return rows
    place = combined(rows.keys, *(sheet.text(name) for name in clusters))
    first, sums = pickings.add_rows(sheet, rules.pickings, place, rows.values)
    order = np.argsort(first)
    return replace(rows.only(first[order]), values=sums[order])
