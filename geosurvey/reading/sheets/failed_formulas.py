"""Finding #DIV/0! and its kin in workbooks. calamine reads them as blank, which would pass for a missing plot."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from xml.etree import ElementTree

Failure = tuple[str, int, int, str]  # sheet, row, column, and what the cell shows

_SUSPECT = re.compile(rb't="e"|<(/(\w+:)?f|(\w+:)?f [^>]*/)>\s*<((\w+:)?v\s*(/>|></)|/(\w+:)?c>)')
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_KIND = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def failed_formulas(content: bytes) -> Iterator[Failure]:
    if not zipfile.is_zipfile(io.BytesIO(content)):
        yield from _xls(content)
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" in archive.namelist():
            yield from _ods(archive.read("content.xml"))
            return
        parts = [name for name in archive.namelist() if re.search(r"worksheets/[^/]*\.xml$", name)]
        for part in parts:
            if _SUSPECT.search(page := archive.read(part)):
                for title in _titles(archive, part):
                    yield from ((title, *failure) for failure in _xlsx(page))


def _titles(archive: zipfile.ZipFile, part: str) -> Iterator[str]:
    """The name of the worksheet that is kept in ``part``. The workbook is whichever part links to it."""
    names, ending = archive.namelist(), "/".join(part.lower().split("/")[-2:])
    for name in names:
        if not name.endswith(".xml.rels") or (book := name.replace("_rels/", "").removesuffix(".rels")) not in names:
            continue
        links = ElementTree.fromstring(archive.read(name))
        if ids := {link.get("Id") for link in links if link.get("Target", "").lower().endswith(ending)}:
            for sheet in ElementTree.fromstring(archive.read(book)).findall(".//{*}sheet"):
                if any(key.endswith("}id") and value in ids for key, value in sheet.items()):
                    yield sheet.get("name", "")


def _xlsx(page: bytes) -> list[tuple[int, int, str]]:
    """A row at a time: a tree of a whole sheet would take many times its size."""
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    row, failures, merged = 0, {}, []
    for _, element in ElementTree.iterparse(io.BytesIO(page)):
        if element.tag.endswith("}mergeCell"):
            merged.append(range_boundaries(element.get("ref")))
        if not element.tag.endswith("}row"):
            continue
        row, space = int(element.get("r", row + 1)), element.tag.removesuffix("row")
        if any(_failure(cell, space) for cell in element):
            place = (row, 0)
            for cell in element:  # one that does not say where it is follows the one before
                place = coordinate_to_tuple(cell.get("r")) if cell.get("r") else (place[0], place[1] + 1)
                failures[place] = _failure(cell, space)
        element.clear()
    for left, top, right, bottom in merged:  # only the first of merged cells is shown
        if (bottom - top + 1) * (right - left + 1) < len(failures):
            covered = list(product(range(top, bottom + 1), range(left, right + 1)))
        else:
            covered = [(row, column) for row, column in failures if top <= row <= bottom and left <= column <= right]
        failures.update({place: None for place in covered if place in failures and place != (top, left)})
    return [(row - 1, column - 1, shown) for (row, column), shown in failures.items() if shown]


def _failure(cell: ElementTree.Element, space: str) -> str | None:
    kind = cell.get("t")
    if kind != "e" and (kind in ("s", "str") or cell.find(f"{space}f") is None or cell.find(f"{space}is") is not None):
        return None
    result = cell.findtext(f"{space}v")
    return (result if kind == "e" else None) if result else "(a formula with no saved result)"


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
