"""A sheet's yields: read from a column, or worked out from crop cuts."""

import re
from dataclasses import dataclass

import numpy as np

from geosurvey.model import crop_cuts
from geosurvey.reading.sheets.cells import read_number
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.surveys import odd_values
from geosurvey.support.choices import KILOGRAMS, TONNES_PER_HECTARE
from geosurvey.support.errors import InputError, loose, one_of


@dataclass(frozen=True)
class Cut:
    """Each of ``plot_size``, ``moisture`` and ``driage`` is a column's name, or one number for every plot."""

    weight: str | None = None
    weight_unit: str | None = None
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
        values = _without_imputed(sheet, _measured(sheet, value, never_negative=units in TONNES_PER_HECTARE))
        odd_values.check_size(sheet, values, units)
        if sheet.has("plot_size"):
            _recorded_elsewhere(sheet, value, "weight")
        return values
    weights = _measured(sheet, str(cut.weight), never_negative=True)
    _recorded_elsewhere(sheet, str(cut.weight), "yield")
    if cut.plot_size is None:
        raise InputError("--weight needs --plot-size: square metres, as a number, as 5x5, or as a column.")
    weighed = weights > 0  # a failed crop has no grain to dry

    def given(source: str | float, name: str, low: float, high: float, unit: str) -> np.ndarray:
        values = _column_or_number(sheet, source)
        if isinstance(source, str) and sheet.has(source) and len(np.unique(values[weighed])) > 1:
            odd_values.check_codes(sheet, source, np.where(weighed & (values > low), values, np.nan), False)
        bad = weighed & ~((values > low) & (values <= high))
        sheet.refuse(
            bad, f"the {name} is empty or not {unit}", "Correct it, or empty the weight to make the plot missing."
        )
        return np.where(weighed, values, 1)

    kilograms = weights * KILOGRAMS[one_of(cut.weight_unit or "kg", KILOGRAMS, "--weight-unit")]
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
    values = crop_cuts.plot_yield(kilograms, size, one_of(str(units), TONNES_PER_HECTARE, "--units"))
    odd_values.check_size(sheet, values, units)
    return values


def _recorded_elsewhere(sheet: Sheet, column: str, other: str) -> None:
    """The field workbook has room for both a yield and a weight. A plot with only the other one is not missing."""
    if sheet.has(other) and loose(other) != loose(column):
        filled = np.array([bool(read_number(text)) for text in sheet.text(other)]) & (sheet.text(column) == "")
        problem = f"{other!r} is filled in but {column!r} is empty, so the plot would count as missing"
        sheet.refuse(filled, problem, f"Fill in {column!r} there too (0 for a failed crop), or empty both.")


def unit_warnings(values: np.ndarray, units: str | None) -> list[str]:
    grown = values[values > 0]
    if units not in TONNES_PER_HECTARE or not len(grown):
        return []
    if odd_values.POOREST_TONNES <= np.median(grown) * TONNES_PER_HECTARE[str(units)] <= odd_values.BEST_TONNES:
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


def square_metres(size: str | float) -> float:
    """A number, or the product of two sides; NaN for other text.

    >>> square_metres("5x5"), square_metres(12.5), square_metres("size")
    (25.0, 12.5, nan)
    """
    if isinstance(size, str) and not re.fullmatch(r"\d*\.?\d+( ?[x×*] ?\d*\.?\d+)?", size):
        return np.nan
    return float(np.prod([float(side) for side in re.split("[x×*]", str(size))]))


def _column_or_number(sheet: Sheet, source: str | float) -> np.ndarray:
    if isinstance(source, str) and (sheet.has(source) or np.isnan(square_metres(source))):
        return sheet.numbers(source)
    return np.full(len(sheet), square_metres(source))


def _measured(sheet: Sheet, column: str, never_negative: bool) -> np.ndarray:
    values = sheet.numbers(column)
    odd_values.check_codes(sheet, column, values, never_negative)
    return values
