"""Arithmetic over groups of rows."""

import numpy as np
import pandas as pd
from scipy import sparse

_DENSE = 4


def members(codes: np.ndarray) -> dict[int, np.ndarray]:
    """The rows that hold each code, in order."""
    if not len(codes):
        return {}
    if codes.min() == codes.max():
        return {int(codes[0]): np.arange(len(codes))}
    order = np.argsort(codes, kind="stable")
    starts = np.flatnonzero(np.diff(codes[order])) + 1
    return {int(codes[rows[0]]): rows for rows in np.split(order, starts)}


def divide(numerator: np.ndarray | float, denominator: np.ndarray) -> np.ndarray:
    """NaN where there is nothing to divide by."""
    return numerator / np.where(denominator != 0, denominator, np.nan)


def summing(codes: np.ndarray, count: int | None = None) -> sparse.csr_array:
    """The matrix that adds up rows by their code. Rows with a negative code are left out."""
    rows = np.flatnonzero(codes >= 0)
    shape = (int(codes.max(initial=-1)) + 1 if count is None else count, len(codes))
    starts = np.r_[0, np.cumsum(np.bincount(codes[rows], minlength=shape[0]))]
    return sparse.csr_array((np.ones(len(rows)), rows[np.argsort(codes[rows], kind="stable")], starts), shape=shape)


def renumbered(codes: np.ndarray) -> np.ndarray:
    """0, 1, 2... in the order of the codes. A negative code stays -1.

    >>> renumbered(np.array([7, -1, 3, 7]))
    array([ 1, -1,  0,  1])
    """
    numbers, kept = np.full(len(codes), -1), codes[codes >= 0]
    if codes.dtype.kind == "i" and kept.max(initial=0) <= _DENSE * len(codes):  # counting is sooner than sorting
        numbers[codes >= 0] = (np.cumsum(np.bincount(kept) > 0) - 1)[kept]
    else:
        numbers[codes >= 0] = np.unique(kept, return_inverse=True)[1]
    return numbers


def scale_rows(matrix: sparse.csr_array, factors: np.ndarray) -> sparse.csr_array:
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def scale_columns(matrix: sparse.csr_array, factors: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((matrix.data * factors[matrix.indices], matrix.indices, matrix.indptr), shape=matrix.shape)


def combined(*columns: np.ndarray) -> np.ndarray:
    """0, 1, 2... for each combination of the columns' values, in their sorted order.

    >>> combined(np.array(["b", "a", "b"]), np.array([2, 9, 1]))
    array([2, 0, 1])
    """
    codes, *others = map(_ranks, columns)
    for within in others:
        codes = renumbered(codes * (within.max(initial=0) + 1) + within)
    return codes


def _ranks(column: np.ndarray) -> np.ndarray:
    if pd.api.types.infer_dtype(np.asarray(column), skipna=False) != "string":
        return pd.factorize(column, sort=True, use_na_sentinel=False)[0].astype(np.int64)
    codes, distinct = pd.factorize(column)
    order = sorted(range(len(distinct)), key=distinct.tolist().__getitem__)  # several times as fast as NumPy
    return np.argsort(order)[codes]


def varies_within(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The rows of the groups whose values are not all the same."""
    codes, group = pd.factorize(values, use_na_sentinel=False)[0], pd.factorize(groups)[0]
    first = np.unique(group, return_index=True)[1]
    return (np.bincount(group, codes != codes[first][group]) > 0)[group]
