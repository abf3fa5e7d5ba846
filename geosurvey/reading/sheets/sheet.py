"""Tables as people save them: find the header among titles, and set aside empty rows, totals and footnotes."""

import re
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.reading.sheets import cells, headers, long_columns, quotes, sheet_files
from geosurvey.support import memory, no_data
from geosurvey.support.errors import InputError, RowError, listing, loose, suggest

_HEADER_WITHIN = 60
_TOP_CHARACTERS = 2**20
_LONG_CODE = 999_997
_TOTAL_WORDS = (
    "(grand |sub-?)?totals?|sum|mean|average|avg|totale?|totaal|totaux|suma|soma|somme|summe|gesamt|moyenne|promedio|"
    "média|media|mittelwert|jumlah|toplam|tổng( cộng)?|razem|"
    "итого|всего|कुल( योग)?|योग|মোট|المجموع|合计|总计|合計|합계|รวม"
)
_REMARKS = re.compile("(notes?|remarks?|comments?|observations?)", re.IGNORECASE)
_TOTAL = re.compile(rf"({_TOTAL_WORDS}) ?:?(?P<more>[\s(].*)?", re.IGNORECASE)


@dataclass(frozen=True)
class SheetOptions:
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    missing_value: Sequence[Any] | None = None  # None for a table that --missing-value does not reach
    choosing: str = "Save the one you mean in a file of its own"


@dataclass(frozen=True, eq=False)
class Sheet:
    """Raw cells under their headers, indexed by the row numbers that the user sees."""

    name: str
    cells: pd.DataFrame
    options: SheetOptions = field(default_factory=SheetOptions)
    usual_decimal: str | None = "."
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.cells)

    def has(self, name: str) -> bool:
        return len(headers.matching(name, self.cells.columns, self.name)) == 1

    def first_of(self, names: Iterable[str]) -> str | None:
        return next((name for name in names if self.has(name)), None)

    def column(self, name: str) -> pd.Series:
        found = headers.matching(name, self.cells.columns, self.name)
        if len(found) > 1:
            raise InputError(f"{self.name} has {name!r} in several groups: {listing(found)}. Give the whole name.")
        if not found:
            named = [str(column) for column in self.cells.columns if str(column)]
            raise InputError(f"{self.name} has no column {name!r}. {suggest(name, named)}")
        return self.cells[found[0]]

    def text(self, name: str) -> np.ndarray:
        """Trimmed text, empty where the cell is."""
        return cells.texts(self.column(name))

    def numbers(self, name: str) -> np.ndarray:
        """NaN where the cell is missing; anything else that is not a number is an error."""
        where = f"{self.name}, column {name!r}"
        values, warnings = cells.numbers(
            self.column(name), where, self.options.decimal, lambda: self._decimal, self.options.missing_value
        )
        if self.options.missing_value is None:
            warnings += self._undeclared_codes(name, values)
        self.warnings.extend(warning for warning in warnings if warning not in self.warnings)
        return values

    def _undeclared_codes(self, name: str, values: np.ndarray) -> list[str]:
        codes = no_data.find_codes(values)
        coded = np.isin(values, codes[np.abs(codes) >= 999])
        if not coded.any() or coded.all():
            return []
        shown = f"{listing(map(no_data.written, np.unique(values[coded])))} in {name!r}"
        if np.abs(values[coded]).max() >= _LONG_CODE:
            self.refuse(coded, f"{shown} is a code for no data", "Empty those cells, or correct them.")
        return [f"{self.name}, {self.rows(coded)}: {shown} looks like a code for no data, but was used as a number."]

    def rows(self, chosen: np.ndarray) -> str:
        numbers = self.cells.index[chosen]
        return f"row{'' if len(numbers) == 1 else 's'} {listing(numbers)}"

    def refuse(self, bad: np.ndarray, problem: str, fix: str) -> None:
        if bad.any():
            reasons = dict.fromkeys(self.cells.index[bad].tolist(), f"{problem}. {fix}")
            raise RowError(f"{self.name}, {self.rows(bad)}: {problem}. {fix}", self.name, reasons)

    def only(self, chosen: np.ndarray) -> "Sheet":
        return replace(self, cells=self.cells.iloc[chosen])

    @cached_property
    def _decimal(self) -> tuple[str | None, bool]:
        """The sheet's decimal mark, and whether its numbers prove it or it is only usual for the file type."""
        top = self.cells.head(2000).to_numpy().ravel()
        marks = {cells.decimal_mark(cell) for cell in top if isinstance(cell, str)} - {None}
        return (marks.pop(), True) if len(marks) == 1 else (None if marks else self.usual_decimal, False)


def from_table(table: pd.DataFrame, name: str, options: SheetOptions) -> Sheet:
    return Sheet(name, pd.DataFrame(table).set_axis(np.arange(1, len(table) + 1)), options)


IsId = Callable[[list[str]], np.ndarray]


def read_text_table(
    path: Path, name: str, wanted: Sequence[str], options: SheetOptions, is_id: IsId | None
) -> tuple[list[str], Callable[[], Sheet]]:
    """A text table's headers, and the way to the rest of it. The frame's ids help to settle the code page."""
    keys = {loose(title) for title in wanted}

    def recognised(texts: list[str]) -> int:
        return sum(loose(text) in keys for text in texts) + (int(is_id(texts).sum()) if is_id else 0)

    text, warnings = sheet_files.decode(path, options.encoding, recognised)
    text, delimiter = sheet_files.delimited(text, name, lambda rows: _header(rows, keys)[1])
    if (table := _long_table(text, delimiter, keys, name)) is not None:
        return header_of([list(table)], wanted), partial(_sheet, table, name, options, is_id, delimiter, warnings)
    fix = "Give every line the same number of cells, with no line break inside one; or split the table."
    memory.require(_bytes_as_rows(text, delimiter), f"Reading {name}, whose lines are not all alike,", fix)
    rows = quotes.checked_rows(text, delimiter, name, warnings)
    return header_of(rows, wanted), partial(from_rows, rows, name, wanted, options, is_id, delimiter, warnings)


def _bytes_as_rows(text: str, delimiter: str) -> float:
    """What the careful reader holds at least, judged by the top. Python keeps one copy of each single letter."""
    if len(text) <= _TOP_CHARACTERS:
        return 0
    top = quotes.loose_rows(text[:_TOP_CHARACTERS], delimiter)
    held = sum(sys.getsizeof(row) + sum(8 + sys.getsizeof(cell) * (len(cell) > 1) for cell in row) for row in top)
    return len(text) * (2 + held / _TOP_CHARACTERS)


def header_of(rows: list[list[Any]], wanted: Sequence[str]) -> list[str]:
    titles = rows[_header(rows, {loose(title) for title in wanted})[0]] if rows else []
    return [title for title in map(cells.text, titles) if title]


def from_rows(
    rows: list[list[Any]],
    name: str,
    wanted: Sequence[str],
    options: SheetOptions,
    is_id: IsId | None,
    delimiter: str | None = None,
    earlier_warnings: Sequence[str] = (),
) -> Sheet:
    """``wanted`` are headers that mark the table. ``is_id`` keeps a unit named "Total" from passing for a total."""
    if not any(_filled(row) for row in rows):
        raise InputError(f"{name} is empty. Save the table with a header row and one row per unit.")
    table = _tabulate(rows, _header(rows, {loose(title) for title in wanted})[0], name, delimiter is not None)
    return _sheet(table, name, options, is_id, delimiter, earlier_warnings)


def _long_table(text: str, delimiter: str, keys: set[str], name: str) -> pd.DataFrame | None:
    """What `_tabulate` would give, for a long table in which every line is a whole row."""
    lines = text[:_TOP_CHARACTERS].split("\n", long_columns.LONG)
    if len(lines) <= long_columns.LONG and len(text) <= _TOP_CHARACTERS:
        return None
    top = quotes.loose_rows("\n".join(lines[:-1]), delimiter)
    start = _header(top, keys)[0]
    if len(top) != len(lines) - 1 or not top or not all(header := [cells.text(cell) for cell in top[start]]):
        return None
    table = long_columns.regular_rows(text, delimiter, start + 1, len(header))
    if table is None or (table.iloc[:, 0] == top[start][0]).any():  # a header may be repeated on each page
        return None
    _tabulate(top, start, name, delimited=True)  # for its checks
    table = table.set_axis(header, axis=1).set_axis(np.arange(len(table)) + start + 2)
    blank = np.flatnonzero(table.iloc[:, 0].str.strip() == "")
    return (
        table.drop(index=table.index[blank[long_columns.filled_counts(table.iloc[blank]) == 0]])
        if len(blank)
        else table
    )


def _sheet(
    table: pd.DataFrame,
    name: str,
    options: SheetOptions,
    is_id: IsId | None,
    delimiter: str | None,
    earlier_warnings: Sequence[str],
) -> Sheet:
    warnings = list(earlier_warnings)
    table = _without_summaries(table, name, is_id, warnings)
    if table.empty:
        raise InputError(f"{name} has a header but no rows. Save it again with its data.")
    return Sheet(name, table, options, "." if delimiter == "," else None, warnings)


def _filled(row: Sequence[Any]) -> int:
    return sum(bool(cell.strip()) if isinstance(cell, str) else cell is not None for cell in row)


def _header(rows: list[list[Any]], keys: set[str]) -> tuple[int, int]:
    """The header's place, and how many wanted names it holds."""
    top = rows[:_HEADER_WITHIN]
    widest = max(map(_filled, top), default=0)
    hits = [len(keys & headers.known_as(row)) if 2 * _filled(row) >= min(widest, 4) else 0 for row in top]
    if any(hits):
        # A line such as "Yield,kg/ha" in a title block names a column too, but is narrower than the header.
        return max(((place, hit) for place, hit in enumerate(hits)), key=lambda at: (at[1], _filled(top[at[0]])))
    return next((place for place, row in enumerate(top) if 2 * _filled(row) > widest), 0), 0


def _tabulate(rows: list[list[Any]], start: int, name: str, delimited: bool) -> pd.DataFrame:
    header = [cells.text(cell) for cell in rows[start]]
    kept = [
        place
        for place in range(start + 1, len(rows))
        if rows[place] != rows[start] and (cells.text(rows[place][0] if rows[place] else "") or _filled(rows[place]))
    ]
    width = max(place for place, title in enumerate(header) if title) + 1
    if delimited and (
        long := [place + 1 for place in kept if len(rows[place]) > width and _filled(rows[place][width:])]
    ):
        raise InputError(
            f"{name}, row {listing(long)}: more cells than the header has names. A comma inside a number or a name "
            "may have split a cell: put it in quotes, or give the extra column a header."
        )
    for place, title in enumerate(header[1:width], 1) if delimited else ():
        if _REMARKS.fullmatch(title):
            pairs = [rows[at][place - 1 : place + 1] for at in kept if "".join(rows[at][place : place + 1])]
            if len(pairs) > len(kept) / 2 and all(part.isdecimal() for pair in pairs for part in pair):
                raise InputError(
                    f"{name}: {title!r} holds only digits, so decimal commas seem to have split "
                    f"{header[place - 1]!r}, as in "
                    f"{','.join(pairs[0])}. Save the file with semicolons or decimal points, or rename {title!r}."
                )
    body = [rows[place] if len(rows[place]) == width else (rows[place] + [""] * width)[:width] for place in kept]
    table = pd.DataFrame(body, index=np.array(kept, int) + 1, columns=header[:width], dtype=object)
    return table.loc[:, [bool(title) for title in header[:width]]]


def _without_summaries(
    table: pd.DataFrame, name: str, is_id: Callable[[list[str]], np.ndarray] | None, warnings: list[str]
) -> pd.DataFrame:
    """Totals and footnotes are set aside, and said to be. Without the frame's ids, only the last rows are looked at."""
    aside = []
    tail = _possible_summaries(table) if is_id else table.tail(5)
    at_end, usual = True, np.median([_filled(row) for row in table.head(50).to_numpy().tolist()] or [0])
    for number, row in reversed(list(zip(tail.index, tail.to_numpy().tolist()))):
        texts = [text for text in map(cells.text, row) if text]
        label = next((text for text in texts if not cells.is_missing(text)), "")
        footnote = at_end and len(texts) == 1 and len(row) > 1 and (" " in label or label.startswith("#"))
        word = _TOTAL.fullmatch(label)
        # A full row that merely starts with such a word is a place or a person, such as Media Luna.
        total = word and ((len(texts) < usual and (at_end or is_id is not None)) or (at_end and not word["more"]))
        if not texts or ((footnote or total) and not (is_id and is_id([label]).any())):
            aside.append(number)
        else:
            at_end = False
    if aside:
        warnings.append(f"{name}: row {listing(aside[::-1])} is not a unit but a total or a note, and was set aside.")
    return table.drop(index=aside) if aside else table


def _possible_summaries(table: pd.DataFrame) -> pd.DataFrame:
    """In a long table: the last rows, and those that do not begin with a number or a code."""
    if len(table) < long_columns.LONG:
        return table
    numbered = table.iloc[:, 0].astype("string").str.match(r"[A-Za-z_-]*[0-9]").fillna(False).to_numpy(bool)
    return table[~numbered | (np.arange(len(table)) >= len(table) - _HEADER_WITHIN)]
