"""A column of names as groups."""

import re
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.frame import NO_LABEL
from geosurvey.reading.sheets import cells
from geosurvey.support.errors import counted, listing


def encode(values: Any) -> tuple[tuple[str, ...], np.ndarray]:
    """Group names in natural order, NO_LABEL last, and each value's place among them."""
    codes, distinct = pd.factorize(pd.Series(values), use_na_sentinel=False)
    texts = [text or NO_LABEL for text in cells.texts(distinct)]
    names = sorted(dict.fromkeys(texts), key=_natural)
    place = {name: code for code, name in enumerate(names)}
    return tuple(names), np.array([place[text] for text in texts], np.int64)[codes]


def _natural(name: str) -> tuple[Any, ...]:
    if name.isdecimal():
        return False, ("", int(name[:100]), ""), name
    parts = (int(part[:100]) if place % 2 else part.casefold() for place, part in enumerate(re.split(r"(\d+)", name)))
    return name == NO_LABEL, tuple(parts), name


def label_warnings(names: tuple[str, ...], blank: int, source: str) -> tuple[str, ...]:
    warnings = [f"{source} gives no name to {counted(blank, 'unit')}; they form the group {NO_LABEL}."] * bool(blank)
    spellings = pd.Index([" ".join(name.casefold().split()) for name in names])
    if (alike := spellings.duplicated(keep=False)).any():
        warnings.append(
            f"{source} has names that differ only in case or spacing, kept apart: {listing(np.array(names)[alike])}."
        )
    return tuple(warnings)
