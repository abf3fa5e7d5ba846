"""The error a user can fix, and the phrases its messages share."""

import difflib
import re
import shlex
import unicodedata
from collections.abc import Iterable
from numbers import Integral
from typing import Any


class InputError(ValueError):
    """Input that the user can fix. The message names the cause and the fix; the command line exits with 2."""


class RowError(InputError):
    """A fault in some rows of the sheet ``source``: a reason for each row's number. `check` lists them and reads on."""

    def __init__(self, message: str, source: str = "", reasons: dict[int, str] | None = None) -> None:
        super().__init__(message)
        self.source, self.reasons = source, reasons or {}


def listing(items: Iterable[Any], most: int = 8) -> str:
    """Join the first few items.

    >>> listing(range(5), most=2)
    '0, 1 and 3 more'
    """
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def typed(text: Any) -> str:
    """An argument as it must be typed in a shell, for advice that works when pasted.

    >>> print(typed("plot/gps"), typed("Moisture (%)"), typed("#DIV/0!"))
    plot/gps "Moisture (%)" '#DIV/0!'
    """
    text = str(text)
    if re.fullmatch(r"[\w./:=+-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`!\\]', text) else f'"{text}"'


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence with the near matches of ``name``, or else all the names there are."""
    by_key = {loose(other): other for other in known}
    near = difflib.get_close_matches(loose(name), by_key, n=3, cutoff=0.6)
    near += [key for key in by_key if loose(name) and loose(name) in key and key not in near]
    if near:
        return f"Did you mean {listing(repr(by_key[key]) for key in near)}?"
    return f"Choose from: {listing(by_key.values(), 30)}." if by_key else "There are none to choose from."


def loose(name: Any) -> str:
    """A column name without its case, spacing and underscores."""
    return re.sub(r"[\s_\-\u200b\ufeff]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def match_column(name: str, columns: Iterable[Any], source: str) -> Any:
    """The column that ``name`` means, or None. Case and spacing do not matter."""
    columns = list(columns)
    found = [column for column in columns if str(column) == name]
    found = found or [column for column in columns if loose(column) == loose(name)]
    if len(found) > 1:
        raise InputError(f"{source} has {len(found)} columns named {name!r}. Rename all but the one you mean.")
    return found[0] if found else None


def find_column(name: str, columns: Iterable[Any], source: str) -> Any:
    columns = list(columns)
    found = match_column(name, columns, source)
    if found is None:
        named = [str(column) for column in columns if str(column)]
        raise InputError(f"{source} has no column {name!r}. {suggest(name, named)}")
    return found


def whole_number(value: Any, flag: str, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{flag} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def one_of(value: str, known: Iterable[str], flag: str) -> str:
    known = list(known)
    if value not in known:
        raise InputError(f"{flag} cannot be {value!r}. Choose from: {', '.join(known)}.")
    return value
