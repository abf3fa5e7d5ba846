"""Cuts that came in villages or fields are not independent. These are the signs of a stage that nobody named."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.surveys.repeats import kind_of, unused_columns
from geosurvey.support.errors import loose, typed
from geosurvey.support.groups import combined, varies_within

_CODE = "(no|nr|num|number|id|code|name)?"
_STAGES = (  # from the top
    re.compile(rf"(village|hamlet|mou?za|mauza|kebele|(gram)?panchayat|cluster|psu|ea|enumerationarea|segment){_CODE}"),
    re.compile(rf"(farm(er)?|household|hh|holding|holder){_CODE}"),
    re.compile(rf"(field|parcel|plot|khasra){_CODE}"),
)
_NO_PLACE = re.compile(
    "enumerator|interviewer|surveyor|investigator|supervisor|officer|staff|agent|team|worker|user|submitter|device|"
    "by$|date|day|week|month|time|^start|^end|status|state$|remark|note|comment|variety"
)
_ROWS_EXAMINED, _FEWEST_GROUPS, _BY_CHANCE = 4000, 4, 1e-3


def check_stages(sheet: Sheet, plot: np.ndarray, values: np.ndarray, named: Sequence[str], used: Sequence[str]) -> None:
    """``named`` are the stages within a unit that the user gave. Only the top one decides the error."""
    known = np.flatnonzero(~np.isnan(values).all(axis=1))
    rows = np.zeros(len(plot), bool)
    rows[known[np.argsort(plot[known], kind="stable")][:_ROWS_EXAMINED]] = True
    examined, unit, yields = sheet.only(rows), plot[rows], np.nanmean(values[rows], axis=1)
    found = []
    for column, question in unused_columns(sheet, [*used, *named]).items():
        if kind_of(question) or not sheet.has(column):
            continue
        texts = examined.text(column)
        filled = texts != ""
        group = combined(unit[filled], texts[filled])
        count, level = int(group.max(initial=-1)) + 1, _level(question)
        if not len(np.unique(unit[filled])) < count < filled.sum():
            continue
        if named:
            is_stage = level < _level(re.split("[/:-]", named[0])[-1]) < len(_STAGES)
        else:
            is_stage = level < len(_STAGES) or (
                not _NO_PLACE.search(loose(question)) and _acts_as_place(texts[filled], unit[filled], yields[filled])
            )
        if is_stage:
            found.append((level, count, column))
    if found:
        column = min(found)[2]
        order = f" before --cluster {typed(named[0])}" if named else ""
        sheet.warnings.append(
            f"The cuts come in groups by {column!r} in {sheet.name}, but are taken as drawn one by one in their unit, "
            f"so the standard error may be too small. If those groups were drawn first, pass --cluster {typed(column)}"
            f"{order}."
        )


def _level(column: str) -> int:
    """Its place among the stages, going by its name; past the last if it is named like none."""
    return next((level for level, names in enumerate(_STAGES) if names.fullmatch(loose(column))), len(_STAGES))


def _acts_as_place(texts: np.ndarray, unit: np.ndarray, yields: np.ndarray) -> bool:
    """Under any name: each label stays within one unit, and its cuts agree more than chance would have it."""
    label, unit = pd.factorize(texts)[0], pd.factorize(unit)[0]
    labels, units = label.max() + 1, unit.max() + 1
    if labels < _FEWEST_GROUPS or varies_within(unit, label).any():
        return False
    in_units, in_labels = (
        np.sum((yields - (np.bincount(codes, yields) / np.bincount(codes))[codes]) ** 2) for codes in (unit, label)
    )
    if not in_labels > 1e-12 * in_units:  # the column is the harvest over again
        return False
    ratio = (in_units - in_labels) / (labels - units) / (in_labels / (len(yields) - labels))
    return bool(special.fdtrc(labels - units, len(yields) - labels, ratio) < _BY_CHANCE)
