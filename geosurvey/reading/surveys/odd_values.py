"""Numbers that cannot be a measurement: codes for a missing plot, negative values and slips of the unit."""

import re

import numpy as np

from geosurvey.reading.sheets.cells import text
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.support.choices import TONNES_PER_HECTARE
from geosurvey.support.errors import listing

POOREST_TONNES, BEST_TONNES = 0.02, 300  # per hectare: from a harvest that hardly pays its cutting to the best cane
_CODES = (re.compile(r"99+(\.9+)?"), re.compile(r"99+[5-8]|888+|777+|32767|65535|2147483647"))
_LONG_CODE = 999_995
_LEAP = 20  # no real spread of yields has a gap of this factor above its middle


def likely_codes(values: np.ndarray) -> np.ndarray:
    """Numbers such as 999 that lie beyond all the others."""
    sizes = np.abs(values)
    large = np.unique(sizes[sizes >= 99])
    nines, others = (np.isin(sizes, [size for size in large if form.fullmatch(text(size))]) for form in _CODES)
    highest = sizes[~nines & ~others & ~np.isnan(values)].max(initial=0)
    return (nines & (sizes > highest)) | (others & (sizes > 1.5 * highest))


def check_codes(sheet: Sheet, column: str, values: np.ndarray, never_negative: bool) -> None:
    """Refuses what cannot be a measurement, and warns of what only might be a code."""
    sizes, suspect = np.abs(values), likely_codes(values)
    impossible = (suspect & (sizes >= _LONG_CODE)) | (sizes > 1e15) | ((values < 0) & never_negative)
    sheet.refuse(
        impossible,
        f"{_shown(values[impossible])} in {column!r} cannot be a measurement"
        + (" (it is negative)" if (values[impossible] < 0).all() else ""),
        f"Correct it, or pass {_declaring(values[impossible])} if it is a code for a missing plot.",
    )
    # Many different negative values are no codes: a change in yield is often below zero.
    if len(np.unique(values[values < 0])) > 2:
        sheet.warnings.append(
            f"{sheet.name}, {sheet.rows(values < 0)}: {column!r} is negative, which a yield cannot be, but was used."
        )
    else:
        suspect |= values < 0
    if suspect.any():
        sheet.warnings.append(
            f"{sheet.name}, {sheet.rows(suspect)}: {_shown(values[suspect])} in {column!r} looks like a code for a "
            f"missing plot, but was used as a measurement. Pass {_declaring(values[suspect])} if it is a code."
        )


def check_size(sheet: Sheet, yields: np.ndarray, units: str | None) -> None:
    """Warns of single yields far beyond the rest. `unit_warnings` speaks when all of them are."""
    grown = np.sort(yields[yields > 0])
    if len(grown) < 3:
        return
    upper = grown[(len(grown) - 1) // 2 :]
    absurd = yields >= upper[1:][upper[1:] > _LEAP * upper[:-1]].min(initial=np.inf)
    if units in TONNES_PER_HECTARE and upper[0] <= (best := BEST_TONNES / TONNES_PER_HECTARE[str(units)]):
        absurd |= yields > best
    if absurd.any() and not any(f"{sheet.rows(absurd)}:" in said and "a code" in said for said in sheet.warnings):
        sheet.warnings.append(
            f"{sheet.name}, {sheet.rows(absurd)}: a yield of {listing(f'{value:g}' for value in yields[absurd])} is "
            f"implausibly far above the typical {upper[0]:g}, but was used. Check its unit and decimal mark, or "
            "declare it with --missing-value if it is a code."
        )


def _shown(values: np.ndarray) -> str:
    return listing(map(text, np.unique(values)))


def _declaring(values: np.ndarray) -> str:
    return " ".join(f"--missing-value={text(code)}" for code in np.unique(values)[:8])
