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
    if not (np.isfinite(ends) & (_has_the_form(ends) | ((ends <= -99) & (ends == ends.round())))).any():
        return np.empty(0)  # the usual case, settled in two passes
    values = values[~np.isnan(values)]
    formed = _has_the_form(values)
    candidates, rest = np.unique(values[formed]), values[~formed]
    if not len(rest):
        return candidates[(np.abs(candidates) >= 999) | (candidates < 0)]
    codes = []
    if (lowest := rest.min()) <= -99 and lowest == round(lowest):
        others = np.abs(rest[rest > lowest])
        if len(others) and -lowest > 100 * others.max() > 0:  # an office's own code, such as -5555
            codes, rest = [lowest], rest[rest > lowest]
    codes += [code for code in candidates if _stands_apart(code, rest.min(), rest.max())]
    return np.sort(np.array(codes, float))


def _stands_apart(code: float, low: float, high: float) -> bool:
    gap = max(low - code, code - high)
    if code <= -7777 or abs(code) >= BEYOND_MEASURE:
        return gap > 0.05 * abs(code)
    is_mask = low == high and code > 0  # such as 0 and 255
    return gap > max(high - low, 0.5 * abs(code)) and not is_mask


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
