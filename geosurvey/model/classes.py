"""A category as auxiliaries: one column of 0 and 1 for each of its classes."""

from collections.abc import Callable
from functools import partial

import numpy as np

from geosurvey.model.frame import Frame, Labels, Numbers
from geosurvey.support.errors import InputError, counted

MOST_CLASSES = 40
SCREENED_UNITS = 50_000  # so many show what kind of values an auxiliary has
_GLANCE, _UNITS_IN_CLASS = 64, 8


def indicators(frame: Frame, labels: Labels) -> list[Numbers]:
    """Of the MOST_CLASSES largest classes."""
    counts, warnings = labels.counts(frame), labels.warnings
    if len(counts) > max(frame.size / 2, MOST_CLASSES):
        raise InputError(
            f"The auxiliary {labels.name!r} is text, and nearly every unit has its own. Name a column of numbers, or "
            "of a few classes such as varieties or soils."
        )
    largest = np.sort(np.argsort(-counts, kind="stable")[:MOST_CLASSES])
    if len(counts) > MOST_CLASSES:
        warnings += (
            f"The auxiliary {labels.name!r} has {len(counts):,} classes. The {MOST_CLASSES} largest are told apart; "
            f"the others, with {counted(int(counts.sum() - counts[largest].sum()), 'unit')}, count as one.",
        )
    at = _remembering_last(labels.at)
    return [
        Numbers(f"{labels.name}={labels.names[code]}", partial(_is, at, code), labels.files, warnings, labels.name)
        for code in largest
    ]


def class_codes(frame: Frame, column: Numbers) -> np.ndarray | None:
    """Its values, if they are a few whole numbers and so may stand for classes. Two need no more than a slope."""
    for count in (_GLANCE, SCREENED_UNITS):
        values = (column.at_centres or column.at)(frame.preview.keys[:count])
        codes = np.unique(values[~np.isnan(values)])
        if len(codes) > min(MOST_CLASSES, frame.size / _UNITS_IN_CLASS) or (codes != codes.round()).any():
            return None
    return codes if len(codes) > 2 else None


def code_indicators(frame: Frame, column: Numbers) -> list[Numbers]:
    """None unless the column has `class_codes`."""
    codes = class_codes(frame, column)
    at = _remembering_last(column.at_centres or column.at)
    return [
        Numbers(f"{column.name}={code:.0f}", partial(_is, at, code), category=column.name)
        for code in (() if codes is None else codes)
    ]


def _is(at: Callable[[np.ndarray], np.ndarray], code: float, keys: np.ndarray) -> np.ndarray:
    return (at(keys) == code).astype(float)


def _remembering_last(at: Callable[[np.ndarray], np.ndarray]) -> Callable[[np.ndarray], np.ndarray]:
    """Each class asks in turn about the same units."""
    last = (np.empty(0), np.empty(0))

    def remembering(keys: np.ndarray) -> np.ndarray:
        nonlocal last
        found = last
        if found[0] is not keys:
            found = last = (keys, at(keys))
        return found[1]

    return remembering
