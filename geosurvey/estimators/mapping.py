"""The map that goes with an estimate, a block at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from geosurvey.estimators.base import Estimator, Mapper
from geosurvey.estimators.problem import Block

SOURCES = ("observed", "imputed", "predicted")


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


def map_blocks(estimator: Estimator) -> Iterator[Mapped]:
    return estimator.problem.over_frame("Drawing the map", _painter(estimator))


def map_block(estimator: Estimator, block: Block) -> Mapped:
    return _painter(estimator)(block)


def _painter(estimator: Estimator) -> partial[Mapped]:
    plots = estimator.problem.plots
    values = estimator.values if estimator.imputer else plots.survey.values
    return partial(_paint, estimator.mapper(), plots.survey.sample.keys, values, plots.observed)


def _paint(mapper: Mapper, keys: np.ndarray, values: np.ndarray, observed: np.ndarray, block: Block) -> Mapped:
    """Plots keep their own values. A missing one that no imputer filled takes the map's."""
    mapped, errors = mapper(block)
    rows = np.flatnonzero(np.isin(block.units.keys, keys))
    plots = np.searchsorted(keys, block.units.keys[rows])
    source = np.full(len(mapped), SOURCES.index("predicted"), np.uint8)
    source[rows] = np.where(observed[plots], SOURCES.index("observed"), SOURCES.index("imputed"))
    mapped[rows] = np.where(np.isnan(values[plots]), mapped[rows], values[plots])
    if errors is not None:
        errors[rows[observed[plots]]] = 0
    return Mapped(block.units.keys, mapped, errors, source, block.domain)
