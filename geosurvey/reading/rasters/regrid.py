"""Averaging a band onto another grid. The pixels are cleaned first, so GDAL sees one band with one kind of no-data."""

import warnings

import numpy as np
from pyproj import Transformer
from rasterio.enums import Resampling
from rasterio.io import MemoryFile
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

from geosurvey.reading.rasters.bands import Band
from geosurvey.reading.rasters.grid import LOCAL_PLANE, Grid, Layer

_PIXELS_AT_ONCE = 8_000_000
_LATTICE = 21


def averaged_onto(band: Band, grid: Grid) -> Layer:
    """Values that have yet to pass through ``band.checked``."""
    return Layer(grid, band.tainted if grid == band.grid else lambda window: _average(band, grid, window))


def _average(band: Band, grid: Grid, window: Window) -> np.ndarray:
    source = _pixels_under(band.grid, grid, window)
    if source is None:
        return np.full((window.height, window.width), np.nan)
    if source.width * source.height > _PIXELS_AT_ONCE and max(window.height, window.width) > 1:
        return np.concatenate(
            [_average(band, grid, half) for half in _halves(window)], int(window.width > window.height)
        )
    profile = {"width": source.width, "height": source.height, "count": 1, "dtype": "float64", "nodata": np.nan}
    place = {
        "crs": band.grid.crs or grid.crs or LOCAL_PLANE,
        "transform": band.grid.transform_of(source),
    }
    with warnings.catch_warnings(action="ignore"), MemoryFile() as memory:
        with memory.open(driver="GTiff", **profile, **place) as cleaned:
            cleaned.write(band.tainted(source), 1)
        with (
            memory.open() as cleaned,
            WarpedVRT(
                cleaned,
                crs=grid.crs or place["crs"],
                transform=grid.transform_of(window),
                width=window.width,
                height=window.height,
                resampling=Resampling.average,
                tolerance=0.01,
            ) as warped,
        ):
            return warped.read(1)


def _halves(window: Window) -> list[Window]:
    column, row, width, height = window.flatten()
    if width > height:
        return [Window(column, row, width // 2, height), Window(column + width // 2, row, width - width // 2, height)]
    return [Window(column, row, width, height // 2), Window(column, row + height // 2, width, height - height // 2)]


def _pixels_under(own: Grid, grid: Grid, window: Window) -> Window | None:
    rows, columns = (np.linspace(start, stop, _LATTICE) for start, stop in window.toranges())
    x, y = grid.points(*np.meshgrid(rows, columns)).reshape(-1, 2).T
    if own.crs and grid.crs and own.crs != grid.crs:
        x, y = Transformer.from_crs(grid.crs, own.crs, always_xy=True).transform(x, y)
    x, y = (axis[np.isfinite(x) & np.isfinite(y)] for axis in (x, y))
    if not len(x):
        return None
    if own.crs and own.crs.is_geographic:  # longitudes may run from 0 to 360
        middle = own.points(np.array(own.height / 2), np.array(own.width / 2))[0]
        x = (x - middle + 180) % 360 + middle - 180
    a, b, c, d, e, f = (~own.transform)[:6]
    ranges = []
    for places, size in ((d * x + e * y + f, own.height), (a * x + b * y + c, own.width)):
        margin = 2 + 0.01 * np.ptp(places)  # for edges that bend between the lattice's points
        ranges.append((max(int(places.min() - margin), 0), min(int(places.max() + margin) + 1, size)))
    return Window.from_slices(*ranges) if all(start < stop for start, stop in ranges) else None
