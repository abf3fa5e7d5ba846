"""``--where COLUMN=A,B``: which rows of a table, or cells of a raster, are kept."""

import operator
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.tables import SourceTable
from geosurvey.support.errors import InputError, counted, listing, loose, suggest, typed
from geosurvey.support.spelling import relaxed

Where = str | Sequence[str] | Mapping[str, Any] | None

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    ">=": operator.ge,
    "<=": operator.le,
    ">": operator.gt,
    "<": operator.lt,
}
_WRITTEN = re.compile(r"(.+?)(!=|>=|<=|==?|>|<)(.*)", re.DOTALL)


@dataclass(frozen=True)
class Condition:
    column: str
    sign: str
    values: str  # as typed: only the column can tell a comma between names from one inside a name

    def __str__(self) -> str:
        return f"{self.column}{self.sign}{self.values}"

    def limit(self, flag: str) -> float:
        try:
            return float(self.values)
        except ValueError:
            raise InputError(f"{flag} {self}: {self.sign} needs one number, written with a decimal point.") from None


def parse(where: Where, flag: str = "--where") -> list[Condition]:
    """From one text, several, or a mapping of column to values.

    >>> [str(each) for each in parse({"crop": ["wheat", "barley"], "year": 2026}) + parse("ha >= 0.1")]
    ['crop=wheat,barley', 'year=2026', 'ha>=0.1']
    """
    if isinstance(where, Mapping):
        listed = {name: each if isinstance(each, list | tuple | set) else [each] for name, each in where.items()}
        where = [f"{name}={','.join(map(cells.text, each))}" for name, each in listed.items()]
    conditions = []
    for text in [where] if isinstance(where, str) else where or ():
        if not (found := _WRITTEN.fullmatch(str(text).strip())):
            raise InputError(
                f"{flag} takes a column and the values to keep, as in crop=wheat,barley, not {text!r}. Put a "
                'comparison in quotation marks: "ha>0.1".'
            )
        conditions.append(Condition(found[1].strip(), found[2].replace("==", "="), found[3].strip()))
    return conditions


def replacing(usual: Where, instead: Where) -> list[str]:
    """Those ``instead``, and the ``usual`` conditions on every other column."""
    spoken = {loose(condition.column) for condition in parse(instead)}
    return list(map(str, [*parse(instead), *(each for each in parse(usual) if loose(each.column) not in spoken)]))


def as_flags(conditions: Sequence[Condition | str], flag: str = "--where") -> str:
    return " ".join(f"{flag} {typed(each)}" for each in conditions)


def all_met(conditions: Sequence[Condition], test: Callable[[Condition], np.ndarray]) -> np.ndarray:
    """Every condition must hold, but ``crop=wheat`` and ``crop=barley`` together keep both."""
    groups: dict[Any, np.ndarray] = {}
    for condition in conditions:
        key = loose(condition.column) if condition.sign == "=" else condition
        groups[key] = groups.get(key, False) | test(condition)
    return np.logical_and.reduce(list(groups.values()))


def kept_rows(sheet: Sheet, conditions: Sequence[Condition], flag: str = "--where") -> np.ndarray:
    """Refuses to keep nothing, and warns of a value that no row has and of rows that have none."""
    if not conditions:
        return np.ones(len(sheet), bool)
    kept = all_met(conditions, lambda condition: _meeting(sheet, condition, flag))
    if not kept.any():
        known = f"Its {conditions[0].column!r} has: {listing(pd.unique(sheet.text(conditions[0].column)), 20)}."
        hint = "Check that they can all hold at once." if len(conditions) > 1 else known
        raise InputError(f"No row of {sheet.name} is left by {as_flags(conditions, flag)}. {hint}")
    for column in dict.fromkeys(condition.column for condition in conditions):
        if (blank := (sheet.text(column) == "") & ~kept).any():
            sheet.warnings.append(
                f"{sheet.name}, {sheet.rows(blank)}: {column!r} is empty, so {flag} left out "
                f"{counted(int(blank.sum()), 'row')}. Fill it in for any that belong."
            )
    return kept


def only_where(table: SourceTable, conditions: Sequence[Condition], flag: str) -> SourceTable:
    """The same for a table, and for the rows of it that were rejected in review."""
    if not conditions:
        return table
    kept, rejected = table.only(kept_rows(table.sheet, conditions, flag)), table.rejected
    if rejected is not None:
        quiet = replace(rejected.sheet, warnings=[])
        rejected = rejected.only(all_met(conditions, lambda condition: _meeting(quiet, condition, flag)))
    return replace(kept, rejected=rejected if rejected is not None and len(rejected.sheet) else None)


def named(condition: Condition, known: Collection[str], flag: str, source: str) -> tuple[set[str], list[str]]:
    """Which of the ``known`` names a condition lists, whatever their case; and warnings."""
    spellings: dict[str, list[str]] = {}
    for name in known:
        spellings.setdefault(_spelling(name), []).append(name)
    pieces, found, warnings = condition.values.split(","), set[str](), []
    while pieces:
        lengths = [n for n in range(min(len(pieces), 12), 0, -1) if _spelling(",".join(pieces[:n])) in spellings]
        taken, pieces = pieces[: max(lengths, default=1)], pieces[max(lengths, default=1) :]
        name = ",".join(taken).strip()
        found.update(spellings.get(_spelling(name), ()))
        if not lengths:
            warnings.append(f"{flag}: {source} has no {name!r} in {condition.column!r}. {suggest(name, known)}")
        elif len(taken) > 1 and all(_spelling(piece) in spellings for piece in taken):
            apart = [replace(condition, values=piece.strip()) for piece in taken]
            warnings.append(
                f"{flag}: {name!r} is one value of {condition.column!r} in {source}, and was taken for that. For its "
                f"parts instead, pass {as_flags(apart, flag)}."
            )
    return found, warnings


def _meeting(sheet: Sheet, condition: Condition, flag: str) -> np.ndarray:
    if condition.sign in COMPARISONS:
        return COMPARISONS[condition.sign](sheet.numbers(condition.column), condition.limit(flag))
    column = sheet.column(condition.column)
    place, distinct = pd.factorize(column, use_na_sentinel=False)
    # In Stata and SPSS a value goes by its label or by its number.
    names = [{cells.text(cell), cells.text(getattr(cell, "code", cell))} for cell in distinct]
    found, warnings = named(condition, sorted(set().union(*names)), flag, sheet.name)
    sheet.warnings.extend(warnings)
    return np.array([bool(own & found) for own in names], bool)[place] == (condition.sign == "=")


def _spelling(name: str) -> str:
    name = name.strip()
    if re.fullmatch(r"-?\d+\.\d+", name):
        return cells.text(float(name))
    # With a comma, 1,100 is two classes and not a thousand and one hundred.
    return ",".join(relaxed(part.strip()) for part in name.split(","))
