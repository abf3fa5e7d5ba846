"""Splitting text into cells, without letting stray quotation marks swallow the rows between them."""

import csv
import io
from typing import Any

from geosurvey.reading.sheets import cells
from geosurvey.support.errors import InputError

_LONGEST_CELL = 2**31 - 1  # an outline as WKT is longer than the csv module allows by default


def loose_rows(text: str, delimiter: str) -> list[list[str]]:
    return _parse(text, delimiter)[0]


def checked_rows(text: str, delimiter: str, name: str, warnings: list[str]) -> list[list[str]]:
    if '"' not in text:
        return loose_rows(text, delimiter)
    try:
        return _quoted_rows(text, delimiter, name)
    except InputError:
        # Tab-separated exports, such as Survey Solutions', quote nothing, so their marks are only text.
        rows = _parse(text, delimiter, quoting=csv.QUOTE_NONE)[0] if delimiter == "\t" else []
        if len({len(row) for row in rows if row}) != 1 or '"' in "".join(rows[0]):
            raise
        warnings.append(f"{name} has quotation marks that do not pair up in their row. They were read as plain text.")
        return rows


def _parse(text: str, delimiter: str, quoting: Any = csv.QUOTE_MINIMAL) -> tuple[list[list[str]], int]:
    """The rows, and the number of lines that they took."""
    csv.field_size_limit(_LONGEST_CELL)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True, quoting=quoting)
    return list(reader), reader.line_num


def _quoted_rows(text: str, delimiter: str, name: str) -> list[list[str]]:
    # A last line of its own shows whether a quote was still open at the end.
    rows, lines = _parse(f"{text}\nend", delimiter)
    if rows[-1] != ["end"]:
        raise InputError(f"{name}, near row {len(rows)}: a quote is never closed. Close or remove it.")
    rows.pop()
    width = max(map(len, rows[:60]))
    if lines == len(rows) + 1 and set(map(len, rows)) <= {0, width}:
        return rows
    padded = text[:5000].count(f"{delimiter} ") > text[:5000].count(delimiter) * 0.9
    for number, row in enumerate(rows, 1):
        if len(row) == width and lines == len(rows) + 1:
            continue
        # In prose a space follows a comma, so such a comma parts no cells, unless the whole file is written so.
        plain = row if padded or delimiter == "\t" else [cell.replace(f"{delimiter} ", " ") for cell in row]
        if "\n" in "".join(row):
            swallowed = _swallowed(plain, delimiter, width)
        else:
            swallowed = _joined_cells(plain, delimiter, width)
        if swallowed:
            raise InputError(
                f"{name}, row {number}: a stray quote opens a cell that runs on through those after it, as far as "
                f"{swallowed[:60]!r}. Remove the quotation marks there, or save the file as .xlsx."
            )
    return rows


def _joined_cells(row: list[str], delimiter: str, width: int) -> str | None:
    """A cell of words and numbers that hides just as many cells as its row lacks."""
    if len(row) >= width or delimiter.join(row).count(delimiter) != width - 1:
        return None
    joined = (cell for cell in row if delimiter in cell and not cells.read_number(cell))
    return next((cell for cell in joined if any(map(cells.read_number, cell.split(delimiter)))), None)


def _swallowed(row: list[str], delimiter: str, width: int) -> str | None:
    """The last line inside a cell that is a row of the table, rather than the next line of a remark."""
    lines = delimiter.join(row).split("\n")
    opening = next(place for place, cell in enumerate(row) if "\n" in cell)
    inside = [line for cell in row for line in cell.split("\n")[1:]]
    whole_rows = [line for line in lines[1:] if min(line.count(delimiter), lines[0].count(delimiter)) >= width - 1]
    up_to_the_quote = [line for line in inside if line.count(delimiter) >= (opening or width - 1)]
    for line in reversed(whole_rows + up_to_the_quote):
        parts = line.split(delimiter)
        if len(parts) > 1 and (any(map(cells.read_number, parts)) or (line in whole_rows and "" in parts[1:-1])):
            return line
    return None
