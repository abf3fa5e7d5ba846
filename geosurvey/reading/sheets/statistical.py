"""Stata, SPSS and SAS files, whose numbers may stand for labels."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.reading import formats
from geosurvey.reading.sheets import cells
from geosurvey.support import limits
from geosurvey.support.errors import InputError, loose

_READERS = {".dta": "read_dta", ".sav": "read_sav", ".zsav": "read_sav", ".sas7bdat": "read_sas7bdat"}
STATISTICAL = tuple(_READERS)


def read_statistical(
    path: Path, encoding: str | None, wanted: Sequence[str], is_id: Callable[[list[str]], np.ndarray] | None
) -> pd.DataFrame:
    """A labelled value is its label as text, and its code as a number. The file's own missing values are missing."""
    limits.within(path.stat().st_size, limits.SHEET_BYTES, f"Bytes in {path.name}", "Keep fewer variables.")
    table, labels = _read(path, encoding)
    keys = {loose(name) for name in wanted}
    for name, meanings in labels.items():
        used = {code: str(meanings[code]) for code in table[name].dropna().unique().tolist() if meanings.get(code)}
        if used and not (loose(name) in keys and _codes_are_ids(table[name], used, is_id)):
            repeats = Counter(used.values())  # two villages may share a name
            texts = {
                code: f"{label} ({cells.text(code)})" if repeats[label] > 1 else label for code, label in used.items()
            }
            labelled = {code: cells.Labelled(text, code) for code, text in texts.items()}
            table[name] = pd.Series([labelled.get(cell, cell) for cell in table[name].tolist()], dtype=object)
    return table


def _read(path: Path, encoding: str | None) -> tuple[pd.DataFrame, dict[str, dict[Any, str]]]:
    import pyreadstat

    read = getattr(pyreadstat, _READERS[path.suffix.lower()])
    with path.open("rb") as file:
        start = file.read(60)
    # Stata declared no encoding before its version 14, and wrote the computer's own.
    undeclared = path.suffix.lower() == ".dta" and not any(b"<release>11%d" % digit in start for digit in (8, 9))
    pages = ["utf-8", encoding] if undeclared else [None, encoding] if encoding else [None]
    for page in pages:
        try:
            table, about = read(str(path), encoding=page)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            cause = error
        else:
            return table, {name: meanings for name, meanings in about.variable_value_labels.items() if name in table}
    formats.refuse_by_content(path)
    raise InputError(f"{path.name} cannot be read ({cause}). Save it again, or export it as CSV; or set --encoding.")


def _codes_are_ids(column: pd.Series, labels: dict[Any, str], is_id: Callable[[list[str]], np.ndarray] | None) -> bool:
    """An id may be a code labelled with a name, or, after Stata's `encode`, a label on an arbitrary code."""
    if len(labels) < column.nunique():
        return False
    if is_id is None:
        return column.is_unique and not all(any(map(str.isdigit, label)) for label in labels.values())
    return bool(is_id([cells.text(code) for code in labels]).sum() > is_id(list(labels.values())).sum())
