"""The frame: every unit that could be sampled.

Methods meet a frame as blocks of `Units`, so the same code serves a hundred fields and a raster larger than memory.
A unit's *key* is its position in the frame's own order; its *id* is what users see.
"""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property, reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import shapely

from geosurvey.model.fingerprint import Listing
from geosurvey.spatial import distances
from geosurvey.spatial.ground import Ground
from geosurvey.support import limits, progress
from geosurvey.support.choices import SHARES
from geosurvey.support.errors import InputError, counted, loose
from geosurvey.support.seeds import scramble

if TYPE_CHECKING:
    import pandas as pd

Source = str | os.PathLike[str]
Value = TypeVar("Value")

NO_LABEL = "(none)"
PREVIEW_UNITS = 200_000
_NODATA_CODES = (-999, -9999, -99999, -32768)


@dataclass(frozen=True, eq=False)
class Units:
    """Some units: their keys, ground coordinates in metres, and areas."""

    keys: np.ndarray
    xy: np.ndarray
    area: np.ndarray

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, rows: Any) -> "Units":
        return Units(self.keys[rows], self.xy[rows], self.area[rows])

    @staticmethod
    def join(parts: Iterable["Units"]) -> "Units":
        parts = list(parts)
        return Units(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Units)))


@dataclass(frozen=True, eq=False)
class Numbers:
    """A number for every unit, NaN where there is none.

    As an auxiliary, it may be one class of a ``category``, or have had wild values ``set_aside``. ``at_centres`` gives
    a raster's own pixels, where ``at`` averages them.
    """

    name: str
    at: Callable[[np.ndarray], np.ndarray]
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    category: str | None = None
    set_aside: int = 0
    at_centres: Callable[[np.ndarray], np.ndarray] | None = None


@dataclass(frozen=True, eq=False)
class Labels:
    """A group for every unit: ``at(keys)`` indexes ``names``. ``shapes`` are the groups' polygons, if given."""

    name: str
    names: tuple[str, ...]
    at: Callable[[np.ndarray], np.ndarray]
    shapes: dict[str, Any] | None = None
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()

    def names_at(self, keys: np.ndarray) -> np.ndarray:
        return np.array(self.names, object)[self.at(keys)]

    def counts(self, frame: "Frame") -> np.ndarray:
        """The number of units in each group."""
        return reduce(np.add, (np.bincount(self.at(block.keys), minlength=len(self.names)) for block in frame.runs()))


@dataclass(frozen=True, eq=False)
class Auxiliaries:
    """Auxiliary variables, their area-weighted means over the frame, and their extremes."""

    columns: tuple[Numbers, ...]
    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray
    warnings: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def sources(self) -> list[str]:
        """As --aux takes them: a category once, and a raster band by band."""
        return list(dict.fromkeys(column.category or column.name for column in self.columns))

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(file for column in self.columns for file in column.files)

    @property
    def span(self) -> np.ndarray:
        return np.where(self.high > self.low, self.high - self.low, np.inf)

    def at(self, keys: np.ndarray) -> np.ndarray:
        """One column per auxiliary. Gaps take the mean: any fixed stand-in keeps a design-based estimate valid."""
        values = np.empty((len(keys), len(self)))
        for place, column in enumerate(self.columns):
            values[:, place] = column.at(keys)
        return np.where(np.isnan(values), self.mean, values)


@dataclass(frozen=True)
class Doubt:
    """Why a raster may hold more than the crop. A grave one stops any work that would take it all for the crop."""

    message: str
    is_grave: bool


@dataclass(frozen=True, eq=False)
class Frame(ABC):
    """Every field or raster cell of a crop. Make one with `read_frame`.

    Public: ``len(frame)``, `name`, `area`, `area_unit`, `crs`, `distance_factor`, `fingerprint`, `table`, `warnings`.
    A list without coordinates has no map, and all its units are at the origin. A survey without a frame gets one of
    its own plots, which is not complete. ``reading`` holds the ``where``, ``area`` and ``area_unit`` that it was read
    with, and ``read_again`` reads its file with others.
    """

    name: str
    size: int
    area: float
    area_unit: str
    fingerprint: str
    listing: Listing | None
    ground: Ground
    id_column: str
    files: tuple[Path, ...]
    warnings: tuple[str, ...]
    has_map: bool = field(default=True, kw_only=True)
    is_complete: bool = field(default=True, kw_only=True)
    reading: dict[str, Any] = field(default_factory=dict, kw_only=True)
    read_again: "Callable[..., Frame] | None" = field(default=None, kw_only=True)
    doubt: Doubt | None = field(default=None, kw_only=True)

    def __len__(self) -> int:
        return self.size

    def __repr__(self) -> str:
        return f"<Frame {self.name}: {counted(self.size, 'unit')}, {self.area:,.6g} {self.area_unit}>"

    @property
    def crs(self) -> Any:
        return self.ground.crs

    @property
    @abstractmethod
    def columns(self) -> list[str]: ...

    @property
    @abstractmethod
    def table(self) -> "pd.DataFrame":
        """``unit_id`` and the frame's own columns, one row per unit."""

    @property
    def block_count(self) -> int:
        return 1

    @abstractmethod
    def blocks(self) -> Iterator[Units]:
        """Every unit once, a few at a time that lie near one another. A block may be empty."""

    def runs(self, label: str | None = None) -> Iterable[Units]:
        """`blocks` for counts and sums, which need no nearness. Progress is shown under ``label``."""
        return progress.track(self.blocks(), label, self.block_count) if label else self.blocks()

    @abstractmethod
    def take(self, keys: np.ndarray) -> Units: ...

    @abstractmethod
    def ids(self, keys: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def find(self, ids: Sequence[Any]) -> np.ndarray:
        """The keys of ids as a sheet may spell them; -1 where there is no such unit."""

    @abstractmethod
    def centres(self, keys: np.ndarray) -> np.ndarray:
        """Centroids in the frame's own CRS."""

    @abstractmethod
    def shapes(self, keys: np.ndarray) -> np.ndarray:
        """Shapely geometries in the frame's own CRS."""

    @abstractmethod
    def containing(self, points: np.ndarray, tolerance: float) -> np.ndarray:
        """The key of the unit at, or within ``tolerance`` metres of, each point in the frame's CRS; else -1."""

    @abstractmethod
    def _read_numbers(self, source: str) -> Numbers: ...

    @abstractmethod
    def _read_labels(self, source: str) -> Labels: ...

    @abstractmethod
    def _read_auxiliary(self, source: str) -> list[Numbers]: ...

    def placed(self, keys: np.ndarray) -> np.ndarray:
        """Which of these units have a position. Without a map, a survey's own plots still may."""
        return np.isfinite(self.centres(keys)).all(axis=1)

    @property
    def selection(self) -> dict[str, Any]:
        """What says which part of the file is the crop. Samples and results record it."""
        shares = ("area", "area_unit") if self.reading.get("area_unit") in SHARES else ()
        return {name: self.reading[name] for name in ("where", *shares) if name in self.reading}

    def require_crop(self, *uses: Source | Sequence[Source] | None) -> list[str]:
        """Refuses a mask or class map used whole. It only warns a caller who ``uses`` its band, as strata or values."""
        if self.doubt is None:
            return []
        if self.doubt.is_grave and "value" not in [loose(name) for use in uses for name in as_list(use)]:
            raise InputError(self.doubt.message)
        return [self.doubt.message]

    def require_map(self, method: str, instead: str) -> None:
        if self.has_map:
            return
        if not self.is_complete:
            raise InputError(
                f"{method} needs a map of all units, and a survey with sampling weights has none. {instead}."
            )
        raise InputError(
            f"{method} needs a map, and {self.name} has no coordinates. {instead}, or add columns lon and lat to it."
        )

    def distances(self, points: np.ndarray, keys: np.ndarray) -> np.ndarray:
        """Metres from each point, in the frame's CRS, to the edge of its unit; 0 inside."""
        ends = shapely.get_coordinates(shapely.shortest_line(shapely.points(points), self.shapes(keys)))
        ends = self.ground.metres(ends)
        return np.hypot(*(ends[::2] - ends[1::2]).T)

    def numbers(self, source: Source) -> Numbers:
        """A numeric column, or a raster file laid over the frame."""
        return self.remembered(("numbers", os.fspath(source)), lambda: self._read_numbers(os.fspath(source)))

    def labels(self, source: Source) -> Labels:
        """A column of group names, or a polygon layer laid over the frame."""
        return self.remembered(("labels", os.fspath(source)), lambda: self._read_labels(os.fspath(source)))

    def auxiliaries(self, sources: Source | Sequence[Source] | None) -> Auxiliaries:
        names = tuple(dict.fromkeys(as_list(sources)))

        def read() -> Auxiliaries:
            columns = {column.name: column for name in names for column in self._read_auxiliary(name)}
            return self.summarised(list(columns.values()))

        return self.remembered(("auxiliaries", names), read)

    def remembered(self, key: Any, compute: Callable[[], Value]) -> Value:
        """Work that depends on the frame alone is done once."""
        if key not in self._memory:
            self._memory[key] = compute()
        return self._memory[key]

    @cached_property
    def _memory(self) -> dict[Any, Any]:
        return {}

    @cached_property
    def units(self) -> Units:
        """All units at once, in key order."""
        limits.within(self.size, limits.UNITS_IN_MEMORY, f"Units of {self.name} held at once", "Use a coarser raster.")
        units = Units.join(self.blocks())
        return units if self.block_count == 1 else units[np.argsort(units.keys)]

    @cached_property
    def preview(self) -> Units:
        """A fixed pseudo-random subsample of about PREVIEW_UNITS, shuffled, so that any prefix is one too."""
        share = PREVIEW_UNITS / self.size
        cut = np.uint64(share * 2**64) if share < 1 else np.iinfo(np.uint64).max
        units = Units.join(block[scramble(block.keys) <= cut] for block in self.runs())
        return units[np.argsort(scramble(units.keys))]

    @property
    def distance_factor(self) -> float:
        """D̄ of the spatial estimator's variance; from a subsample in a large frame."""
        return self.distance_factor_by(exact=False)

    def distance_factor_by(self, exact: bool) -> float:
        whole = exact or self.size <= distances.EXACT_UNITS
        return self.remembered(
            ("distance factor", whole),
            lambda: distances.distance_factor(self.units.xy if whole else self.preview.xy[: distances.SUBSAMPLE]),
        )

    def summarised(self, columns: list[Numbers]) -> Auxiliaries:
        total, area, gaps = np.zeros((3, len(columns)))
        low, high = np.full(len(columns), np.inf), np.full(len(columns), -np.inf)
        for block in self.runs() if columns else ():
            for place, column in enumerate(columns):
                values = column.at(block.keys)
                known = ~np.isnan(values)
                values, weights = values[known], block.area[known]
                total[place] += weights @ values
                area[place] += weights.sum()
                gaps[place] += len(block) - len(values)
                low[place] = min(low[place], values.min(initial=np.inf))
                high[place] = max(high[place], values.max(initial=-np.inf))
        warnings = list(dict.fromkeys(warning for column in columns for warning in column.warnings))
        for column, covered, gap, lowest in zip(columns, area, gaps, low):
            if round(min(lowest, 0), 3) in _NODATA_CODES or lowest < -1e30:
                raise InputError(
                    f"The auxiliary {column.name!r} has the value {lowest:g}, which is a code for no data. Empty those "
                    "cells, or set it as the raster's nodata value."
                )
            if covered == 0:
                raise InputError(
                    f"The auxiliary {column.name!r} has no value for any unit of {self.name}. "
                    "Check that it covers the frame and that its CRS is right."
                )
            if gap:
                warnings.append(
                    f"The auxiliary {column.name!r} has no value for {counted(int(gap), 'unit')} "
                    f"({1 - covered / self.area:.1%} of the area). They stay in the frame and take its mean value."
                )
        return Auxiliaries(tuple(columns), total / area, low, high, tuple(warnings))


def as_list(sources: Source | Sequence[Source] | None) -> list[str]:
    if sources is None:
        return []
    return [os.fspath(sources)] if isinstance(sources, str | os.PathLike) else [os.fspath(item) for item in sources]
