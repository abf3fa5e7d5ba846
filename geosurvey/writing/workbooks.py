"""Excel workbooks. Text is always written as text, so no name can become a formula."""

import io
import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from geosurvey.reading.records import SETTINGS_SHEET
from geosurvey.support import limits

RESULTS = "geosurvey results"  # the category of a workbook that has nothing to fill in, and can be made again
_WIDEST = 110
_HEADER: dict[str, object] = {"bold": True, "bottom": 1, "bg_color": "#E8EEE4"}


@dataclass(frozen=True)
class Looks:
    """Excel's ``number_formats`` by column; and on paper, the ``heading`` of every page and the last column.

    ``header_units`` are shown after a header without becoming part of it. ``validations`` are as XlsxWriter takes them.
    """

    number_formats: Mapping[str, str] = field(default_factory=dict)
    heading: str = ""
    last_printed: str | None = None
    header_units: Mapping[str, str] = field(default_factory=dict)
    validations: Mapping[str, dict[str, Any]] = field(default_factory=dict)


def settings_sheet(audit: dict[str, Any]) -> dict[str, pd.DataFrame]:
    """The page from which --settings runs a result again."""
    rows = [(key, json.dumps(value, ensure_ascii=False)) for key, value in audit.get("settings", {}).items()]
    return {SETTINGS_SHEET: pd.DataFrame(rows, columns=["setting", "value"])} if rows else {}


def write_workbook(
    path: Path,
    pages: dict[str, pd.DataFrame],
    to_fill: Collection[str] = (),
    faint: Collection[str] = (),
    looks: Looks | None = None,
) -> None:
    """Columns named in ``to_fill`` are highlighted for field staff; ``faint`` ones come last and are not printed."""
    content, looks = io.BytesIO(), looks or Looks()
    plain = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, plain) as book:
        book.set_properties({} if to_fill else {"category": RESULTS})
        header, right_header = (book.add_format(_HEADER | side) for side in ({}, {"align": "right", "indent": 1}))
        colours: dict[str, dict[str, object]] = {
            "fill": {"bg_color": "#FFF8D6", "border": 1, "border_color": "#CCCCCC"},
            "faint": {"font_color": "#888888"},
        }
        for title, table in pages.items():
            limits.within(len(table), 1_048_575, f"Rows in {path.name}", "Write a .gpkg or .csv instead.")
            page = book.add_worksheet(title)
            page.freeze_panes(1, 1)
            page.set_landscape()
            page.repeat_rows(0)
            page.fit_to_pages(1, 0)
            printed = [name for name in table if name not in faint]
            last = printed.index(looks.last_printed) if looks.last_printed in printed else len(printed) - 1
            page.print_area(0, 0, len(table), last)
            if looks.heading:
                page.set_header("&L" + looks.heading[:120].replace("&", "&&"))  # & starts a code
            if looks.last_printed in printed:
                page.autofilter(0, 0, len(table), len(table.columns) - 1)
            for column, name in enumerate(table):
                cells = table[name].astype(object).where(table[name].notna(), None).tolist()
                look = colours["fill"] if name in to_fill else colours["faint"] if name in faint else {}
                is_text = any(isinstance(cell, str) for cell in cells)
                longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
                longest = max([longest, *map(len, looks.validations.get(name, {}).get("source", ()))])
                look = look | ({"num_format": "@"} if is_text else {})
                if name in looks.number_formats:
                    look |= {"num_format": looks.number_formats[name], "align": "right", "indent": 1}
                if longest > _WIDEST and name not in faint:
                    look |= {"text_wrap": True, "valign": "top"}
                    look.pop("num_format")  # as text, Excel shows a cell of over 255 letters as ####
                    for row, cell in enumerate(cells, 1):  # LibreOffice does not always make room by itself
                        page.set_row(row, 15 * min(1 + len(str(cell)) // _WIDEST, 27))
                style = book.add_format({"align": "left"} | look)
                page.set_column(column, column, min(max(len(name), longest, 10) + 2, 16 if name in faint else _WIDEST))
                page.write_string(0, column, name, right_header if name in looks.number_formats else header)
                if unit := looks.header_units.get(name):
                    page.write_string(0, column, name, book.add_format(_HEADER | {"num_format": f'@" ({unit})"'}))
                    page.set_column(column, column, len(name) + len(unit) + 5)
                if name in looks.validations:
                    page.data_validation(1, column, len(table), column, dict(looks.validations[name]))
                for row, cell in enumerate(cells, 1):
                    (page.write_string if isinstance(cell, str) else page.write)(row, column, cell, style)
    path.write_bytes(content.getvalue())
