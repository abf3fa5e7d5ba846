"""A survey in progress, as it was written down: faulty records too."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Records:
    """One entry for each cell of a harvest column.

    ``place`` counts the sheet's rows from 0, and ``row`` is the number that the user sees. ``key`` is -1 where no
    sampled unit fits. ``value`` is the yield, NaN if there is none or it cannot be read, and ``amount`` the number
    written in ``column``. ``point`` is where staff stood and ``spot`` where they were sent, in the frame's CRS.
    """

    place: np.ndarray
    row: np.ndarray
    key: np.ndarray
    unit_id: np.ndarray
    cut: np.ndarray
    picking: np.ndarray
    column: np.ndarray
    value: np.ndarray
    amount: np.ndarray
    moisture: np.ndarray
    plot_size: np.ndarray
    point: np.ndarray
    spot: np.ndarray
    enumerator: np.ndarray
    date: np.ndarray
    status: np.ndarray
    received: np.ndarray
    lost: np.ndarray

    def __len__(self) -> int:
        return len(self.key)

    def __getitem__(self, chosen: Any) -> "Records":
        return Records(*(getattr(self, each.name)[chosen] for each in fields(self)))


@dataclass(frozen=True)
class Finding:
    """A reason to look again at the record that is ``entry`` among the `Records`; or, without one, at an enumerator.

    A record that is ``set_aside`` plays no part in the figures so far.
    """

    entry: int | None
    kind: str
    message: str
    set_aside: bool = False
    expected: float | None = None
    enumerator: str | None = None
