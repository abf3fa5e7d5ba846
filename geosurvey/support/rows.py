"""From columns of figures to rows that JSON can hold."""

from typing import Any

import numpy as np


def plain_rows(columns: dict[str, np.ndarray]) -> list[dict[str, Any]]:
    """A number that is not finite becomes None.

    >>> plain_rows({"mean": np.array([1.5, np.nan]), "n": np.array([3, 0])})
    [{'mean': 1.5, 'n': 3}, {'mean': None, 'n': 0}]
    """
    return [dict(zip(columns, row)) for row in zip(*map(_plain, columns.values()))]


def _plain(column: np.ndarray) -> list[Any]:
    if column.dtype.kind != "f" or (finite := np.isfinite(column)).all():
        return column.tolist()
    plain = np.full(len(column), None)
    plain[finite] = column[finite]
    return plain.tolist()
