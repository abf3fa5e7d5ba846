"""Writing a map on the frame's grid, window by window, as a tiled and compressed GeoTIFF."""

import json
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import RasterioError

from geosurvey.reading.rasters.grid import Grid

_PROFILE = {
    "driver": "GTiff",
    "dtype": "float32",
    "nodata": np.nan,
    "tiled": True,
    "blockxsize": 256,
    "blockysize": 256,
    "interleave": "band",
    "compress": "deflate",
    "predictor": 3,
    "zlevel": 1,
    "bigtiff": "IF_SAFER",
}


def write_geotiff(
    path: Path,
    grid: Grid,
    bands: dict[str, str | None],
    blocks: Iterable[tuple[np.ndarray, list[np.ndarray]]],
    record: dict[str, Any],
) -> None:
    """``bands`` maps names to units. ``blocks`` gives, for each window, cell keys and each band's values."""
    shape = {
        "width": grid.width,
        "height": grid.height,
        "count": len(bands),
        "crs": grid.crs,
        "transform": grid.transform,
    }
    try:
        with rasterio.Env(GDAL_CACHEMAX=64 * 2**20), warnings.catch_warnings(action="ignore"):
            written, windows = 0, []
            with rasterio.open(path, "w", **_PROFILE, **shape) as dataset:
                dataset.descriptions, dataset.units = tuple(bands), tuple(unit or "" for unit in bands.values())
                dataset.update_tags(geosurvey=json.dumps(record))
                for window, (keys, columns) in zip(grid.windows, blocks, strict=True):
                    if not len(keys):
                        continue  # GDAL fills what is left with no-data as it closes
                    windows.append(window)
                    rows, across = np.divmod(keys, grid.width)
                    cells = np.full((len(bands), window.height * window.width), np.nan, np.float32)
                    cells[:, (rows - window.row_off) * window.width + across - window.col_off] = columns
                    dataset.write(cells.reshape(len(bands), window.height, window.width), window=window)
                    written += int(np.count_nonzero(~np.isnan(cells)))
            # GDAL only logs a failure while closing, so what was written is read back.
            with rasterio.open(path) as dataset:
                found = sum(np.count_nonzero(~np.isnan(dataset.read(window=window))) for window in windows)
    except RasterioError as error:
        raise OSError(str(error.__cause__ or error)) from None
    if found != written:
        raise OSError("it came out incomplete")
