"""The classes of a map and those that were seen on the ground, brought to one list of names."""

import difflib
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.frame import NO_LABEL, Frame, Labels, Source, as_list
from geosurvey.reading.frames.raster_frame import RasterFrame
from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.labels import encode
from geosurvey.reading.sheets.sheet import Sheet, SheetOptions
from geosurvey.reading.tables import read_table
from geosurvey.support import limits
from geosurvey.support.errors import InputError, listing, loose, typed
from geosurvey.support.spelling import relaxed

LegendSource = Source | Sequence[Source] | Mapping[Any, str] | None

_CODES, _NAMES = ["code", "value", "class", "id"], ["name", "label", "class_name", "class", "crop", "description"]


@dataclass(frozen=True)
class Legend:
    """Names for codes. Codes that share a name become one class."""

    names: dict[str, str]
    files: tuple[Any, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def read(cls, source: LegendSource, encoding: str | None = None) -> "Legend":
        """From ``CODE=NAME``, ``CODE,CODE=NAME``, tables of code and name, or a mapping."""
        pairs: list[tuple[Any, Any]] = list(source.items()) if isinstance(source, Mapping) else []
        files: list[Any] = []
        warnings: list[str] = []
        for text in [] if isinstance(source, Mapping) else as_list(source):
            if "=" in text and not os.path.exists(text):
                codes, _, name = text.rpartition("=")
                pairs += [(code, name) for code in {codes, *codes.split(",")}]
            elif os.path.splitext(text)[1]:
                table = read_table(text, "the legend", ["code", "name", "value"], SheetOptions(encoding=encoding))
                pairs, files = [*pairs, *_columns(table.sheet)], [*files, *table.files]
                warnings += table.sheet.warnings
            else:
                raise InputError(f"--legend takes CODE=NAME, such as 1=wheat, or a table of code and name, not {text}.")
        names: dict[str, str] = {}
        for code, name in ((_key(cells.text(code)), cells.text(name)) for code, name in pairs):
            if not name or names.setdefault(code, name) != name:
                raise InputError(f"--legend gives the code {code} {'two names' if name else 'no name'}. Give it one.")
        return cls(names, tuple(files), tuple(warnings))

    def __call__(self, text: str) -> str:
        return self.names.get(_key(text), text)


def _columns(sheet: Sheet) -> list[tuple[str, str]]:
    code = sheet.first_of(_CODES)
    name = sheet.first_of(each for each in _NAMES if each != code)
    if code is None or name is None:
        raise InputError(f"{sheet.name} needs the columns code and name. It has: {listing(sheet.cells.columns)}.")
    return [pair for pair in zip(sheet.text(code), sheet.text(name)) if any(pair)]


def _key(name: str) -> str:
    return relaxed(name.strip())


def class_column(frame: Frame, seen: Sequence[str], legend: Legend, strata: Source | None) -> str:
    """A raster's own band; else the strata, or the only column, that has the classes which were seen."""
    if isinstance(frame, RasterFrame):
        return "value"
    wanted = pd.Series([_key(legend(text)) for text in seen if text], dtype=object)

    def fits(column: str) -> bool:
        with suppress(InputError):
            names = frame.labels(column).names
            return len(names) <= limits.CLASSES and wanted.isin([_key(legend(name)) for name in names]).mean() > 0.5
        return False

    found = [column for column in frame.columns if loose(column) != loose(frame.id_column) and fits(column)]
    found = [column for column in found if loose(column) == loose(strata)] or found
    if len(found) != 1:
        raise InputError(
            f"Say which column of {frame.name} holds the map's classes, with --map-class. It has: "
            f"{listing(found or frame.columns, 20)}."
        )
    return found[0]


def joined(
    mapped: Labels, sheet: Sheet, column: str, legend: Legend, codes: Sequence[Any]
) -> tuple[Labels, np.ndarray]:
    """The map's labels over all classes, and each row's class. ``codes`` mark a row that has none."""
    limits.within(len(mapped.names), limits.CLASSES, f"Classes in {mapped.name!r}", "Use a classified map.")
    spelt: dict[str, str] = {}
    for name in map(legend, mapped.names):
        spelt.setdefault(_key(name), name)
    of_map, missing = dict(spelt), {_key(cells.text(code)) for code in codes}

    def class_of(cell: Any) -> str:
        # In Stata and SPSS a class goes by its label or by its number.
        texts = [cells.text(each) for each in (cell, getattr(cell, "code", cell))]
        keys = [_key(legend(text)) for text in texts]
        if missing & set(map(_key, texts)):
            return ""
        if known := [key for key in keys if key in of_map]:
            return known[0]
        if cells.is_missing(texts[0]) and keys[0] != "none":  # as a crop, "none" is an answer
            return ""
        spelt.setdefault(keys[0], legend(texts[0]))
        return keys[0]

    rows = [class_of(cell) for cell in sheet.column(column)]
    limits.within(len(spelt), 2 * limits.CLASSES, f"Classes in {column!r}", "Name the column of classes with --class.")
    only_seen = encode([name for key, name in spelt.items() if key not in of_map] or [""])[0]
    names = (*of_map.values(), *(name for name in only_seen if name != NO_LABEL))
    place = {_key(name): code for code, name in enumerate(names)} | {"": -1}
    seen = np.array([place.get(key, -1) for key in rows], np.int64)
    sheet.warnings.extend(_only_seen(sheet, column, names, len(of_map), seen))
    renumber = np.array([place[_key(legend(name))] for name in mapped.names])
    kept_apart = "differ only in case"
    warnings = tuple(warning for warning in mapped.warnings if kept_apart not in warning)
    return replace(mapped, names=names, at=lambda keys: renumber[mapped.at(keys)], warnings=warnings), seen


def _only_seen(sheet: Sheet, column: str, names: tuple[str, ...], mapped: int, seen: np.ndarray) -> list[str]:
    if len(names) == mapped:
        return []
    if not ((seen >= 0) & (seen < mapped)).any():
        return [
            f"No class in {column!r} ({listing(names[mapped:])}) is one of the map's ({listing(names[:mapped])}). The "
            "areas stand, but there is no accuracy until --legend pairs them, as in --legend CODE=NAME for each code."
        ]
    warnings = []
    for code, name in list(enumerate(names))[mapped : mapped + 8]:
        near = difflib.get_close_matches(name.casefold(), [each for each in names if each != name], 1, 0.75)
        merged = typed(f"{name}={near[0] if near else 'CLASS'}")
        warnings.append(
            f"{sheet.name}, {sheet.rows(seen == code)}: {name!r} was seen but is no class of the map, which counts as "
            f"wrong there. If it is one under another name, pass --legend {merged}; "
            f"if it means unknown, --missing-value {typed(name)}."
        )
    more = len(names) - mapped - len(warnings)
    return warnings + [f"So were {listing(names[-more:])}."] * bool(more)
