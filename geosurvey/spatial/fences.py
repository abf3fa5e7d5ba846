"""Where the bulk of some values ends, and where an honest tail gives way to values that cannot belong."""

from dataclasses import dataclass

import numpy as np

_REACH = 1.25  # times the span from the 10th to the 90th percentile: 4.5 standard deviations of a normal
_SMALL_JUMP, _LARGE_JUMP = 1.25, 5.0  # in the distance from the median, from one value to the next
_LONGEST_TAIL = 7.0  # the ratio of the long side to the short one that is allowed for
_FEWEST, _ENOUGH_FOR_SKEW = 8, 30


@dataclass(frozen=True)
class Fences:
    """The bulk lies from ``low`` to ``high``. Beyond it a tail may run on, as far as ``lowest`` and ``highest``."""

    low: float = -np.inf
    high: float = np.inf
    lowest: float = -np.inf
    highest: float = np.inf

    def wild(self, values: np.ndarray) -> np.ndarray:
        """A zero outside the bulk is wild however near it is: that is how clouds and blanks are often stored."""
        stray_zero = (values == 0) & (not self.low <= 0 <= self.high)
        return (values < self.lowest) | (values > self.highest) | stray_zero


def fences(values: np.ndarray, subsample: bool = False) -> Fences:
    """A tail ends at a large jump, or at a small one beyond the reach of a lognormal that is as skewed as the bulk.

    The tails of a ``subsample`` are allowed to run on a little further.

    >>> areas = np.exp(np.linspace(-3, 3, 200))
    >>> int(fences(np.append(areas, 9999)).wild(np.append(areas, 9999)).sum())
    1
    """
    values = values[~np.isnan(values)]
    if len(values) < _FEWEST:
        return Fences()
    tenth, median, ninetieth = np.quantile(values, [0.1, 0.5, 0.9], method="nearest")
    if tenth == ninetieth:  # mostly one value, as in days of frost: the others have to set the scale
        others = values[values != median]
        if not len(others):
            return Fences()
        tenth, ninetieth = np.quantile(np.append(others, np.full(len(others), median)), [0.1, 0.9], method="nearest")
    below, above, reach = median - tenth, ninetieth - median, _REACH * (ninetieth - tenth)
    # Values that cannot be negative have no long tail downwards.
    down = _tail(median - values[values < median], below, above if values.min() < 0 else below, reach, len(values))
    up = _tail(values[values > median] - median, above, below, reach, len(values))
    down, up = np.array([down, up]) * (_SMALL_JUMP if subsample else 1)
    return Fences(*map(float, (tenth - reach, ninetieth + reach, median - down, median + up)))


def _tail(distances: np.ndarray, side: float, other_side: float, reach: float, count: int) -> float:
    """How far from the median one side may go. ``side`` is its distance to the 10th or 90th percentile."""
    bulk = side + reach
    skew = float(np.clip(side / other_side, 1.001, _LONGEST_TAIL)) if other_side else _LONGEST_TAIL
    of_lognormal = side * (skew ** (1 + 2 * _REACH) - 1) / (skew - 1) if count >= _ENOUGH_FOR_SKEW else np.inf
    distances = np.sort(np.append(distances[distances > side], side))
    allowed = np.maximum(np.clip(of_lognormal, _SMALL_JUMP * distances, _LARGE_JUMP * distances), bulk)
    return float(allowed[np.argmax(np.append(distances[1:], np.inf) > allowed)])
