"""Finding #DIV/0! and its kin in workbooks. calamine reads them as blank, which would pass for a missing plot."""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

Failure = tuple[str, int, int, str]  # sheet, row, column, and what the cell shows

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_KIND = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def failed_formulas(content: bytes) -> Iterator[Failure]:
    if not zipfile.is_zipfile(io.BytesIO(content)):
        yield from _xls(content)
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        pages = (archive.read(name) for name in archive.namelist() if re.search(r"worksheets/[^/]*\.xml$", name))
        if "content.xml" in archive.namelist():
            yield from _ods(archive.read("content.xml"))
        elif any(re.search(rb't="e"|</f>\s*(<v\s*/>|<v></v>|</c>)', page) for page in pages):
            yield from _xlsx(content)


def _xlsx(content: bytes) -> Iterator[Failure]:
    import openpyxl

    formulas, results = (openpyxl.load_workbook(io.BytesIO(content), data_only=computed) for computed in (False, True))
    for page in formulas.worksheets:
        for formula in (cell for row in page.iter_rows() for cell in row if cell.data_type in "ef"):
            result = results[page.title][formula.coordinate]
            if result.data_type == "e" or (result.value is None and result.data_type not in ("s", "str")):
                yield (
                    page.title,
                    formula.row - 1,
                    formula.column - 1,
                    result.value or "(a formula with no saved result)",
                )


def _xls(content: bytes) -> Iterator[Failure]:
    import xlrd

    for page in xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ignore_workbook_corruption=True):
        for row in range(page.nrows):
            for column, kind in enumerate(page.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    yield page.name, row, column, xlrd.error_text_from_code.get(page.cell_value(row, column), "#ERROR")


def _ods(content: bytes) -> Iterator[Failure]:
    if b'value-type="error"' not in content:
        return
    for page in ElementTree.fromstring(content).iter(f"{_TABLE}table"):
        row = 0
        for line in page.iter(f"{_TABLE}table-row"):
            column = 0
            for cell in line:
                if cell.get(_KIND) == "error":
                    yield page.get(f"{_TABLE}name", ""), row, column, "".join(cell.itertext())
                column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            row += int(line.get(f"{_TABLE}number-rows-repeated", 1))
