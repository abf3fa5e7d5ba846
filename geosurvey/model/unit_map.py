"""The map that goes with an estimate, a block at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from geosurvey.model.frame import Units
from geosurvey.model.frame_view import Block, FrameView
from geosurvey.model.plots import Plots

SOURCES = ("observed", "imputed", "predicted")

# Predictions for a block, and their standard errors if the method has any. It must pickle without the frame.
Mapper = Callable[[Block], tuple[np.ndarray, np.ndarray | None]]


@dataclass(frozen=True, eq=False)
class Mapped:
    """``source`` indexes SOURCES. ``std_error`` is None for a method that has none for single units."""

    keys: np.ndarray
    value: np.ndarray
    std_error: np.ndarray | None
    source: np.ndarray
    domain: np.ndarray

    @staticmethod
    def join(parts: list["Mapped"]) -> "Mapped":
        """In key order."""
        order = np.argsort(np.concatenate([part.keys for part in parts]))

        def column(name: str) -> np.ndarray:
            return np.concatenate([getattr(part, name) for part in parts])[order]

        errors = None if parts[0].std_error is None else column("std_error")
        return Mapped(column("keys"), column("value"), errors, column("source"), column("domain"))


@dataclass(frozen=True, eq=False)
class UnitMap:
    """``values`` are what the plots themselves show; NaN where that is left to the ``mapper``.

    ``std_errors`` are those of the plots' own values, for a mapper that gives errors: 0 for a whole harvest.
    """

    view: FrameView
    mapper: Mapper
    plots: Plots
    values: np.ndarray
    std_errors: np.ndarray | None = None

    def blocks(self) -> Iterator[Mapped]:
        return self.view.over_frame("Drawing the map", self._painter)

    def at(self, units: Units) -> Mapped:
        return self._painter(self.view.block(units))

    @property
    def _painter(self) -> partial[Mapped]:
        return partial(_paint, self.mapper, self.plots.sample.keys, self.values, self.std_errors, self.plots.observed)


def _paint(
    mapper: Mapper,
    keys: np.ndarray,
    values: np.ndarray,
    std_errors: np.ndarray | None,
    observed: np.ndarray,
    block: Block,
) -> Mapped:
    """Plots keep their own values. A missing one that no imputer filled takes the map's."""
    mapped, errors = mapper(block)
    rows = np.flatnonzero(np.isin(block.units.keys, keys))
    plots = np.searchsorted(keys, block.units.keys[rows])
    source = np.full(len(mapped), SOURCES.index("predicted"), np.uint8)
    source[rows] = np.where(observed[plots], SOURCES.index("observed"), SOURCES.index("imputed"))
    mapped[rows] = np.where(np.isnan(values[plots]), mapped[rows], values[plots])
    if errors is not None:
        errors[rows[observed[plots]]] = 0 if std_errors is None else std_errors[plots[observed[plots]]]
    return Mapped(block.units.keys, mapped, errors, source, block.domain)
