"""Joining a repeat group, or roster, to the submissions it belongs to. Each is exported as a table of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geosurvey.reading.sheets import headers
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.support.errors import counted, listing, loose

# The repeat's column, and the one in its parent: ODK, Kobo, and Survey123 in its two forms.
_KEYS = {"PARENT_KEY": "KEY", "_parent_index": "_index", "ParentGlobalID": "GlobalID", "parentrowid": "uniquerowid"}
_INTERVIEW = "interview__id"


@dataclass(frozen=True)
class Link:
    parent: str
    own_columns: Sequence[str]
    parent_columns: Sequence[str]


def is_repeat(columns: Sequence[object]) -> bool:
    return any(loose(column) == loose(key) for column in columns for key in _KEYS) or len(_roster_ids(columns)) > 1


def has_keys(columns: Sequence[object]) -> bool:
    """Whether a table could be the parent of a repeat."""
    return bool(_roster_ids(columns)) or any(
        loose(column) == loose(key) for column in columns for key in _KEYS.values()
    )


def find_link(name: str, tables: dict[str, Sheet]) -> Link | None:
    """Where a table's parent is among the others, if it has one."""
    child = tables[name]
    others = {title: table for title, table in tables.items() if title != name}
    if len(ids := _roster_ids(child.cells.columns)) > 1:
        # Survey Solutions: a roster has the ids of every level above it, and its own.
        above = {title: _roster_ids(table.cells.columns) for title, table in others.items()}
        above = {title: own for title, own in above.items() if own and set(own) < set(ids)}
        above = {title: own for title, own in above.items() if _keys(others[title], own).is_unique}
        parent = max(above, key=lambda title: (len(above[title]), others[title].has("interview__status")), default=None)
        return None if parent is None else Link(parent, above[parent], above[parent])
    for own, theirs in _KEYS.items():
        if child.has(own):
            others = {title: table for title, table in others.items() if table.has(theirs)}
            if child.has("_parent_table_name"):
                others = _named_by_kobo(child, others)
            shared = {title: _keys(child, [own]).isin(_keys(table, [theirs])).sum() for title, table in others.items()}
            return Link(max(shared, key=shared.__getitem__), [own], [theirs]) if any(shared.values()) else None
    return None


def joined(child: Sheet, parent: Sheet, link: Link) -> tuple[Sheet, Sheet]:
    """The repeat's rows with their parent's columns, and the parents that have none."""
    known = _keys(parent, link.parent_columns)
    parent.refuse(known.duplicated(keep=False), "submissions share one key", "Export the data again.")
    places = known.get_indexer(_keys(child, link.own_columns))
    child.refuse(places < 0, f"no such submission in {parent.name}", "Export all tables again, together.")
    taken = headers.known_as(child.cells.columns) | set(map(loose, child.cells.columns))
    inherited = parent.cells.drop(columns=[name for name in link.parent_columns if name in parent.cells])
    inherited = inherited.rename(columns=lambda name: f"{link.parent}/{name}" if loose(name) in taken else name)
    cells = pd.concat([child.cells, inherited.iloc[places].set_axis(child.cells.index)], axis=1)
    warnings = list(dict.fromkeys([*parent.warnings, *child.warnings]))
    childless = replace(parent, cells=inherited).only(~np.isin(np.arange(len(parent)), places))
    return replace(child, cells=cells, warnings=warnings), childless


def with_childless(sheet: Sheet, childless: Sheet) -> Sheet:
    """A visit at which nothing was cut has no row in the repeat, yet it is a plot of the survey."""
    numbers = np.arange(len(childless)) + max(sheet.cells.index, default=0) + 1
    extra = childless.cells.loc[:, ~childless.cells.columns.duplicated()].set_axis(numbers)
    sheet.warnings.append(
        f"{sheet.name} has no row for {counted(len(childless), 'submission')} ({childless.name}, "
        f"{childless.rows(np.ones(len(childless), bool))}). Each was added, with no value, as row {listing(numbers)}."
    )
    return replace(sheet, cells=pd.concat([sheet.cells, extra.reindex(columns=sheet.cells.columns).astype(object)]))


def _roster_ids(columns: Sequence[object]) -> list[str]:
    names = [str(column) for column in columns if str(column).endswith("__id") and column != "assignment__id"]
    return names if _INTERVIEW in names else []


def _named_by_kobo(child: Sheet, others: dict[str, Sheet]) -> dict[str, Sheet]:
    """Every Kobo table counts from 1, so only its name tells the parent; a worksheet's name may be cut short."""
    named = loose(next(iter(child.text("_parent_table_name")), ""))
    exact = {title: table for title, table in others.items() if loose(title) == named}
    cut = {title: table for title, table in others.items() if len(title) > 25 and named.startswith(loose(title[:25]))}
    return exact or cut or {title: table for title, table in others.items() if not table.has("_parent_index")}


def _keys(sheet: Sheet, columns: Sequence[str]) -> pd.Index:
    parts = [[text.strip("{}").lower() for text in sheet.text(column)] for column in columns]
    return pd.Index(["\t".join(key) for key in zip(*parts)], dtype=object)
