"""Finding the table that is meant among those of a workbook or an export, and joining it to its parents."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geosurvey.reading.forms import positions, repeats
from geosurvey.reading.sheets import headers
from geosurvey.reading.sheets.sheet import Sheet, SheetOptions, from_table
from geosurvey.reading.sheets.stacking import ALL, stacked
from geosurvey.support.errors import InputError, counted, listing, loose, match_column, suggest

# What ODK Central and Survey Solutions add to an export besides the answers.
_LOGS = re.compile(
    r"(.*/)?((interview|assignment|export)__\w+|paradata|.* - audit|readme|licen[cs]e)\.\w+|(.*/)?media/.*", re.I
)


def is_log(member: str) -> bool:
    return bool(_LOGS.fullmatch(member))


@dataclass(frozen=True, eq=False)
class Page:
    """One of a file's tables: its headers, and the way to read the rest."""

    headers: Sequence[object]
    read: Callable[[], Sheet]

    @cached_property
    def sheet(self) -> Sheet:
        return self.read()


def choose(pages: dict[str, Page], source: str, wanted: Sequence[str], options: SheetOptions) -> Sheet:
    """The table named in ``options``, else the one that has most of the ``wanted`` columns."""
    asked = options.sheet
    if asked is not None and (found := _named(asked, pages, source)) is not None:
        return with_parents(found, pages, wanted)
    if asked is not None and asked.lower() != ALL:
        raise InputError(f"{source} has no sheet {asked!r}. {suggest(asked, pages)}")
    keys = {loose(name) for name in wanted}
    filled = {name: page for name, page in pages.items() if len(page.headers)} or dict([next(iter(pages.items()))])
    hits = {name: len(keys & headers.known_as(page.headers)) for name, page in filled.items()}
    if asked is not None:
        return _together(filled, hits, source, options)
    best = [name for name in filled if hits[name] == max(hits.values())]
    if any(repeats.is_repeat(page.headers) for page in filled.values()):
        # The columns are spread over the levels, and the first that is wanted says which level holds the rows.
        holding = [
            name for name, page in filled.items() if wanted and loose(wanted[0]) in headers.known_as(page.headers)
        ]
        best = holding or [name for name in best if not repeats.is_repeat(filled[name].headers)] or best
    if len(best) > 1:
        raise InputError(f"{source} has several sheets that could hold the table: {listing(best)}. {options.choosing}.")
    sheet = with_parents(best[0], pages, wanted)
    alike = [name for name in filled if name != best[0] and _alike(filled[name], filled[best[0]], hits[name])]
    if alike:
        sheet.warnings.append(
            f"{source}: only {best[0]!r} was read, but {listing(alike)} looks like more of the table."
        )
    return sheet


def with_parents(name: str, pages: dict[str, Page], wanted: Sequence[str], below: Sequence[str] = ()) -> Sheet:
    child = pages[name].sheet
    if not repeats.is_repeat(pages[name].headers):
        return child
    related = {title: page for title, page in pages.items() if title not in below and repeats.has_keys(page.headers)}
    link = repeats.find_link(name, {title: page.sheet for title, page in related.items()} | {name: child})
    if link is None:
        if not child.has("_submission__validation_status"):
            child.warnings.append(
                f"{child.name} is a repeat of a form whose main table was not found with it, so rejected submissions "
                "cannot be told from the rest. Give the whole export."
            )
        return child
    child = positions.without_blank_xy(child)
    parent = with_parents(link.parent, pages, wanted, [*below, name])
    sheet, childless = repeats.joined(child, parent, link)
    if not len(childless):
        return sheet
    if child.options.missing_value is not None and _parent_is_the_plot(child, parent, wanted):
        return repeats.with_childless(sheet, childless)
    sheet.warnings.append(
        f"{child.name} has no row for {counted(len(childless), 'submission')} ({parent.name}, "
        f"{childless.rows(np.ones(len(childless), bool))}), which therefore play no part."
    )
    return sheet


def _parent_is_the_plot(child: Sheet, parent: Sheet, wanted: Sequence[str]) -> bool:
    """Whether the repeat holds a plot's cuts, rather than the plots of a household."""
    if child.has("unit_id"):
        return False
    if any(parent.has(name) and not child.has(name) for name in wanted):
        return True
    return positions.has_any(parent) and not positions.has_any(child) and not any(map(child.has, wanted[1:]))


def _named(asked: str, pages: dict[str, Page], source: str) -> str | None:
    """Central names a repeat's file FORM-REPEAT.csv, and either name will do."""
    stem = re.sub(r"\.(csv|tab|tsv|txt|dta|sav)$", "", asked)
    endings = [name for name in pages if re.search(rf"[-/]{re.escape(stem)}$", name, re.I)]
    found = match_column(asked, pages, source) or match_column(stem, pages, source)
    return found or (endings[0] if len(endings) == 1 else None)


def _alike(page: Page, chosen: Page, hits: int) -> bool:
    own, theirs = ({loose(name) for name in each.headers} - {""} for each in (page, chosen))
    return hits > 0 and not repeats.has_keys(page.headers) and len(own & theirs) > max(1, len(own | theirs) / 2)


def _together(pages: dict[str, Page], hits: dict[str, int], source: str, options: SheetOptions) -> Sheet:
    sheets = {name: page.sheet for name, page in pages.items() if hits[name] or not any(hits.values())}
    notes = [warning for sheet in sheets.values() for warning in sheet.warnings]
    if others := [name for name in pages if name not in sheets]:
        notes.append(f"{source}: {listing(others)} has none of the table's columns, and was left out.")
    table = stacked({name: sheet.cells for name, sheet in sheets.items()}, source, notes)
    usual = {sheet.usual_decimal for sheet in sheets.values()}
    return replace(
        from_table(table, source, options), warnings=notes, usual_decimal=usual.pop() if len(usual) == 1 else None
    )
