"""A sheet's yields: read from a column, or worked out from crop cuts."""

import re
from dataclasses import dataclass

import numpy as np

from geosurvey.model import crop_cuts
from geosurvey.reading.sheets.cells import read_number
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.support.choices import KILOGRAMS, TONNES_PER_HECTARE
from geosurvey.support.errors import InputError, listing, loose, one_of

_CODES = np.array([99, 999, 9999, 99999, 999999, 888, 8888, 9998, 99.9, 99.99, 999.9, 999.99])


@dataclass(frozen=True)
class Cut:
    """Each of ``plot_size``, ``moisture`` and ``driage`` is a column's name, or one number for every plot."""

    weight: str | None = None
    weight_unit: str = "kg"
    plot_size: str | float | None = None
    moisture: str | float | None = None
    standard_moisture: float | None = None
    driage: str | float | None = None

    def columns(self, sheet: Sheet) -> list[str]:
        sources = (self.weight, self.plot_size, self.moisture, self.driage)
        return [source for source in sources if isinstance(source, str) and sheet.has(source)]


def yields(sheet: Sheet, value: str | None, cut: Cut, units: str | None) -> np.ndarray:
    if (value is None) == (cut.weight is None):
        raise InputError("Name either the yield column with --value, or the crop cut's --weight and --plot-size.")
    if value is not None:
        if cut != Cut(weight_unit=cut.weight_unit):
            raise InputError(
                "--plot-size, --moisture and --driage turn a --weight into yield; --value is a yield already."
            )
        values = _without_imputed(sheet, _measured(sheet, value))
        if sheet.has("plot_size"):
            _recorded_elsewhere(sheet, value, "weight")
        return values
    weights = _measured(sheet, str(cut.weight))
    _recorded_elsewhere(sheet, str(cut.weight), "yield")
    sheet.refuse(weights < 0, "a negative weight", "Correct it, or declare the code with --missing-value.")
    if cut.plot_size is None:
        raise InputError("--weight needs --plot-size: square metres, as a number, as 5x5, or as a column.")
    weighed = weights > 0  # a failed crop has no grain to dry

    def given(source: str | float, name: str, low: float, high: float, unit: str) -> np.ndarray:
        values = _column_or_number(sheet, source)
        bad = weighed & ~((values > low) & (values <= high))
        sheet.refuse(
            bad, f"the {name} is empty or not {unit}", "Correct it, or empty the weight to make the plot missing."
        )
        return np.where(weighed, values, 1)

    kilograms = weights * KILOGRAMS[one_of(cut.weight_unit, KILOGRAMS, "--weight-unit")]
    if cut.driage is not None and (cut.moisture is not None or cut.standard_moisture is not None):
        raise InputError("Give --moisture or --driage, not both: each corrects for the same water.")
    if (cut.moisture is None) != (cut.standard_moisture is None):
        raise InputError("--moisture and --standard-moisture go together, both in percent (such as 14).")
    if cut.moisture is not None and cut.standard_moisture is not None:
        if not (1 < cut.standard_moisture < 100 or cut.standard_moisture == 0):
            raise InputError(f"--standard-moisture is a percentage such as 14, not {cut.standard_moisture:g}.")
        measured = given(cut.moisture, "moisture", 1, 99, "a percentage above 1 (write 14, not 0.14)")
        kilograms = kilograms * crop_cuts.moisture_factor(measured, cut.standard_moisture)
    if cut.driage is not None:
        kilograms = kilograms * given(cut.driage, "driage", 0, 1, "a ratio of dry to fresh weight, at most 1")
    size = given(cut.plot_size, "plot size", 0.05, np.inf, "in square metres")
    return crop_cuts.plot_yield(kilograms, size, one_of(str(units), TONNES_PER_HECTARE, "--units"))


def _recorded_elsewhere(sheet: Sheet, column: str, other: str) -> None:
    """The field workbook has room for both a yield and a weight. A plot with only the other one is not missing."""
    if sheet.has(other) and loose(other) != loose(column):
        filled = np.array([bool(read_number(text)) for text in sheet.text(other)]) & (sheet.text(column) == "")
        problem = f"{other!r} is filled in but {column!r} is empty, so the plot would count as missing"
        sheet.refuse(filled, problem, f"Fill in {column!r} there too (0 for a failed crop), or empty both.")


def unit_warnings(values: np.ndarray, units: str | None) -> list[str]:
    """From the poorest harvest to the best sugarcane is about 0.02 to 300 t/ha."""
    grown = values[values > 0]
    if (
        units not in TONNES_PER_HECTARE
        or not len(grown)
        or 0.02 <= np.median(grown) * TONNES_PER_HECTARE[str(units)] <= 300
    ):
        return []
    return [
        f"A typical yield of {np.median(grown):,.6g} {units} is impossible for a crop. Check --units, "
        "--weight-unit and --plot-size."
    ]


def _without_imputed(sheet: Sheet, values: np.ndarray) -> np.ndarray:
    """Our own outputs can be read back. Taking their filled plots for measured ones would shrink the standard error."""
    if not sheet.has("imputed"):
        return values
    filled = np.isin([text.lower() for text in sheet.text("imputed")], ["true", "1", "t"]) & ~np.isnan(values)
    if filled.any():
        sheet.warnings.append(f"{sheet.name}, {sheet.rows(filled)}: flagged as imputed, and so treated as missing.")
    return np.where(filled, np.nan, values)


def _column_or_number(sheet: Sheet, source: str | float) -> np.ndarray:
    if isinstance(source, str) and (sheet.has(source) or not re.fullmatch(r"\d*\.?\d+( ?[x×*] ?\d*\.?\d+)?", source)):
        return sheet.numbers(source)
    return np.full(len(sheet), np.prod([float(side) for side in re.split("[x×*]", str(source))]))


def _measured(sheet: Sheet, column: str) -> np.ndarray:
    """The column, with a warning for what looks like an undeclared code for a missing plot."""
    values = sheet.numbers(column)
    ordinary = values[~np.isin(np.abs(values), _CODES) & ~np.isnan(values)]
    if len(ordinary):
        suspect = np.isin(np.abs(values), _CODES) & (np.abs(values) > np.abs(ordinary).max())
        # Negative values are suspect only where they are the exception: a change in yield is often below zero.
        if len(np.unique(values[values < 0])) <= 2:
            suspect |= values < 0
        if suspect.any():
            codes = [f"{code:g}" for code in np.unique(values[suspect])]
            sheet.warnings.append(
                f"{sheet.name}, {sheet.rows(suspect)}: {listing(codes)} in {column!r} looks like a code for a missing "
                f"plot, but was used as a measurement. If it is a code, pass --missing-value={codes[0]}."
            )
    return values
