"""A band's pixels, with every kind of no-data taken out before anything is averaged."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp
from rasterio.windows import Window

from geosurvey.reading.rasters.grid import Grid, Layer, open_raster
from geosurvey.support import no_data
from geosurvey.support.errors import InputError, listing, typed

# A pixel with an undeclared code is given this value. It survives any averaging, so it shows in just those units that
# use the pixel, and a border of codes that no unit touches does no harm.
_TAINT = 1e150


def alpha_bands(dataset: Any) -> list[int]:
    """GDAL masks by an alpha band only in 8- and 16-bit images of two or four bands that have no nodata value."""
    roles = zip(dataset.indexes, dataset.colorinterp, dataset.descriptions)
    return [number for number, role, name in roles if role == ColorInterp.alpha or str(name).lower() == "alpha"]


@dataclass(frozen=True, eq=False)
class Band:
    """``declared`` are the user's own codes for no data; None means that every value is to be believed."""

    path: Path
    number: int
    grid: Grid
    scale: float
    offset: float
    declared: tuple[float, ...] | None
    codes_met: set[float] = field(default_factory=set)

    @classmethod
    def open(cls, path: Path, number: int, declared: tuple[float, ...] | None = ()) -> "Band":
        with open_raster(path) as dataset:
            grid = Grid(dataset.width, dataset.height, dataset.transform, dataset.crs)
            return cls(path, number, grid, dataset.scales[number - 1], dataset.offsets[number - 1], declared)

    def as_frame(self) -> Layer:
        """Cells with a code that no map uses for a class are left out; `frame_warnings` then names every code met."""

        def fetch(window: Window) -> np.ndarray:
            values = self._stored(window)
            if len(codes := self._codes(values)):
                values[np.isin(values, codes[_is_no_class(codes)])] = np.nan
            return self._scaled(values)

        return Layer(self.grid, fetch)

    def frame_warnings(self, of_classes: bool = True) -> list[str]:
        """``of_classes`` asks about the codes that could be a class, too."""
        codes = np.array(sorted(self.codes_met))
        left_out, kept = (listing(map(no_data.written, codes[_is_no_class(codes) == side])) for side in (True, False))
        where = f"{self.path.name}, band {self.number}"
        warnings = []
        if left_out:
            warnings.append(f"{where}: cells of {left_out}, an undeclared code for no data, are not part of the frame.")
        if kept and of_classes:
            warnings.append(
                f"{where}: {kept} looks like a code for no data, but its cells count as crop. If it is one, set it as "
                "the raster's nodata value."
            )
        return warnings

    def tainted(self, window: Window) -> np.ndarray:
        """Values to average. Whatever is made of them must pass through `checked`."""
        values = self._stored(window)
        if not len(codes := self._codes(values)):
            return self._scaled(values)
        coded = np.isin(values, codes)
        return np.where(coded, _TAINT, self._scaled(np.where(coded, np.nan, values)))

    def checked(self, values: np.ndarray) -> np.ndarray:
        if self.codes_met and (np.abs(values) > _TAINT**0.5).any():
            codes = [no_data.written(code) for code in sorted(self.codes_met)]
            every = ",".join([*map(no_data.written, self.declared or ()), *codes])
            source = f"{self.path.as_posix()}::{self.number}::nodata="
            raise InputError(
                f"{self.path.name} has pixels of {listing(codes)}, which is a code for no data that the file does not "
                f"declare. To leave them out, name the raster as {typed(source + every)} (or, if they are real "
                f"values, as {typed(source + 'none')})."
            )
        return values

    def _stored(self, window: Window) -> np.ndarray:
        with open_raster(self.path) as dataset:
            cells = dataset.read(self.number, window=window, masked=True)
            absent = np.ma.getmaskarray(cells) | np.isinf(cells.data)
            # GDAL heeds a mask or a nodata value, not both.
            for code in (dataset.nodatavals[self.number - 1], *(self.declared or ())):
                if code is not None:
                    with np.errstate(over="ignore"):
                        absent |= cells.data == (cells.dtype.type(code) if cells.dtype.kind == "f" else code)
            for alpha in set(alpha_bands(dataset)) - {self.number}:
                absent |= ~(dataset.read(alpha, window=window) > 0)
        values = cells.data.astype(float, copy=False)
        values[absent] = np.nan
        return values

    def _codes(self, values: np.ndarray) -> np.ndarray:
        codes = np.empty(0) if self.declared is None else no_data.find_codes(values)
        self.codes_met.update(codes.tolist())
        return codes

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        return values if (self.scale, self.offset) == (1, 0) else values * self.scale + self.offset


def _is_no_class(codes: np.ndarray) -> np.ndarray:
    return (codes < 0) | (codes >= no_data.BEYOND_MEASURE)
