"""Arithmetic over groups of rows."""

import numpy as np


def members(codes: np.ndarray) -> dict[int, np.ndarray]:
    """The rows that hold each code, in order."""
    if not len(codes):
        return {}
    if codes.min() == codes.max():
        return {int(codes[0]): np.arange(len(codes))}
    order = np.argsort(codes, kind="stable")
    starts = np.flatnonzero(np.diff(codes[order])) + 1
    return {int(codes[rows[0]]): rows for rows in np.split(order, starts)}


def divide(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """NaN where there is nothing to divide by."""
    return numerator / np.where(denominator != 0, denominator, np.nan)
