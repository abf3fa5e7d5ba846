"""Matching ids as a spreadsheet left them: 01003 may come back as 1003 or 1003.0."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.long_columns import text_order
from geosurvey.support.errors import InputError, listing
from geosurvey.support.spelling import relaxed


class IdIndex:
    def __init__(self, texts: np.ndarray, in_order: bool) -> None:
        self._exact = texts
        self._order = None if in_order else np.argsort(texts)

    def find(self, ids: Sequence[Any]) -> np.ndarray:
        """Positions, -1 where there is none. A changed spelling counts only where it fits a single id."""
        ids = list(ids)
        written = cells.texts(ids)
        found, by_text = np.empty(len(ids), np.int64), text_order(written)[0]  # in order, the search stays in the cache
        found[by_text] = np.searchsorted(self._exact, written[by_text], sorter=self._order)
        found = found.clip(max=len(self._exact) - 1)
        found = found if self._order is None else self._order[found]
        found[self._exact[found] != written] = -1
        # A number cell has lost its leading zeros, so even an exact match may be the wrong one of 7 and 007.
        numbers = np.array([isinstance(cell, float) for cell in ids], bool)
        doubtful = (found < 0) | (numbers & (numbers.any() and self._padded))
        for place in np.flatnonzero(doubtful):
            if written[place]:
                fits = self._relaxed.get(relaxed(written[place]), [])
                if len(fits) > 1:
                    raise InputError(
                        f"The id {written[place]!r} could be any of {listing(self._exact[fits])} in the frame. "
                        "Format the id column as text and write the id exactly."
                    )
                found[place] = fits[0] if fits else found[place]
        return found

    @cached_property
    def _padded(self) -> bool:
        return any(written[:1] == "0" for written in self._exact)

    @cached_property
    def _relaxed(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for place, written in enumerate(self._exact):
            positions.setdefault(relaxed(written), []).append(place)
        return positions
