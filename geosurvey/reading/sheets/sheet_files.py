"""From the bytes of a text table or a workbook to rows of cells."""

import codecs
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from geosurvey.reading import formats
from geosurvey.reading.inputs import check_archive, readable
from geosurvey.reading.sheets import quotes
from geosurvey.reading.sheets.failed_formulas import failed_formulas
from geosurvey.support import limits, memory
from geosurvey.support.errors import InputError

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
TEXT_TABLES = (".csv", ".tsv", ".txt", ".tab")

_COPIES_OF_TEXT = 3  # the least; a table of short numbers takes seven
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850", "cp866", "koi8_r", "latin_1"),
)


def decode(path: Path, encoding: str | None, recognised: Callable[[list[str]], int]) -> tuple[str, list[str]]:
    """The file's text. Its own mark comes first, then UTF-8, then ``encoding``, then the page that fits most names."""
    limits.within(
        readable(path).stat().st_size, limits.SHEET_BYTES, f"Bytes in {path.name}", "Save it as a GeoPackage."
    )
    memory.require(_COPIES_OF_TEXT * path.stat().st_size, f"Reading {path.name}", "Split it, or delete columns.")
    data = path.read_bytes()
    formats.refuse_by_content(path)
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if marked is None and data[:400].count(0) > len(data[:400]) / 8:
        marked = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    # Text in a legacy code page is next to never valid UTF-8, unless it is all ASCII.
    page = marked or (encoding if encoding and data.isascii() else "utf-8")
    with suppress(UnicodeError):
        return data.decode(page), []
    if not marked and is_mostly_utf8(data):
        warning = f"{path.name} is UTF-8 but for a few damaged letters, which are shown as \ufffd. Check the names."
        return data.decode("utf-8", "replace"), [warning]
    if not marked and encoding:
        with suppress(UnicodeError):
            return data.decode(encoding), []
    if marked or encoding:
        raise InputError(
            f"{path.name} is not valid {marked or encoding} text. Save it again as UTF-8, or correct --encoding."
        )
    readings = {}
    for page in _CODE_PAGES:
        try:
            text = data.decode(page)
        except UnicodeError:
            continue
        names = {word.strip(' "') for word in re.split(r"[,;\t|\r\n]", text[:1_000_000]) if not word.isascii()}
        readings[page] = recognised(list(names))
    page = max(readings, key=readings.__getitem__)
    warning = f"{path.name} is not UTF-8 and was read as {page}. If names look wrong, set --encoding."
    return data.decode(page), [warning]


def is_mostly_utf8(data: bytes) -> bool:
    """A column's width may have cut a few letters in half, or a few were pasted in from elsewhere."""
    text = data.decode("utf-8", "replace")
    faults = text.count("\ufffd")
    letters = len(text) - len(text.encode("ascii", "ignore")) - faults
    return letters >= 3 * faults


def delimited(text: str, name: str, header_hits: Callable[[list[list[str]]], int]) -> tuple[str, str]:
    """The table's text and its delimiter: the one that reveals the header, or else gives the most rows of one width."""
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{name} is not a text table. Save it as CSV or as an Excel workbook.")

    def score(delimiter: str) -> tuple[int, int, int]:
        top = quotes.loose_rows(text[:50_000], delimiter)
        width, count = max(
            Counter(len(row) for row in top if len(row) > 1).items(), key=lambda at: at[1], default=(0, 0)
        )
        return header_hits(top), count, width

    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(",;\t|", key=score)
    return text, delimiter


def workbook_pages(path: Path) -> dict[str, list[list[Any]]]:
    import python_calamine as calamine

    if zipfile.is_zipfile(readable(path)):
        check_archive(path)
    content = path.read_bytes()
    try:
        with calamine.CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            pages = {}
            for name in book.sheet_names:
                page = book.get_sheet_by_name(name)
                height, width = page.end or (0, 0)
                limits.within(height * width, limits.SHEET_CELLS, f"Cells in {path.name}", "Delete stray cells.")
                pages[name] = page.to_python(skip_empty_area=False)
    except calamine.CalamineError as error:
        if not content.startswith((b"PK", b"\xd0\xcf")):
            formats.refuse_by_content(path)
        raise InputError(
            f"{path.name} cannot be opened as a workbook ({error}). Remove any password, and any stray cell far "
            "from the table, and save it again as .xlsx. If it is really text, end its name with .csv."
        ) from None
    for name, row, column, shown in failed_formulas(content):
        rows = pages[name]
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = shown
    return pages
