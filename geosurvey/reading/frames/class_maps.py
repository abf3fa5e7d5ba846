"""Telling a mask or a map of classes from a measurement, so that its other classes are never taken for the crop."""

from collections import Counter

import numpy as np
import pandas as pd

from geosurvey.model.frame import Doubt
from geosurvey.reading.frames.kept_cells import EVERY_VALUE
from geosurvey.support import no_data
from geosurvey.support.errors import listing

_FEW, _MOST = 12, 255  # distinct values
_CELLS_PER_CLASS = 5
_ROWS_COMPARED = 16  # of each window
_MANY_ZEROS = 0.05


class ValueCensus:
    """Gathers, a window at a time, what a band's values are like. It stops counting once they cannot be classes."""

    def __init__(self) -> None:
        self.counts: Counter[float] | None = Counter()
        self._pairs: list[np.ndarray] = []
        self._size, self._zeros, self._low, self._high = 0, 0, np.inf, -np.inf

    def add(self, window: np.ndarray) -> None:
        """NaN is no value."""
        size = window.size - int(np.count_nonzero(np.isnan(window)))
        if not size:
            return
        low, high = np.fmin.reduce(window, None), np.fmax.reduce(window, None)
        self._size, self._low, self._high = self._size + size, min(self._low, low), max(self._high, high)
        self._zeros += int(np.count_nonzero(window == 0)) if low == 0 else 0
        if self.counts is None:
            return
        if low % 1 or high % 1:
            self.counts = None
        elif low == high:
            self.counts[low] += size
        else:
            self.counts.update(pd.Series(window.ravel()).value_counts().head(_MOST + 1).to_dict())
            if len(self.counts) > _MOST or any(value % 1 for value in self.counts):
                self.counts = None
            elif len(self._pairs) < 50:
                rows = window[:: -(-len(window) // _ROWS_COMPARED)]
                self._pairs.append(np.column_stack([rows[:, :-1].ravel(), rows[:, 1:].ravel()]))

    def doubt(self, name: str, has_palette: bool) -> Doubt | None:
        """Why the whole of this band may not be the crop."""
        if self.counts is not None and len(self.counts) > 1:
            values, counts = map(np.array, zip(*sorted(self.counts.items())))
            if has_palette or len(values) == 2 or self._are_classes(values, counts):
                return Doubt(_which_classes(name, values, counts), is_grave=True)
            if len(values) <= _FEW and self._size >= _CELLS_PER_CLASS * len(values):
                return Doubt(_which_classes(name, values, counts), is_grave=False)
        if self._zeros < _MANY_ZEROS * self._size or self._low < 0 or not self._high > 0:
            return None
        unit = "fraction" if self._high <= 1 else "percent" if self._high <= 100 else None
        shares = f" If the band is the crop's share of each cell, pass --area value --area-unit {unit}." * bool(unit)
        return Doubt(
            f"{self._zeros / self._size:.0%} of the cells of {name} are 0, and count as crop like the rest.{shares} To "
            f'leave them out, pass --where "value>0"; to keep them, --where value={EVERY_VALUE}.',
            is_grave=False,
        )

    def _are_classes(self, values: np.ndarray, counts: np.ndarray) -> bool:
        """A measurement in whole numbers has a smooth histogram, and changes by small steps from cell to cell."""
        if self._size < _CELLS_PER_CLASS * len(values):
            return False
        pairs = np.vstack([np.empty((0, 2)), *self._pairs])
        pairs, gaps = pairs[~np.isnan(pairs).any(axis=1)], np.diff(values)
        if len(values) <= _FEW:
            steps, rises = np.abs(np.diff(pairs)).ravel(), np.sign(np.diff(counts))
            one_peak = rises[0] > 0 > rises[-1] and (np.diff(rises) <= 0).all()
            gradual = (steps == gaps[0]).sum() >= 0.7 * (steps > 0).sum()
            return not (len(values) >= 5 and np.ptp(gaps) == 0 and one_peak and gradual)
        # The commonest value is set aside, since it may be only the background of a measurement.
        commonest = values[counts.argmax()]
        pairs, counts, values = (
            pairs[(pairs != commonest).all(axis=1)],
            *(each[values != commonest] for each in (counts, values)),
        )
        gaps = np.diff(values)
        jumps = np.where(gaps == gaps.min(), np.abs(np.diff(counts)), counts[1:] + counts[:-1])
        in_patches = (pairs[:, 0] == pairs[:, 1]).sum() > 0.5 * len(pairs)
        return bool(in_patches and jumps.sum() > 0.7 * counts.sum())


def _which_classes(name: str, values: np.ndarray, counts: np.ndarray) -> str:
    texts, order = [no_data.written(value) for value in values], np.argsort(-counts, kind="stable")
    shares = listing((f"{texts[place]} ({counts[place] / counts.sum():.0%})" for place in order), _FEW)
    every = ",".join(texts) if len(values) <= _FEW else EVERY_VALUE
    if len(values) == 2 and values[0] == 0:
        kind, choice = "a mask", f"If only {texts[1]} is the crop, pass --where value={texts[1]}"
    else:
        example = next((texts[place] for place in order if 0 < values[place] < 255), texts[-1])
        kind, choice = "a map of classes", f"Name the crop's classes from its legend, as in --where value={example}"
    return (
        f"{name} looks like {kind}, with the values {shares}, and used whole every cell counts as crop. {choice}; if "
        f"they all are the crop, pass --where value={every}."
    )
