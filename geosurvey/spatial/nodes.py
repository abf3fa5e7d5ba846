"""Nodes: a large frame condensed to a few thousand weighted points, one per compact cell and group."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Nodes:
    """``radius`` is the root mean square distance of a node's units from it: 0 for a single unit."""

    xy: np.ndarray
    weight: np.ndarray
    weight_squared: np.ndarray
    radius: np.ndarray
    group: np.ndarray

    def __len__(self) -> int:
        return len(self.weight)

    def __getitem__(self, rows: Any) -> "Nodes":
        return Nodes(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def single(cls, xy: np.ndarray, weight: np.ndarray, group: np.ndarray) -> "Nodes":
        return cls(xy, weight, weight**2, np.zeros(len(weight)), group)

    @classmethod
    def join(cls, parts: Iterable["Nodes"]) -> "Nodes":
        parts = list(parts)
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def times(self, factor: np.ndarray | float) -> "Nodes":
        return Nodes(self.xy, self.weight * factor, self.weight_squared * factor**2, self.radius, self.group)

    def merged(self, side: float) -> "Nodes":
        """One node per group within each square of this side."""
        if not len(self):
            return self
        column, row = np.floor(self.xy / side).astype(np.int64).T
        square = pd.factorize((column - column.min()) * (np.ptp(row) + 1) + row - row.min())[0]
        node = pd.factorize(square * (int(self.group.max()) + 1) + self.group)[0]
        weight = np.bincount(node, self.weight)
        xy = np.column_stack([np.bincount(node, self.weight * axis) / weight for axis in self.xy.T])
        offset = self.xy - xy[node]
        spread = np.bincount(node, self.weight * (self.radius**2 + offset[:, 0] ** 2 + offset[:, 1] ** 2))
        group = np.empty(len(weight), self.group.dtype)
        group[node] = self.group
        return Nodes(xy, weight, np.bincount(node, self.weight_squared), np.sqrt(spread / weight), group)


def square_side(xy: np.ndarray, count: int) -> float:
    """The side of squares such that about ``count`` of them hold some of these points."""
    count = min(count, len(xy) // 2)
    side = max(float(np.ptp(xy, axis=0).max()), 1e-3) / np.sqrt(count)
    smallest = side / 1e4
    for _ in range(8):
        column, row = np.floor((xy - xy.min(axis=0)) / side).astype(np.int64).T
        ratio = len(pd.unique(column * (row.max() + 1) + row)) / count
        if abs(ratio - 1) < 0.1:
            break
        side = max(side * np.sqrt(ratio), smallest)
    return side
