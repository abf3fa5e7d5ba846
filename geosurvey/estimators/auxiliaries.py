"""Auxiliaries as methods see them: with wild values set aside. No yield has a say in it, so no bias comes of it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from geosurvey.model.classes import SCREENED_UNITS, class_codes, code_indicators
from geosurvey.model.frame import Auxiliaries, Frame, Numbers, Source
from geosurvey.spatial.fences import Fences, fences
from geosurvey.support.errors import counted, listing

_NAMED, _SHOWN = 1_000, 12
_AS_A_CLASS = " If they are real, the plots among them show how far such units differ."


def usable_auxiliaries(frame: Frame, sources: Source | Sequence[Source] | None, shrunk: bool = False) -> Auxiliaries:
    """A method whose slopes are ``shrunk`` can afford to try a few whole numbers both as numbers and as classes."""
    given = frame.auxiliaries(sources)
    return frame.remembered(("usable auxiliaries", given, shrunk), lambda: _prepare(frame, given, shrunk))


def preview_values(frame: Frame, column: Numbers) -> np.ndarray:
    return column.at(frame.preview.keys[:SCREENED_UNITS])


def _prepare(frame: Frame, given: Auxiliaries, shrunk: bool) -> Auxiliaries:
    columns, classes, warnings = list(given.columns), [], []
    for place, column in enumerate(given.columns):
        if column.category:
            continue
        limits = fences(preview_values(frame, column), subsample=frame.size > SCREENED_UNITS)
        low, high = given.low[place], given.high[place]
        if limits.wild(np.array([low, high, np.clip(0, low, high)])).any():
            count, text = _wild_units(frame, column, limits)
            if count:
                columns[place] = replace(column, at=partial(_without_wild, column, limits), set_aside=count)
                warnings.append(text + _AS_A_CLASS * shrunk)
                sides = [-1] * bool(low < limits.low) + [1] * bool(high > limits.high)
                classes += [_wild_side(column, limits, side) for side in sides * shrunk]
        if shrunk:
            classes += code_indicators(frame, column)
        elif column.at_centres and class_codes(frame, column) is not None:
            warnings.append(
                f"{column.name} holds a few whole numbers, which were taken as amounts. If they are classes, use "
                "--estimator kriging, which tells them apart."
            )
    usable = given if tuple(columns + classes) == given.columns else frame.summarised(columns + classes)
    return replace(usable, warnings=(*given.warnings, *warnings))


def _without_wild(column: Numbers, limits: Fences, keys: np.ndarray) -> np.ndarray:
    values = column.at(keys)
    return np.where(limits.wild(values), np.nan, values)


def _wild_side(column: Numbers, limits: Fences, side: int) -> Numbers:
    """Hail looks like a cloud. Only the plots can tell whether such units yield otherwise."""

    def is_wild(keys: np.ndarray) -> np.ndarray:
        values = column.at(keys)
        return 1.0 * (limits.wild(values) & (np.sign(values - limits.low) == side))

    return Numbers(f"{column.name} {'above' if side > 0 else 'below'} its bulk", is_wild, category=column.name)


def _wild_units(frame: Frame, column: Numbers, limits: Fences) -> tuple[int, str]:
    """How many units have a wild value, and the warning that names them."""
    count, named, low, high = 0, [], np.inf, -np.inf
    for block in frame.blocks():
        values = column.at(block.keys)
        wild = limits.wild(values)
        rows = np.flatnonzero(wild)[: max(_NAMED - count, 0)]
        named += [f"{unit} ({value:g})" for unit, value in zip(frame.ids(block.keys[rows]), values[rows])]
        count += int(wild.sum())
        low, high = np.fmin.reduce(values[~wild], initial=low), np.fmax.reduce(values[~wild], initial=high)
    units = listing(named, _SHOWN) if count <= _NAMED else ", ".join(named[:_SHOWN]) + " and more"
    return count, (
        f"The auxiliary {column.name!r} has a wild value in {counted(count, 'unit')}, where the others run from "
        f"{low:g} to {high:g}: {units}. Its mean was used there instead. If they are typing errors, codes or clouds, "
        "correct or empty them."
    )
