"""A raster's grid, and values on it by windows."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.windows import Window

from geosurvey.reading import formats
from geosurvey.reading.inputs import readable
from geosurvey.support.errors import InputError
from geosurvey.support.groups import members

WINDOW_ROWS, WINDOW_COLUMNS = 512, 2048
_CACHED_CELLS = 16_000_000
LOCAL_PLANE = 'LOCAL_CS["plane",UNIT["metre",1]]'


@contextmanager
def open_raster(path: Path) -> Iterator[Any]:
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(readable(path)) as dataset:
            yield dataset
    except RasterioError as error:
        formats.refuse_by_content(path)
        raise InputError(
            f"{path.name} cannot be read as a raster ({error.__cause__ or error}). Check that the file is complete."
        ) from None


def band_number(dataset: Any, asked: str | int | None, source: str) -> int:
    if asked is None:
        return 1
    if asked in dataset.descriptions:
        return int(dataset.descriptions.index(asked)) + 1
    number = str(asked).lower().removeprefix("band").strip("_ ")
    if not number.isdecimal() or not 1 <= int(number) <= dataset.count:
        raise InputError(f"{source} has no band {asked!r}. Give a number from 1 to {dataset.count}.")
    return int(number)


@dataclass(frozen=True)
class Grid:
    """A cell's key is ``row * width + column``."""

    width: int
    height: int
    transform: Any
    crs: Any

    @cached_property
    def windows(self) -> list[Window]:
        return [
            Window(column, row, min(WINDOW_COLUMNS, self.width - column), min(WINDOW_ROWS, self.height - row))
            for row in range(0, self.height, WINDOW_ROWS)
            for column in range(0, self.width, WINDOW_COLUMNS)
        ]

    def points(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Map coordinates of fractional rows and columns."""
        a, b, c, d, e, f = self.transform[:6]
        return np.stack([a * columns + b * rows + c, d * columns + e * rows + f], axis=-1)

    def transform_of(self, window: Window) -> Any:
        a, b, _, d, e, _ = self.transform[:6]
        x, y = self.points(np.array(window.row_off), np.array(window.col_off))
        return rasterio.Affine(a, b, x, d, e, y)

    def centres(self, keys: np.ndarray) -> np.ndarray:
        rows, columns = np.divmod(keys, self.width)
        return self.points(rows + 0.5, columns + 0.5)

    def keys_at(self, points: np.ndarray) -> np.ndarray:
        a, b, c, d, e, f = (~self.transform)[:6]
        x, y = np.nan_to_num(points, nan=1e30, posinf=1e30, neginf=-1e30).T
        columns, rows = np.floor(a * x + b * y + c), np.floor(d * x + e * y + f)
        inside = (columns >= 0) & (columns < self.width) & (rows >= 0) & (rows < self.height)
        return np.where(inside, rows * self.width + columns, -1).astype(np.int64)


@dataclass(eq=False)
class Layer:
    """Values on a grid, fetched a window at a time. A small grid keeps its windows; a large one only the last."""

    grid: Grid
    fetch: Callable[[Window], np.ndarray]
    _kept: dict[tuple[int, int], np.ndarray] = field(default_factory=dict)

    def window(self, window: Window) -> np.ndarray:
        corner = (window.row_off, window.col_off)
        if corner not in self._kept:
            if self.grid.width * self.grid.height > _CACHED_CELLS:
                self._kept.clear()
            self._kept[corner] = self.fetch(window)
        return self._kept[corner]

    def at(self, keys: np.ndarray) -> np.ndarray:
        rows, columns = np.divmod(keys, self.grid.width)
        across = -(-self.grid.width // WINDOW_COLUMNS)
        windows, values = self.grid.windows, np.empty(len(keys))
        for number, chosen in members(rows // WINDOW_ROWS * across + columns // WINDOW_COLUMNS).items():
            values[chosen] = self.window(windows[number])[rows[chosen] % WINDOW_ROWS, columns[chosen] % WINDOW_COLUMNS]
        return values
