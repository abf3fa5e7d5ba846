"""A table's ids, and matching them as a spreadsheet left them: 01003 may come back as 1003 or 1003.0."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geosurvey.reading.sheets import cells
from geosurvey.support.errors import InputError, listing
from geosurvey.support.parallel import in_threads
from geosurvey.support.spelling import relaxed

_FEW = 1 / 2_000  # of the ids: so few are sooner found one by one than in a pass over all


@dataclass(frozen=True, eq=False)
class Ids:
    """``texts`` stay in Arrow: millions of Python strings cost more than the rest of an estimate.

    ``numbers`` are the same ids, where outputs show them as whole numbers.
    """

    texts: pa.Array
    numbers: np.ndarray | None = None
    in_order: bool = False

    def ordered(self, rows: np.ndarray) -> "Ids":
        """``rows`` put the texts in order."""
        return Ids(self.texts.take(rows), None if self.numbers is None else self.numbers[rows], in_order=True)

    def at(self, rows: np.ndarray) -> np.ndarray:
        return self.texts_at(rows) if self.numbers is None else self.numbers[rows]

    def texts_at(self, rows: np.ndarray) -> np.ndarray:
        return np.asarray(pd.arrays.ArrowExtensionArray(self.texts)[rows], object)

    def find(self, ids: Sequence[Any]) -> np.ndarray:
        """Positions, -1 where there is none. A changed spelling counts only where it fits a single id."""
        ids = list(ids)
        written = cells.strings(ids)
        found = self._exactly(written)
        # A number cell has lost its leading zeros, so even an exact match may be the wrong one of 7 and 007.
        numbers = np.array([isinstance(cell, float) for cell in ids], bool)
        doubtful = np.flatnonzero((found < 0) | (numbers & (numbers.any() and self._padded)))
        for place, text in zip(doubtful, written.take(doubtful).to_pylist()):
            if text:
                fits = self._relaxed.get(relaxed(text), [])
                if len(fits) > 1:
                    raise InputError(
                        f"The id {text!r} could be any of {listing(self.texts_at(np.array(fits)))} in the frame. "
                        "Format the id column as text and write the id exactly."
                    )
                found[place] = fits[0] if fits else found[place]
        return found

    def _exactly(self, written: pa.Array) -> np.ndarray:
        if self.in_order and len(written) < _FEW * len(self.texts):
            return np.array([self._search(text) for text in written.to_pylist()], np.int64)
        # The table is made of the shorter list, so that it stays in the processor's cache.
        distinct = written.dictionary_encode()
        code = in_threads(lambda part: pc.index_in(part, distinct.dictionary).fill_null(-1).to_numpy(), self.texts)
        rows, place = np.flatnonzero(code >= 0)[::-1], np.full(len(distinct.dictionary), -1)
        place[code[rows]] = rows  # from the last, so that the first of two alike stays
        return place[distinct.indices.to_numpy()]

    def _search(self, text: str) -> int:
        place = bisect_left(self.texts, text, hi=len(self.texts) - 1, key=lambda each: each.as_py())
        return place if self.texts[place].as_py() == text else -1

    @cached_property
    def _padded(self) -> bool:
        return bool(pc.any(pc.starts_with(self.texts, "0")).as_py())

    @cached_property
    def _relaxed(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for place, written in enumerate(self.texts.to_pylist()):
            positions.setdefault(relaxed(written), []).append(place)
        return positions
