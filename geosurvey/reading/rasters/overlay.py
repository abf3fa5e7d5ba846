"""Classes laid over a grid, from another raster or from polygons. Each cell takes what lies at its centre."""

import numpy as np
import shapely
from pyproj import CRS, Transformer
from rasterio import features
from rasterio.windows import Window

from geosurvey.reading.layers.zones import Zones
from geosurvey.reading.rasters.bands import Band
from geosurvey.reading.rasters.grid import Grid, Layer


def at_centres(band: Band, grid: Grid) -> Layer:
    """NaN where the other raster has no value."""
    layer, own = band.as_frame(), band.grid
    same_crs = not own.crs or not grid.crs or CRS(own.crs).equals(CRS(grid.crs))
    if same_crs and (own.width, own.height, own.transform) == (grid.width, grid.height, grid.transform):
        return layer
    onto = None if same_crs else Transformer.from_crs(grid.crs, own.crs, always_xy=True)

    def fetch(window: Window) -> np.ndarray:
        rows, columns = (np.arange(*ends) + 0.5 for ends in window.toranges())
        points = grid.points(*np.meshgrid(rows, columns, indexing="ij")).reshape(-1, 2)
        keys = own.keys_at(points if onto is None else np.column_stack(onto.transform(*points.T)))
        values = np.full(len(keys), np.nan)
        values[keys >= 0] = layer.at(keys[keys >= 0])
        return values.reshape(len(rows), len(columns))

    return Layer(grid, fetch)


def burnt(zones: Zones, grid: Grid, first_wins: bool = True) -> Layer:
    """Each cell's place among the zones' names."""
    tree, outside = shapely.STRtree(zones.polygons), len(zones.names) - 1

    def fetch(window: Window) -> np.ndarray:
        rows, columns = np.array(window.toranges())
        corners = shapely.multipoints(grid.points(*np.meshgrid(rows, columns)).reshape(-1, 2))
        near = sorted(tree.query(corners), key=zones.codes.__getitem__, reverse=first_wins)
        codes = np.full((window.height, window.width), outside, np.int32)
        if near:
            shapes = zip(zones.polygons[near], zones.codes[near].tolist())
            features.rasterize(shapes, out=codes, transform=grid.transform_of(window))
        return codes

    return Layer(grid, fetch)
