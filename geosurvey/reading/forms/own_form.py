"""What our own form and workbook come back as. Kobo heads its columns with labels, unless asked for names."""

import unicodedata
from dataclasses import replace
from urllib.parse import unquote

from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.support.errors import InputError, listing

MARK = "gs_form"  # a calculated field, and those keep their names in every export

# The labels that do not match their question's name by themselves.
_LABELS = {"Weight (kg)": "weight", "Weight (g)": "weight", "Plot size (m²)": "plot_size", "Moisture (%)": "moisture"}
# The workbook shows these headers with their units, and saving it as CSV writes them so.
_SHOWN = {"plot_size (m²)": "plot_size", "moisture (%)": "moisture", "standard_moisture (%)": "standard_moisture"}


def choice_name(unit_id: str) -> str:
    """An id as the name of a choice: with percent codes for all that a form or a spreadsheet might not keep.

    >>> choice_name("F-01.b"), choice_name("=a ${b}"), choice_name("-1")
    ('F-01.b', '%3Da%20%24%7Bb%7D', '%2D1')
    """
    return "".join(
        sign
        if unicodedata.category(sign)[0] in "LMN" or sign in "_./" or (sign == "-" and place)
        else "".join(f"%{byte:02X}" for byte in sign.encode())
        for place, sign in enumerate(unit_id)
    )


def with_plain_names(sheet: Sheet) -> Sheet:
    """Any other sheet is left as it is."""
    if "yield_unit" in sheet.cells and "plot_size (m²)" in sheet.cells:
        return _renamed(sheet, _SHOWN)
    if not sheet.has(MARK):
        return sheet
    if "SubmitterID" in sheet.cells:  # Central's own Status would hide ours, once an office puts that in a group
        sheet = replace(sheet, cells=sheet.cells.drop(columns="Status", errors="ignore"))
    sheet = _renamed(sheet, _LABELS)
    if lacking := [name for name in ("unit_id", "status", "weight") if not sheet.has(name)]:
        raise InputError(
            f"{sheet.name} is an export of geosurvey's form, but lacks the column {listing(lacking)}. Export all its "
            "questions, and from Kobo with XML values and headers if you changed their labels."
        )
    ids = sheet.column("unit_id")
    sheet.cells[ids.name] = [unquote(cells.text(cell)) for cell in ids]
    return sheet


def _renamed(sheet: Sheet, names: dict[str, str]) -> Sheet:
    free = {label: name for label, name in names.items() if name not in sheet.cells}
    return replace(sheet, cells=sheet.cells.rename(columns=free))
