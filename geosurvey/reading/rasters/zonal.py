"""A raster laid over a frame, as an auxiliary."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from geosurvey.model.frame import Frame
from geosurvey.reading.inputs import check_alignable
from geosurvey.reading.rasters import grid
from geosurvey.support.errors import InputError


def raster_band(path: Path, parts: list[str], frame: Frame) -> tuple[int, Any]:
    """The band that ``file::band`` means, and the raster's CRS."""
    with grid.open_raster(path) as dataset:
        check_alignable(dataset.crs, frame, path)
        if dataset.count > 1 and not parts:
            raise InputError(f"{path.name} has {dataset.count} bands. Pick one, as in {path.name}::1.")
        return grid.band_number(dataset, parts[0] if parts else None, path.name), dataset.crs


def raster_means(path: Path, parts: list[str], frame: Frame, polygons: bool) -> np.ndarray:
    """For each unit of a vector frame, the raster's mean over its polygon, or the value under its point."""
    band, crs = raster_band(path, parts, frame)
    shapes = gpd.GeoSeries(frame.shapes(np.arange(frame.size)), crs=frame.crs)
    shapes = shapes.to_crs(CRS.from_user_input(crs)) if crs else shapes
    layer = grid.band_layer(path, band)
    if not polygons:
        keys = layer.grid.keys_at(shapely.get_coordinates(shapely.centroid(shapes.to_numpy())))
        return np.where(keys >= 0, layer.at(np.maximum(keys, 0)), np.nan)
    return _zonal_means(layer, shapes.to_numpy())


def _zonal_means(layer: grid.Layer, polygons: np.ndarray) -> np.ndarray:
    """Window by window, in the raster's own rows and columns, which makes rotation and size no special case."""
    from exactextract import exact_extract
    from exactextract.raster import NumPyRasterSource

    a, b, c, d, e, f = (~layer.grid.transform)[:6]
    on_grid = shapely.transform(polygons, lambda points: points @ np.array([[a, -d], [b, -e]]) + [c, -f])
    tree = shapely.STRtree(on_grid)
    total, cover = np.zeros((2, len(polygons)))
    for window in layer.grid.windows:
        box = (window.col_off, -window.row_off - window.height, window.col_off + window.width, -window.row_off)
        if len(inside := tree.query(shapely.box(*box))):
            source = NumPyRasterSource(layer.window(window), *box, srs_wkt=grid.LOCAL_PLANE)
            sums = exact_extract(
                source,
                gpd.GeoDataFrame(geometry=on_grid[inside], crs=grid.LOCAL_PLANE),
                ["sum", "count"],
                output="pandas",
            )
            total[inside] += sums["sum"].to_numpy()
            cover[inside] += sums["count"].to_numpy()
    return total / np.where(cover > 0, cover, np.nan)
