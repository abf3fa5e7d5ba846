"""Sampled units that turn out not to grow the crop, or to grow it on only a part."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.crop_shares import CropShares
from geosurvey.model.survey import Survey
from geosurvey.reading.sheets import cells, no_crop
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.support.errors import InputError, counted, listing, typed
from geosurvey.support.groups import divide, varies_within
from geosurvey.support.spelling import relaxed

SHARE_COLUMN = "crop_share"  # in the field workbook, and in the layers that we write
_WORKBOOK_HARVESTS = ("yield", "weight")


@dataclass(frozen=True)
class NotCrop:
    """``codes`` stand in the ``harvests`` columns, or in another if written as COLUMN=CODE."""

    codes: Sequence[Any]
    share_column: str | None
    harvests: Sequence[str]
    crop_column: str = ""  # its words, such as fallow, are understood already

    @property
    def options(self) -> dict[str, Any]:
        return {"not_crop": [str(code) for code in self.codes], "crop_share": self.share_column}

    def emptied(self, sheet: Sheet) -> Sheet:
        """With the codes taken out of the harvest columns, which can then be read as numbers."""
        for name in filter(sheet.has, self.harvests or _WORKBOOK_HARVESTS):
            sheet = with_empty_cells(sheet, name, self._coded(sheet, name))
        return sheet

    def shares(self, sheet: Sheet, names: list[str], values: np.ndarray) -> np.ndarray:
        """For each of the ``values``, which are those of the columns ``names``: its crop share; NaN if none is said."""
        shares = np.repeat(self._stated(sheet, values)[:, None], values.shape[1], axis=1)
        coded = np.column_stack([self._coded(sheet, name) for name in names]) | self._coded_rows(sheet)[:, None]
        if self.codes and not coded.any():
            sheet.warnings.append(
                f"{sheet.name} has no {listing(repr(str(code)) for code in self.codes)} (--not-crop). Check the "
                "spelling."
            )
        shares[coded] = 0
        named = sheet.text(self.crop_column) != "" if self.crop_column else np.zeros(len(sheet), bool)
        _question_the_missing(sheet, np.isnan(values).all(axis=1) & np.isnan(shares).all(axis=1) & ~named)
        sheet.refuse(
            ((shares == 0) & (values > 0)).any(axis=1),
            "the unit is said not to grow the crop, but has a harvest",
            "Correct one of the two.",
        )
        return shares

    def _coded(self, sheet: Sheet, column: str) -> np.ndarray:
        return _holds(sheet, column, [code for code in self.codes if _column_of(sheet, code) is None])

    def _coded_rows(self, sheet: Sheet) -> np.ndarray:
        coded = np.zeros(len(sheet), bool)
        for name in () if self.harvests else filter(sheet.has, _WORKBOOK_HARVESTS):
            coded |= self._coded(sheet, name)
        for code in self.codes:
            if column := _column_of(sheet, code):
                coded |= _holds(sheet, column, [str(code).partition("=")[2]])
        return coded

    def _stated(self, sheet: Sheet, values: np.ndarray) -> np.ndarray:
        is_ours = sheet.first_of(["yield_unit", "gs_format", "imputed"]) is not None
        column = self.share_column or (SHARE_COLUMN if is_ours and sheet.has(SHARE_COLUMN) else None)
        if column is None:
            if sheet.has(SHARE_COLUMN) and (sheet.text(SHARE_COLUMN) != "").any():
                sheet.warnings.append(
                    f"{sheet.name}: {SHARE_COLUMN!r} is filled in but was not used. If it is the part of each unit "
                    f"that grows the crop, pass --crop-share {SHARE_COLUMN}."
                )
            return np.full(len(sheet), np.nan)
        shares = np.where(self._coded(sheet, column), 0, _read_shares(self._without_codes(sheet, column), column))
        if self.share_column and (blank := np.isnan(shares) & ~np.isnan(values).all(axis=1)).any():
            sheet.warnings.append(
                f"{sheet.name}, {sheet.rows(blank)}: {column!r} is empty beside a harvest, and was taken as all crop."
            )
        return shares

    def _without_codes(self, sheet: Sheet, column: str) -> Sheet:
        return with_empty_cells(sheet, column, self._coded(sheet, column))


def _question_the_missing(sheet: Sheet, missing: np.ndarray) -> None:
    """A plot left empty, or declared missing, whose row says that it was not sown."""
    rows = sheet.only(missing)
    for name in map(str, sheet.cells.columns.drop_duplicates(keep=False)) if missing.any() else ():
        texts = cells.texts(rows.cells[name]) if name in rows.cells else np.array([])
        said = [text for text in pd.unique(texts) if no_crop.is_meant(text)]
        # Words that harvested plots have too, such as last year's land use, say nothing of this crop.
        if said := said and sorted(set(said) - set(cells.texts(sheet.cells[name][~missing]))):
            sheet.warnings.append(
                f"{sheet.name}, {rows.rows(np.isin(texts, said))}: {said[0]!r} suggests a unit without the crop, but "
                "it counts as a missing plot, which makes production too high. If it is not the crop, pass "
                f"--not-crop {typed(f'{name}={said[0]}')}."
            )


def with_empty_cells(sheet: Sheet, name: str, rows: np.ndarray) -> Sheet:
    if not rows.any():
        return sheet
    column, table = sheet.column(name), sheet.cells.copy(deep=False)
    table[column.name] = column.mask(rows) if pd.api.types.is_numeric_dtype(column) else np.where(rows, None, column)
    return replace(sheet, cells=table)


def _column_of(sheet: Sheet, code: Any) -> str | None:
    column, is_pair, _ = str(code).partition("=")
    return column if is_pair and sheet.has(column) else None


def _holds(sheet: Sheet, column: str, codes: Sequence[Any]) -> np.ndarray:
    """By its text, or in Stata and SPSS by its label or its number."""
    if not codes:
        return np.zeros(len(sheet), bool)
    wanted = {relaxed(cells.text(code)) for code in codes}
    place, distinct = pd.factorize(sheet.column(column), use_na_sentinel=False)
    spellings = ({relaxed(cells.text(each)) for each in (cell, getattr(cell, "code", cell))} for cell in distinct)
    return np.array([bool(wanted & own) for own in spellings])[place]


def _read_shares(sheet: Sheet, column: str) -> np.ndarray:
    """Shares from 0 to 1, or percentages."""
    texts = pd.Series(sheet.text(column), sheet.cells.index)
    signed = texts.str.endswith("%").to_numpy(bool)
    if signed.any():
        sheet = replace(sheet, cells=texts.str.rstrip("% ").to_frame(column))
    shares = sheet.numbers(column) / np.where(signed, 100, 1)
    some = ~signed & (shares > 0)
    if some.any() and shares[some].min() > 1 and 10 <= shares[some].max() <= 100:
        sheet.warnings.append(f"{sheet.name}: the crop shares in {column!r} were read as percentages.")
        shares = np.where(some, shares / 100, shares)
    sheet.refuse(
        (shares < 0) | (shares > 1),
        f"the crop share {column!r} is not between 0 and 1",
        "Write 0.5 or 50% for half of the unit.",
    )
    return shares


def unit_shares(sheet: Sheet, plot: np.ndarray, values: np.ndarray, shares: np.ndarray | None) -> CropShares | None:
    """From the rows of each ``plot``. Where only some of its spots fell outside the crop, the rest are its share."""
    if shares is None or not (shares < 1).any():
        return None
    stated = np.fmax.reduce(shares, axis=1)
    differing = np.zeros(len(plot), bool)
    differing[stated > 0] = varies_within(stated[stated > 0], plot[stated > 0])
    sheet.refuse(differing, "the cuts of one unit differ in their crop share", "Give the whole unit's share in each.")
    outside = np.bincount(plot, (shares == 0).sum(axis=1))
    inside = np.bincount(plot, ((shares > 0) | (~np.isnan(values) & (shares != 0))).sum(axis=1))
    of_unit = np.ones(len(inside))
    of_unit[plot[stated > 0]] = stated[stated > 0]
    mixed = (outside > 0) & (inside > 0)
    sheet.refuse(
        (mixed & (of_unit < 1))[plot],
        "a unit has both a crop share and spots outside the crop, which would lower its area twice",
        "Keep one of the two.",
    )
    if mixed.any():
        sheet.warnings.append(
            f"{sheet.name}, {sheet.rows(mixed[plot] & (shares == 0).any(axis=1))}: only some of the unit's spots are "
            "not the crop. They are taken for random spots, so that the others' share of them is its crop share."
        )
    spots = inside + outside
    in_crop = divide(inside, spots)
    return CropShares(of_unit * in_crop, np.where(mixed, in_crop * (1 - in_crop) / np.maximum(spots - 1, 1), 0))


def share_warnings(survey: Survey, name: str) -> list[str]:
    if survey.crop_shares is None or not (unknown := ~survey.crop_shares.known).any():
        return []
    ids = listing(survey.frame.ids(survey.sample.keys[unknown]))
    return [
        f"{name} does not say whether {counted(int(unknown.sum()), 'missing plot')} grew the crop ({ids}). They are "
        "taken to grow it as often as the other plots. If they did grow it, give them a crop share of 1."
    ]


def check_any_crop(survey: Survey, name: str) -> None:
    if survey.not_crop.all():
        raise InputError(f"No plot of {name} grows the crop, so there is no yield. Check --not-crop and --crop-share.")
