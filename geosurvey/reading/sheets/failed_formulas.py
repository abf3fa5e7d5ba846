"""Finding #DIV/0! and its kin in workbooks. calamine reads them as blank, which would pass for a missing plot."""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

Failure = tuple[str, int, int, str]  # sheet, row, column, and what the cell shows

_SUSPECT = re.compile(rb't="e"|</f>\s*(<v\s*/>|<v></v>|</c>)')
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
        for part in archive.namelist():
            if re.search(r"worksheets/[^/]*\.xml$", part) and _SUSPECT.search(page := archive.read(part)):
                for title in _titles(archive, part):
                    yield from ((title, *failure) for failure in _xlsx(page))


def _titles(archive: zipfile.ZipFile, part: str) -> list[str]:
    """The name of the worksheet that is kept in ``part``; none if the workbook no longer has it."""

    def elements(ending: str, tag: str) -> list[ElementTree.Element]:
        name = next(name for name in archive.namelist() if name.lower().endswith(ending))
        return ElementTree.fromstring(archive.read(name)).findall(f".//{{*}}{tag}")

    ending = "/".join(part.lower().split("/")[-2:])
    links = elements("xl/_rels/workbook.xml.rels", "Relationship")
    ids = {link.get("Id") for link in links if link.get("Target", "").lower().endswith(ending)}
    return [
        sheet.get("name", "")
        for sheet in elements("xl/workbook.xml", "sheet")
        if any(key.endswith("}id") and value in ids for key, value in sheet.items())
    ]


def _xlsx(page: bytes) -> Iterator[tuple[int, int, str]]:
    """A row at a time: a tree of a whole sheet would take thirty times its size."""
    from openpyxl.utils import coordinate_to_tuple

    row = -1
    for _, line in ElementTree.iterparse(io.BytesIO(page)):
        if not line.tag.endswith("}row"):
            continue
        row, space = int(line.get("r", row + 2)) - 1, line.tag.removesuffix("row")
        for place, cell in enumerate(line):
            kind = cell.get("t")
            if kind != "e" and (kind in ("s", "str") or cell.find(f"{space}f") is None):
                continue
            result = cell.findtext(f"{space}v") or cell.findtext(f"{space}is/{space}t")
            if kind == "e" or not result:
                # A cell that does not say where it is follows the one before.
                known = next((before for before in range(place, -1, -1) if line[before].get("r")), None)
                column = place if known is None else coordinate_to_tuple(line[known].get("r"))[1] - 1 + place - known
                yield row, column, result or "(a formula with no saved result)"
        line.clear()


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
