"""A raster laid over a frame, as an auxiliary."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from geosurvey.model.frame import Frame
from geosurvey.reading.inputs import check_alignable
from geosurvey.reading.rasters import grid
from geosurvey.reading.rasters.bands import Band, alpha_bands
from geosurvey.support.errors import InputError, typed


def raster_band(path: Path, parts: list[str], frame: Frame) -> Band:
    """The band that ``file``, ``file::band`` or ``file::band::nodata=CODE`` means."""
    codes = [part.split("=", 1)[1] for part in parts if part.lower().startswith("nodata=")]
    named = [part for part in parts if not part.lower().startswith("nodata=")]
    with grid.open_raster(path) as dataset:
        check_alignable(dataset.crs, frame, path)
        if dataset.count - len(alpha_bands(dataset)) > 1 and not named:
            raise InputError(
                f"{path.name} has {dataset.count} bands. Pick one, as in {typed(f'{path.as_posix()}::1')}."
            )
        number = grid.band_number(dataset, named[0] if named else None, path.name)
    try:
        declared = None if codes == ["none"] else tuple(float(code) for part in codes for code in part.split(","))
    except ValueError:
        raise InputError(f"After {path.name}, nodata= takes numbers, as in nodata=-9999,255, or none.") from None
    return Band.open(path, number, declared)


def raster_means(path: Path, parts: list[str], frame: Frame, polygons: bool) -> np.ndarray:
    """For each unit of a vector frame, the raster's mean over its polygon, or the value under its point."""
    band = raster_band(path, parts, frame)
    crs = band.grid.crs
    shapes = gpd.GeoSeries(frame.shapes(np.arange(frame.size)), crs=frame.crs)
    shapes = shapes.to_crs(CRS.from_user_input(crs)) if crs else shapes
    layer = grid.Layer(band.grid, band.tainted)
    if not polygons:
        keys = layer.grid.keys_at(shapely.get_coordinates(shapely.centroid(shapes.to_numpy())))
        return band.checked(np.where(keys >= 0, layer.at(np.maximum(keys, 0)), np.nan))
    return band.checked(_zonal_means(layer, shapes.to_numpy()))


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
