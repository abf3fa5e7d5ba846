"""Telling an undeclared code for no data from a measurement.

A code is a number of a well-known form that stands apart from all the others: -999 is one in an index that runs from 0
to 1, and is not in one that runs from -10,000 to 10,000.
"""

import numpy as np

_NINES = [10.0**digits - less for digits in range(3, 13) for less in (1, 2, 3)]
_OTHERS = [888, 8888, 88888, 7777, 999.9, 9999.9, 99999.9, 999.99, 9999.99]
_TYPE_LIMITS = [32766, 32767, 32768, 65534, 65535, 2**31 - 1, 2**31, 2**32 - 1]
_SMALL = [-99, -99.9, -127, -128, -3000, 254, 255]  # -3000 is the fill of MODIS vegetation indices
_KNOWN = np.array([*_SMALL, *(sign * size for size in (*_NINES, *_OTHERS, *_TYPE_LIMITS) for sign in (-1, 1))])
_KNOWN = np.union1d(_KNOWN, _KNOWN.astype(np.float32))
BEYOND_MEASURE = 1e18  # 1e20, 9.97e36 and the ends of the floating-point types


def find_codes(values: np.ndarray) -> np.ndarray:
    """The distinct codes among values that are NaN where they are known to be missing.

    >>> find_codes(np.array([0.2, 0.7, -9999, 65535, np.nan])), find_codes(np.array([-2000.0, -999, 4000, 9999]))
    (array([-9999., 65535.]), array([], dtype=float64))
    """
    ends = np.array([np.fmin.reduce(values, None, initial=np.inf), np.fmax.reduce(values, None, initial=-np.inf)])
    is_whole = (ends == ends.round()) & (np.abs(ends) >= 99)
    if not (np.isfinite(ends) & (_has_the_form(ends) | is_whole)).any():
        return np.empty(0)  # the usual case, settled in two passes
    values = values[~np.isnan(values)]
    if not (_has_the_form(ends).any() or any(_is_own_code(end, values) for end in ends)):
        return np.empty(0)
    formed = _has_the_form(values)
    (candidates, counts), rest = np.unique(values[formed], return_counts=True), values[~formed]
    if not len(rest):
        return candidates[(np.abs(candidates) >= 999) | (candidates < 0)]
    codes = [end for end in (rest.min(), rest.max()) if _is_own_code(end, rest)]
    rest = rest[~np.isin(rest, codes)] if codes else rest
    low, high = rest.min(), rest.max()
    for code, count in zip(candidates, counts):
        gap = max(low - code, code - high)
        if code <= -7777 or abs(code) >= BEYOND_MEASURE:
            least_gap = 0.05 * abs(code)
        elif low == high and code > 0:
            least_gap = np.inf  # a mask, such as 0 and 255
        elif count >= 3 and len(rest) >= 100:
            least_gap = 0.2 * abs(code)  # among so many values, a spike with nothing near it is no chance
        else:
            least_gap = max(high - low, 0.5 * abs(code))
        if gap > least_gap:
            codes.append(code)
    return np.sort(np.array(codes, float))


def _is_own_code(end: float, values: np.ndarray) -> bool:
    """An office's own code, such as -5555: a whole number that dwarfs everything else."""
    if abs(end) < 99 or end != round(end):
        return False
    others = values[values != end]
    if not len(others) or not 0 < 100 * max(-others.min(), others.max()) < abs(end) + 1:
        return False
    return bool(end < 0 or (others != others.round()).any())  # among whole numbers it could be a class or a count


def _has_the_form(values: np.ndarray) -> np.ndarray:
    sizes = np.abs(values)
    formed = sizes >= BEYOND_MEASURE
    large = np.flatnonzero((sizes >= 99) & ~formed)
    formed[large] = _KNOWN[np.searchsorted(_KNOWN, values[large]).clip(max=len(_KNOWN) - 1)] == values[large]
    return formed


def written(code: float) -> str:
    """With every digit, so that it matches when typed back.

    >>> written(-999999999.0), written(-3.4028234663852886e38)
    ('-999999999', '-3.4028234663852886e+38')
    """
    return repr(float(code)).removesuffix(".0")
