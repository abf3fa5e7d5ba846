"""What a sheet says about its own measurements, so that the field workbook needs no flags and no column goes unused."""

import re
import statistics
from dataclasses import replace

import numpy as np

from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.surveys.measurements import Cut, square_metres
from geosurvey.support.choices import KILOGRAMS, TONNES_PER_HECTARE
from geosurvey.support.errors import InputError, RowError, listing, loose, typed

_MOISTURE = re.compile(r"moist|humedad|humidit|umidade|feuchte|kadar.?air|(^|[\W_])mc($|[\W_\d])", re.IGNORECASE)
_DRIAGE = re.compile(r"dr[iy]age", re.IGNORECASE)
_NOT_OF_GRAIN = re.compile(r"soil|\bair\b|relative|standard|std|meter", re.IGNORECASE)
USUAL_TONNES = (0.1, 20)  # per hectare, for all but cane, roots and vegetables


def settle(sheet: Sheet, value: str | None, cut: Cut, units: str | None) -> tuple[str | None, Cut, str | None]:
    """The yield column or the crop cut, and the yield's unit. Flags come first, and the sheet fills in the rest."""
    units = _known(units)
    is_workbook = sheet.has("yield_unit") or (sheet.has("gs_format") and sheet.has("plot_size"))
    if value is None and cut.weight is None and is_workbook:
        value, cut = _filled_in(sheet, cut)
        units = units or (_known(_setting(sheet, "yield_unit")) if cut.weight else None)
    if cut.weight is not None:
        return value, _completed(sheet, cut), units or "kg/ha"
    if value is not None and sheet.has(value):
        if loose(value) == "yield" or sheet.has("fu_seed"):
            units = _yield_unit(sheet, value, units)
        if unused := _corrections(sheet, [value]) if sheet.first_of(["standard_moisture", "gs_format"]) else []:
            sheet.warnings.append(
                f"{sheet.name}: {unused[0]!r} is filled in, but {value!r} is taken as it stands. Only a --weight is "
                "corrected for moisture."
            )
    return value, cut, units


def _known(units: str | None) -> str | None:
    return loose(units) if loose(units) in TONNES_PER_HECTARE else units


def _filled(sheet: Sheet, column: str) -> np.ndarray:
    texts = sheet.text(column) if sheet.has(column) else [""] * len(sheet)
    return np.array([not cells.is_missing(text) for text in texts], bool)


def _filled_in(sheet: Sheet, cut: Cut) -> tuple[str | None, Cut]:
    """Weights where staff gave them, since those are what was measured; else yields."""
    weighed, worked_out = _filled(sheet, "weight") & sheet.has("plot_size"), _filled(sheet, "yield")
    if weighed.any() and not (worked_out.sum() > weighed.sum() and worked_out[weighed].all()):
        if worked_out.any():
            sheet.warnings.append(
                f"{sheet.name} has both weights and yields; the weights were used. For the yields, pass --value yield."
            )
        cut = replace(cut, weight="weight")
        standard = cut.standard_moisture is not None or _setting(sheet, "standard_moisture")
        if _filled(sheet, "moisture").any() and cut.driage is None and not standard:
            raise InputError(
                f"{sheet.name} has moisture, but not the moisture at which yield is reported. Give that in percent, "
                "as in --standard-moisture 14."
            )
        return None, cut
    if weighed.any():
        sheet.warnings.append(f"{sheet.name} has weights for only some plots, so its yields were used for all.")
    if not sheet.has("yield") and sheet.has("weight"):  # the phones' form, before the first cut
        return None, replace(cut, weight="weight", plot_size=cut.plot_size or "plot_size")
    return ("yield" if sheet.has("yield") else None), cut


def _setting(sheet: Sheet, column: str) -> str | None:
    """What a column says on every row that has it."""
    said = {text.casefold(): text for text in sheet.text(column) if text} if sheet.has(column) else {}
    if len(said) > 1:
        texts = sheet.text(column)
        usual = statistics.mode(text.casefold() for text in texts if text)
        raise RowError(
            f"{sheet.name}: column {column!r} mixes {listing(said.values())}. Convert the rows to one of them.",
            sheet.name,
            {
                row: f"{column!r} is {text!r} here, but {said[usual]!r} in most rows. Convert the row to that."
                for row, text in zip(sheet.cells.index, texts)
                if text.casefold() not in ("", usual)
            },
        )
    return next(iter(said.values()), None)


def _yield_unit(sheet: Sheet, value: str, asked: str | None) -> str | None:
    own = _known(_setting(sheet, "yield_unit"))
    if asked and own in TONNES_PER_HECTARE and asked != own:
        sheet.warnings.append(f"{sheet.name} says that yields are in {own}, but they were read as {asked} (--units).")
    if not asked and own in TONNES_PER_HECTARE and (grown := (values := sheet.numbers(value))[values > 0]).size:
        typical = np.median(grown)
        if not USUAL_TONNES[0] <= typical * TONNES_PER_HECTARE[str(own)] <= USUAL_TONNES[1]:
            sheet.warnings.append(
                f"{sheet.name}: yields such as {typical:g} were read as {own}, which its column 'yield_unit' names. "
                "Confirm or correct that with --units."
            )
    return asked or own


def _completed(sheet: Sheet, cut: Cut) -> Cut:
    cut = replace(cut, weight_unit=_weight_unit(sheet, cut.weight_unit))
    if _filled(sheet, "plot_size").any():
        if cut.plot_size is None:
            cut = replace(cut, plot_size="plot_size")
        elif (other := _other_size(sheet, cut.plot_size)).any():
            sheet.warnings.append(
                f"{sheet.name}, {sheet.rows(other)}: 'plot_size' differs from --plot-size {cut.plot_size}, which was "
                "used. To go by the column, pass --plot-size plot_size."
            )
    if cut.driage is None:
        cut = _with_moisture(sheet, cut)
    if cut.moisture is None and cut.driage is None and cut.standard_moisture is None:
        if sheet.has("yield_unit") and _filled(sheet, "driage").any():
            return replace(cut, driage="driage")
        for column in _corrections(sheet, cut.columns(sheet))[:1]:
            flags = "--driage {}" if _DRIAGE.search(column) else "--moisture {} --standard-moisture 14"
            sheet.warnings.append(
                f"{sheet.name}: {column!r} is filled in but was not used, so these yields are of the crop as weighed. "
                f"To dry them, pass {flags.format(typed(column))}{'' if 'driage' in flags else ' (or your standard)'}."
            )
    return cut


def _other_size(sheet: Sheet, asked: str | float) -> np.ndarray:
    """The rows whose own plot_size is not the one number given for all."""
    own = np.array([square_metres(text.replace(",", ".")) for text in sheet.text("plot_size")])
    return np.abs(own - square_metres(asked)) > 1e-6


def _weight_unit(sheet: Sheet, asked: str | None) -> str:
    own = _setting(sheet, "weight_unit")
    if own and not asked and own.lower() not in KILOGRAMS:
        raise InputError(f"{sheet.name} gives weights in {own!r}. Say whether that is kg or g with --weight-unit.")
    if own and asked and own.lower() in KILOGRAMS and own.lower() != asked:
        sheet.warnings.append(f"{sheet.name} says that weights are in {own}, but they were read as {asked}.")
    return asked or (own or "kg").lower()


def _with_moisture(sheet: Sheet, cut: Cut) -> Cut:
    """A sheet's moisture is used as soon as the standard to dry to is known."""
    moisture = cut.moisture if cut.moisture is not None else "moisture" if _filled(sheet, "moisture").any() else None
    standard = cut.standard_moisture
    if moisture is not None and standard is None and _setting(sheet, "standard_moisture"):
        standard = float(np.nanmax(sheet.numbers("standard_moisture")))
    return cut if standard is None else replace(cut, moisture=moisture, standard_moisture=standard)


def _corrections(sheet: Sheet, used: list[str]) -> list[str]:
    """Columns that hold numbers and are named like a moisture or a driage."""
    names = [str(name) for name in sheet.cells.columns.drop_duplicates(keep=False)]
    return [
        name
        for name in names
        if (_MOISTURE.search(name) or _DRIAGE.search(name))
        and not _NOT_OF_GRAIN.search(name)
        and loose(name) not in map(loose, used)
        and any(cells.read_number(text.rstrip("%")) for text in sheet.text(name))
    ]
