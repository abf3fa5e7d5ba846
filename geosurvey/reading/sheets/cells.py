"""What a cell means: text, a number in any common notation, or a missing value."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from geosurvey.reading.sheets import long_columns, no_crop
from geosurvey.support.errors import InputError, RowError, listing, typed

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

_MISSING = {"", "na", "n/a", "n.a.", "n.a", "#n/a", "##n/a##", "nan", "null", "none", "-", "--", "–", "—", "."}
_INVISIBLE = " \t\r\n\u00a0\u202f\u200b\u200e\u200f\ufeff\u3000"
_SIGNS = str.maketrans({"−": "-", "–": "-", "٫": ".", "٬": " ", "’": " ", "'": " "})


def _notation(decimal: str, group: str) -> re.Pattern[str]:
    # Groups of three, or the Indian 1,23,456.
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+|[1-9]\d?(?:[{group} ]\d{{2}})+[{group} ]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}


class Labelled(str):
    """The label of a value in Stata or SPSS. As a number it is its code."""

    code: Any

    def __new__(cls, label: str, code: Any = None) -> "Labelled":
        cell = super().__new__(cls, label)
        cell.code = code
        return cell


def text(cell: Any) -> str:
    """A cell as trimmed text. Whole numbers lose the ".0" a spreadsheet gave them, and guarded formulas their guard.

    >>> text(1003.0), text(" a "), text(None), text("'=SUM(A1)")
    ('1003', 'a', '', '=SUM(A1)')
    """
    if isinstance(cell, str):
        if cell.isascii() and cell.isalnum():
            return cell
        cell = cell.strip(_INVISIBLE)
        if cell[:1] == "'" and cell[1:2] in FORMULA_STARTS:
            cell = cell[1:]
        return cell if cell.isascii() else unicodedata.normalize("NFC", cell)
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else str(int(cell)) if float(cell).is_integer() else str(cell)
    return str(cell)


def texts(column: Collection[Any]) -> np.ndarray:
    """The `text` of each cell."""
    quick = long_columns.texts(column, text)
    return np.array([text(cell) for cell in column], object) if quick is None else quick.to_numpy(zero_copy_only=False)


def strings(column: Collection[Any]) -> pa.Array:
    """`texts` in Arrow's form."""
    quick = long_columns.texts(column, text)
    return pa.array([text(cell) for cell in column], pa.large_string()) if quick is None else quick


def is_missing(written: str) -> bool:
    return written.lower() in _MISSING


def decimal_mark(written: str) -> str | None:
    """The decimal mark that a number proves, if it proves one.

    >>> [decimal_mark(written) for written in ("1,5", "1.234,5", "1,234,567", "1,234", "12")]
    [',', ',', '.', None, None]
    """
    readings = _readings(written)
    return next(iter(readings)) if len(readings) == 1 else None


def read_number(written: str) -> set[float]:
    """Every value that the text could mean."""
    return set(_readings(written).values())


def _readings(written: str) -> dict[str, float]:
    written = unicodedata.normalize("NFKC", written.strip(_INVISIBLE)).translate(_SIGNS).strip()
    return {
        mark: float(written.replace(" ", "").replace("." if mark == "," else ",", "").replace(mark, "."))
        for mark, notation in _NOTATIONS.items()
        if notation.fullmatch(written)
    }


def numbers(
    column: pd.Series,
    where: str,
    decimal: str | None,
    context: Callable[[], tuple[str | None, bool]],
    codes: Sequence[Any] | None,
) -> tuple[np.ndarray, list[str]]:
    """A column as floats, and warnings. ``context`` gives the sheet's decimal mark and whether it is proven."""
    declared = {text(code).lower() for code in codes or ()}
    warnings: list[str] = []
    if pd.api.types.is_numeric_dtype(column) or pd.api.types.is_bool_dtype(column):
        values = column.to_numpy(float, na_value=np.nan, copy=True)
    elif (quick := long_columns.numbers(column, _MISSING | declared, decimal, decimal_mark)) is not None:
        values = quick
    else:
        values = _parse(column, where, decimal, context, None if codes is None else declared, warnings)
    if np.isinf(values).any():
        raise InputError(
            f"{where}, row {listing(column.index[np.isinf(values)])}: infinite. Correct or empty the cell."
        )
    values[np.isin(values, [number for code in declared for number in list(_readings(code).values())[:1]])] = np.nan
    return values, warnings


def _parse(
    column: pd.Series,
    where: str,
    decimal: str | None,
    context: Callable[[], tuple[str | None, bool]],
    declared: set[str] | None,
    warnings: list[str],
) -> np.ndarray:
    values, raw = np.full(len(column), np.nan), column.tolist()
    raw = _codes_of(raw, column, where, declared) if Labelled in set(map(type, raw)) else raw
    readings: dict[int, dict[str, float]] = {}
    for place, cell in enumerate(raw):
        if isinstance(cell, Real) and not isinstance(cell, bool):
            values[place] = cell
        elif not is_missing(written := text(cell)) and written.lower() not in (declared or ()):
            readings[place] = _plain(written) or _readings(written)

    def shown(places: list[int]) -> str:
        return listing((f"row {column.index[place]} ({text(raw[place])[:40]!r})" for place in places), 5)

    def refusal(message: str, places: list[int], problem: str) -> RowError:
        said = {column.index[place]: f"{text(raw[place])[:40]!r} in {column.name!r} {problem}" for place in places}
        return RowError(message, where.rpartition(", column ")[0], said)

    if words := [place for place, options in readings.items() if not options]:
        if declared is not None and (bare := [place for place in words if no_crop.is_meant(text(raw[place]))]):
            raise refusal(
                f"{where}: not a number in {shown(bare)}. A unit without the crop is neither a missing plot nor a "
                f"failed crop: pass {_declaring((text(raw[place]) for place in bare), '--not-crop')}, and the crop's "
                "area is estimated too.",
                bare,
                "is not a number. If the unit does not grow the crop, declare that word with --not-crop.",
            )
        fix = "empty it" if declared is None else f"pass {_declaring(text(raw[place]) for place in words)}"
        other = "" if declared is None else " If the unit does not grow the crop, declare it with --not-crop."
        raise refusal(
            f"{where}: not a number in {shown(words)}. Correct the cell, or {fix} if it means no value.{other}",
            words,
            "is not a number. Correct it, or declare it with --missing-value if it means that the plot was lost.",
        )
    proofs = {mark: [place for place, options in readings.items() if set(options) == {mark}] for mark in ".,"}
    unclear = [place for place, options in readings.items() if len(set(options.values())) > 1]
    if decimal is None and proofs["."] and proofs[","]:
        raise refusal(
            f"{where} mixes decimal points, as in {shown(proofs['.'][:1])}, with decimal commas, as in "
            f"{shown(proofs[','][:1])}. Write them all one way.",
            min(proofs[","], proofs["."], key=len),
            "has another decimal mark than the rest. Write them all one way.",
        )
    mark = decimal or ("," if proofs[","] else "." if proofs["."] or not unclear else None)
    if mark is None:
        mark, proven = context()
        thousands = mark is not None and any(mark not in text(raw[place]) for place in unclear)
        # 987 beside 1.234 suggests thousands, whatever is usual for the file type.
        beside = any(
            100 <= abs(options["."]) < 1000 for options in readings.values() if len(set(options.values())) == 1
        )
        beside &= all(abs(min(readings[place].values(), key=abs)) < 50 for place in unclear)
        if mark is None or (not proven and (thousands or beside)):
            raise InputError(
                f"{where}: {shown(unclear[:3])} could have decimals or thousands. "
                'Say which mark is the decimal one: --decimal "." or --decimal ",".'
            )
        if thousands or beside:
            meaning = readings[unclear[0]][mark]
            warnings.append(f"{where}: {shown(unclear[:1])} was read as {meaning:g}. If that is wrong, set --decimal.")
    elif decimal is None and (odd := _slips(readings, unclear, mark)):
        raise refusal(
            f"{where}: {shown(odd)} would be a thousand times the other values. Correct it, or confirm with "
            f'--decimal "{mark}".',
            odd,
            "would be a thousand times the other values. Check its decimal mark.",
        )
    if wrong := [place for place, options in readings.items() if mark not in options]:
        problem = f"does not fit --decimal {mark!r}. Correct the cell or the flag."
        raise refusal(f"{where}: {shown(wrong)} {problem}", wrong, problem)
    for place, options in readings.items():
        values[place] = options[mark]
    return values


def _declaring(texts: Iterable[str], flag: str = "--missing-value") -> str:
    return " ".join(f"{flag} {typed(written)}" for written in list(dict.fromkeys(texts))[:5])


def _codes_of(raw: list[Any], column: pd.Series, where: str, declared: set[str] | None) -> list[Any]:
    """A labelled value beyond all the plain ones, such as 998 for "Don't know", is no measurement."""
    plain = [cell for cell in raw if isinstance(cell, float | int) and not np.isnan(cell)]
    low, high = (min([*plain, 0]), max([*plain, 76])) if plain else (-np.inf, np.inf)  # such codes begin at 77
    codes = [cell.code if isinstance(cell, Labelled) else cell for cell in raw]
    for place, cell in enumerate(raw):
        if not isinstance(cell, Labelled):
            continue
        if {cell.lower(), text(cell.code).lower()} & (declared or set()):
            codes[place] = np.nan
        elif isinstance(cell.code, float | int) and not low <= cell.code <= high:
            flag = "--not-crop" if no_crop.is_meant(cell) else "--missing-value"
            fix = "Make it a missing value" if declared is None else f"Pass {flag}={text(cell.code)}"
            raise InputError(
                f"{where}, row {column.index[place]}: {text(cell.code)} is a code, labelled {str(cell)!r}. {fix} if "
                "that means no value; else remove the label."
            )
    return codes


def _plain(written: str) -> dict[str, float] | None:
    """A shortcut for the usual 123.45, which only a decimal point can mean."""
    whole, _, fraction = written.partition(".")
    if len(fraction) != 3 and fraction.isdecimal() and whole.isdecimal():
        return {".": float(written)}
    return None


def _slips(readings: dict[int, dict[str, float]], unclear: list[int], mark: str) -> list[int]:
    """Cells such as 3,456 among values like 3.2: the other decimal mark, typed once by habit."""
    clear = [abs(options[mark]) for options in readings.values() if set(options) == {mark}]
    ceiling = 50 * max(clear, default=np.inf)
    return [place for place in unclear if abs(readings[place][mark]) > max(ceiling, 999.9999)]
