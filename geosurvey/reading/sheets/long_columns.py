"""Shortcuts for long tables. Each gives just what the careful way would, or None where it cannot be sure."""

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from geosurvey.support.parallel import in_threads

LONG = 2_000  # rows
_NOTES_BYTES = 5_000
_PLAIN = r"^(|[!-&(-~]([ -~]*[!-~])?)$"  # ASCII with nothing to trim, and no guarding apostrophe


def regular_rows(text: str, delimiter: str, skipped: int, width: int) -> pd.DataFrame | None:
    """The lines after the first ``skipped``, if each is one row of ``width`` cells. The last few may be shorter."""
    data, quoted = _with_notes_padded(text.encode(), delimiter.encode(), width), '"' in text
    # The careful reader skips the spaces that begin a cell, even before a quote, but not those within quotes.
    spaced = " " in text and any(f"{start} " in text for start in (delimiter, "\n"))
    if spaced and quoted and any(f"{start}{mark}" in text for start in (delimiter, "\n") for mark in (' "', '" ')):
        return None
    end = len(data)
    while data[end - 1 : end] in (b"\r", b"\n"):
        end -= 1
    names = [str(place) for place in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(memoryview(data)[:end]),
            csv.ReadOptions(column_names=names, skip_rows=skipped),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=quoted),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != data.count(b"\n", 0, end) + 1 - skipped or data[data.rfind(b"\n", 0, end) :].count(b'"') % 2:
        return None
    if spaced:
        table = pa.table([pc.ascii_ltrim(column, " ") for column in table.columns], names)
    return table.to_pandas(types_mapper=lambda _: pd.StringDtype("pyarrow"))


def _with_notes_padded(data: bytes, delimiter: bytes, width: int) -> bytes:
    """A footnote, or the empty line above a total, must not send millions of rows the careful way."""
    start = data.find(b"\n", max(len(data) - _NOTES_BYTES, len(data) // 2)) + 1
    lines = data[start:].rstrip(b"\r\n").split(b"\n")
    lacking = [0 if b'"' in line else width - 1 - line.count(delimiter) for line in lines]
    if not start or max(lacking) <= 0 or lines == [b""]:
        return data
    padded = (line.removesuffix(b"\r") + delimiter * count for line, count in zip(lines, lacking))
    return b"".join([memoryview(data)[:start], b"\n".join(padded)])


def as_strings(cells: Collection) -> pa.Array | None:
    """Of cells that are all text, or all whole numbers."""
    if len(cells) < LONG:
        return None
    try:
        array = pa.array(cells)
    except (pa.ArrowException, OverflowError, UnicodeError):
        return None
    array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
    if not (pa.types.is_integer(array.type) or pa.types.is_string(array.type) or pa.types.is_large_string(array.type)):
        return None
    return array.cast(pa.large_string()).fill_null("")


def texts(cells: Collection, careful: Callable[[str], str]) -> pa.Array | None:
    """Only the cells that are not plain go through ``careful``."""
    if (strings := as_strings(cells)) is None:
        return None
    odd = ~pc.ascii_is_alnum(strings).to_numpy(zero_copy_only=False)
    odd[odd] = ~pc.match_substring_regex(pc.filter(strings, odd), _PLAIN).to_numpy(zero_copy_only=False)
    if not odd.any():
        return strings
    mended = pa.array(map(careful, pc.filter(strings, odd).to_pylist()), pa.large_string())
    return pc.replace_with_mask(strings, odd, mended)


def numbers(
    cells: Collection, missing: Collection[str], decimal: str | None, proves: Callable[[str], str | None]
) -> np.ndarray | None:
    """Of cells without thousands marks, whose decimal mark is ``decimal`` or is proven by one of the first."""
    if (strings := as_strings(cells)) is None:
        return None
    marks = [mark for mark in ".," if _holds(strings, mark)]
    if marks:
        proven = decimal or next(filter(None, map(proves, strings[: 10 * LONG].to_pylist())), None)
        if marks != [proven]:
            return None
        strings = pc.replace_substring(strings, ",", ".") if proven == "," else strings
    values = _floats(strings)
    if values is None:
        absent = pc.is_in(pc.ascii_lower(strings), pa.array(list(missing), pa.large_string()))
        values = _floats(pc.if_else(absent, "nan", strings))
    return None if values is None or np.isinf(values).any() else values


def _holds(strings: pa.Array, letter: str) -> bool:
    """One search of all cells' bytes together, for an ASCII letter."""
    _, offsets, data = strings.buffers()
    start, end = np.frombuffer(offsets, np.int64)[[strings.offset, strings.offset + len(strings)]]
    return bool(end > start and (np.frombuffer(data, np.uint8)[start:end] == ord(letter)).any())


def _floats(strings: pa.Array) -> np.ndarray | None:
    try:
        return in_threads(lambda part: np.array(part.cast(pa.float64())), strings)
    except pa.ArrowInvalid:
        return None


def filled_counts(table: pd.DataFrame) -> np.ndarray:
    """How many cells of each row hold anything, for a table from `regular_rows`."""
    columns = (pa.array(table.iloc[:, place]) for place in range(table.shape[1]))
    return np.sum([np.asarray(pc.not_equal(pc.utf8_trim_whitespace(column), "")) for column in columns], axis=0)


def text_order(strings: pa.Array) -> tuple[np.ndarray, bool]:
    """The stable order by code point, and whether any text stands twice."""
    if (
        len(strings) >= LONG
        and pc.max(pc.binary_length(strings)).as_py() <= 8
        and pc.all(pc.ascii_is_alnum(strings)).as_py()
    ):
        # Eight bytes sort as one number does, and far sooner. A stable sort gains from the runs that ids come in.
        padded = pc.ascii_rpad(strings, 8, " ").buffers()[2]
        keys = np.frombuffer(padded, ">u8", len(strings)).astype(np.uint64)
        if (np.diff(keys[by_number := np.argsort(keys, kind="stable")]) > 0).all():
            return by_number, False
    order = pc.sort_indices(strings)
    ordered = strings.take(order)
    return order.to_numpy().astype(np.int64), bool(pc.any(pc.equal(ordered[1:], ordered[:-1])).as_py())
