"""Shortcuts for long tables. Each gives just what the careful way would, or None where it cannot be sure."""

import io
from collections.abc import Callable, Collection

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

LONG = 2_000  # rows
_PLAIN = r"^(|[!-&(-~]([ -~]*[!-~])?)$"  # ASCII with nothing to trim, and no guarding apostrophe


def regular_rows(text: str, delimiter: str, skipped: int, width: int) -> pd.DataFrame | None:
    """The lines after the first ``skipped``, if each is one row of ``width`` cells."""
    text = text.rstrip("\r\n")
    if f'{delimiter} "' in text:  # the careful reader skips spaces before a quote
        return None
    names = [str(place) for place in range(width)]
    try:
        table = csv.read_csv(
            io.BytesIO(text.encode()),
            csv.ReadOptions(column_names=names, skip_rows=skipped),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False, newlines_in_values='"' in text),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != text.count("\n") + 1 - skipped or text[text.rfind("\n") :].count('"') % 2:
        return None
    return table.combine_chunks().to_pandas(types_mapper=lambda _: pd.StringDtype("pyarrow"))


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


def texts(cells: Collection, careful: Callable[[str], str]) -> np.ndarray | None:
    """Only the cells that are not plain go through ``careful``."""
    if (strings := as_strings(cells)) is None:
        return None
    found = strings.to_numpy(zero_copy_only=False)
    others = np.flatnonzero(~pc.ascii_is_alnum(strings).to_numpy(zero_copy_only=False))
    others = others[~pc.match_substring_regex(strings.take(others), _PLAIN).to_numpy(zero_copy_only=False)]
    found[others] = [careful(cell) for cell in found[others]]
    return found


def numbers(
    cells: Collection, missing: Collection[str], decimal: str | None, proves: Callable[[str], str | None]
) -> np.ndarray | None:
    """Of cells without thousands marks, whose decimal mark is ``decimal`` or is proven by one of the first."""
    if (strings := as_strings(cells)) is None:
        return None
    marks = [mark for mark in ".," if pc.any(pc.match_substring(strings, mark)).as_py()]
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


def _floats(strings: pa.Array) -> np.ndarray | None:
    try:
        return np.array(strings.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None


def filled_counts(table: pd.DataFrame) -> np.ndarray:
    """How many cells of each row hold anything, for a table from `regular_rows`."""
    columns = (pa.array(table.iloc[:, place]) for place in range(table.shape[1]))
    return np.sum([np.asarray(pc.not_equal(pc.utf8_trim_whitespace(column), "")) for column in columns], axis=0)


def text_order(texts: np.ndarray) -> tuple[np.ndarray, bool]:
    """The stable order by code point, and whether any text stands twice."""
    strings = pa.array(texts, pa.large_string())
    if (
        len(strings) >= LONG
        and pc.max(pc.binary_length(strings)).as_py() <= 8
        and pc.all(pc.ascii_is_alnum(strings)).as_py()
    ):
        # Eight bytes sort as one number does, and far sooner.
        padded = pc.ascii_rpad(strings, 8, " ").buffers()[2]
        keys = np.frombuffer(padded, ">u8", len(strings)).astype(np.uint64)
        if (np.diff(keys[by_number := np.argsort(keys)]) > 0).all():
            return by_number, False
    order = pc.sort_indices(strings)
    ordered = strings.take(order)
    return order.to_numpy().astype(np.int64), bool(pc.any(pc.equal(ordered[1:], ordered[:-1])).as_py())
