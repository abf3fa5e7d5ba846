"""The map that goes with an estimate, a block at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geosurvey.model.frame import Units
from geosurvey.model.frame_view import Block, FrameView
from geosurvey.model.plots import Plots

SOURCES = ("observed", "imputed", "predicted", "not crop")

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
    crop_share: np.ndarray | None = None

    @staticmethod
    def join(parts: list["Mapped"]) -> "Mapped":
        """In key order."""
        order = np.argsort(np.concatenate([part.keys for part in parts]))

        def column(name: str) -> np.ndarray:
            return np.concatenate([getattr(part, name) for part in parts])[order]

        errors = None if parts[0].std_error is None else column("std_error")
        shares = None if parts[0].crop_share is None else column("crop_share")
        return Mapped(column("keys"), column("value"), errors, column("source"), column("domain"), shares)


@dataclass(frozen=True, eq=False)
class UnitMap:
    """``values`` are what the plots themselves show; NaN where that is left to the ``mapper``.

    ``std_errors`` are those of the plots' own values, for a mapper that gives errors: 0 for a whole harvest.
    ``crop_shares`` are those of each domain's unsampled units, where not every unit grows the crop.
    """

    view: FrameView
    mapper: Mapper
    plots: Plots
    values: np.ndarray
    std_errors: np.ndarray | None = None
    crop_shares: np.ndarray | None = None

    def blocks(self) -> Iterator[Mapped]:
        return self.view.over_frame("Drawing the map", self._painter)

    def at(self, units: Units) -> Mapped:
        return self._painter(self.view.block(units))

    @property
    def _painter(self) -> partial[Mapped]:
        keys = self.plots.sample.keys
        paint = partial(_paint, self.mapper, keys, self.values, self.std_errors, self.plots.observed)
        if self.crop_shares is None:
            return paint
        return partial(_with_crop_shares, paint, keys, self.plots.survey.crop_share, self.crop_shares)


def _with_crop_shares(
    paint: partial[Mapped], keys: np.ndarray, of_plots: np.ndarray, of_domains: np.ndarray, block: Block
) -> Mapped:
    """A plot that is not the crop has no yield."""
    mapped, shares = paint(block), of_domains[block.domain]
    rows = np.flatnonzero(np.isin(block.units.keys, keys))
    shares[rows] = of_plots[np.searchsorted(keys, block.units.keys[rows])]
    bare = rows[shares[rows] == 0]
    mapped.value[bare], mapped.source[bare] = np.nan, SOURCES.index("not crop")
    if mapped.std_error is not None:
        mapped.std_error[bare] = np.nan
    return replace(mapped, crop_share=shares)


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
