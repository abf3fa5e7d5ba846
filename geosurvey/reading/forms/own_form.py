"""Exports of the form that `sample --form` writes. Kobo heads its columns with labels, unless asked for names."""

import unicodedata
from dataclasses import replace
from urllib.parse import unquote

from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.sheet import Sheet

MARK = "gs_form"  # a calculated field, and those keep their names in every export

# The labels that do not match their question's name by themselves. The workbook shows some of them too.
_NAMES = {
    "Weight (kg)": "weight",
    "Weight (g)": "weight",
    "Plot size (m²)": "plot_size",
    "plot_size (m²)": "plot_size",
    "Moisture (%)": "moisture",
    "moisture (%)": "moisture",
    "standard_moisture (%)": "standard_moisture",
}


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
    if "yield_unit" not in sheet.cells:
        return sheet
    table = sheet.cells.rename(columns={label: name for label, name in _NAMES.items() if name not in sheet.cells})
    if MARK in table and "unit_id" in table:
        table["unit_id"] = [unquote(cells.text(cell)) for cell in table["unit_id"]]
    return replace(sheet, cells=table)
