"""Excel workbooks. Text is always written as text, so no name can become a formula."""

import io
import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from geosurvey.reading.records import SETTINGS_SHEET
from geosurvey.support import limits

RESULTS = "geosurvey results"  # the category of a workbook that has nothing to fill in, and can be made again


def settings_sheet(audit: dict[str, Any]) -> dict[str, pd.DataFrame]:
    """The page from which --settings runs a result again."""
    rows = [(key, json.dumps(value, ensure_ascii=False)) for key, value in audit.get("settings", {}).items()]
    return {SETTINGS_SHEET: pd.DataFrame(rows, columns=["setting", "value"])} if rows else {}


def write_workbook(
    path: Path, pages: dict[str, pd.DataFrame], to_fill: Collection[str] = (), faint: Collection[str] = ()
) -> None:
    """Columns named in ``to_fill`` are highlighted for field staff; ``faint`` ones come last and are not printed."""
    content = io.BytesIO()
    plain = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, plain) as book:
        book.set_properties({} if to_fill else {"category": RESULTS})
        header = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEE4"})
        looks: dict[str, dict[str, object]] = {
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
            page.print_area(0, 0, len(table), sum(name not in faint for name in table) - 1)
            for column, name in enumerate(table):
                cells = table[name].astype(object).where(table[name].notna(), None).tolist()
                look = looks["fill"] if name in to_fill else looks["faint"] if name in faint else {}
                is_text = any(isinstance(cell, str) for cell in cells)
                style = book.add_format({"align": "left"} | look | ({"num_format": "@"} if is_text else {}))
                longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
                page.set_column(column, column, min(max(len(name), longest, 10) + 2, 16 if name in faint else 110))
                page.write_string(0, column, name, header)
                for row, cell in enumerate(cells, 1):
                    (page.write_string if isinstance(cell, str) else page.write)(row, column, cell, style)
    path.write_bytes(content.getvalue())
