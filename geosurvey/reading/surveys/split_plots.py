"""Without ids every row of a weighted survey is a plot. These are the signs that several rows are one."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.surveys.repeats import kind_of, unused_columns
from geosurvey.support.errors import InputError, loose, typed
from geosurvey.support.groups import combined, varies_within

_PLOT_ID = re.compile(r"(unit|plot|field|parcel)(no|nr|num|number|id|code)?|p?id")
_CUT = re.compile(r"(cut|quadrat|subplot)(no|nr|num|number|id)?")
_MOST, _NEARLY_ALL = 0.5, 0.9


def check_one_row_each(sheet: Sheet, design: Sequence[str], area: str | None) -> None:
    """``sheet`` has the rows with a harvest, and ``design`` names its weight, strata and clusters."""
    if len(sheet) < 2:
        return
    place = combined(*map(sheet.text, design))
    alike = place if area is None else combined(place, sheet.numbers(area))
    if pd.Index(alike).duplicated(keep=False).mean() <= _MOST:
        return
    questions = unused_columns(sheet, design)

    def divides(column: str) -> bool:
        return bool(varies_within(sheet.text(column), alike).mean() > _MOST)

    def repeats(column: str) -> bool:
        """Whether it names plots that each have one area and, for the most part, several rows."""
        plot = combined(place, sheet.text(column))
        return pd.Index(plot).duplicated(keep=False).mean() > _MOST and not varies_within(alike, plot).any()

    ids = [column for column, name in questions.items() if _PLOT_ID.fullmatch(loose(name))]
    plot_id = next(filter(repeats, ids), None)
    naming = f"--survey-id {typed(plot_id)}" if plot_id else "--survey-id, which names the column of the plots' ids"
    kinds = {kind_of(name): column for column, name in questions.items() if kind_of(name) and divides(column)}
    if column := kinds.get("pickings"):
        raise InputError(
            f"{sheet.name}: rows that differ in {column!r} look like pickings, but each would count as a plot, with a "
            f"part of its yield. Add them up with --pickings {typed(column)} {'' if plot_id else 'and '}{naming}. If "
            "every row is a whole plot, rename that column."
        )
    # Pooled seasons and crops have their own warning. Without areas, a plot's cuts may as well be plots.
    if kinds or area is None:
        return
    numbered = any(_CUT.fullmatch(loose(name)) and divides(column) for column, name in questions.items())
    # Rounded areas agree by chance, but not in groups that are all of one size.
    sizes = np.bincount(alike)
    in_step = len(sizes) > place.max() + 1 > 1 and sizes.min() > 1 and (sizes == sizes.min()).mean() > _NEARLY_ALL
    if plot_id or numbered or in_step:
        sheet.warnings.append(
            f"{sheet.name}: most rows repeat another's weight and {area!r}, as the cuts of one plot would. Each row "
            f"counts as a plot, so if they are cuts, area and production are far too high: pass {naming}."
        )
