"""The polygons that carry an estimate's figures: one for the whole frame and one for each domain."""

import numpy as np
import shapely
from rasterio import Affine, features

from geosurvey.frame import Frame, Labels
from geosurvey.io.raster_frame import RasterFrame
from geosurvey.spatial.nodes import members

_DISSOLVED_UNITS = 20_000
_TRACED_PIXELS = 1000


def outlines(frame: Frame, domains: Labels | None) -> np.ndarray:
    """A domain given as polygons keeps them. The others are drawn around their units, for display only."""
    own = (domains.shapes if domains else None) or {}
    drawn = _traced(frame, domains) if isinstance(frame, RasterFrame) else _around(frame, domains)
    names = domains.names if domains else ()
    return np.array([drawn[0], *(own.get(name, shape) for name, shape in zip(names, drawn[1:]))], object)


def _around(frame: Frame, domains: Labels | None) -> list[shapely.Geometry]:
    keys = np.arange(frame.size)
    groups = [keys, *(members(domains.at(keys)).values() if domains else ())]
    if frame.size <= _DISSOLVED_UNITS and shapely.area(frame.shapes(keys[:1]))[0] > 0:
        return [_dissolved(frame.shapes(rows)) for rows in groups]
    points = frame.centres(keys)
    margin = (np.ptp(points, axis=0).max() or 1e-4) / np.sqrt(frame.size) / 2
    return [shapely.convex_hull(shapely.linestrings(points[np.r_[rows, rows[0]]])).buffer(margin, 2) for rows in groups]


def _dissolved(polygons: np.ndarray) -> shapely.Geometry:
    union = shapely.union_all(polygons)
    if shapely.get_num_geometries(union) <= max(20, len(polygons) / 5):
        return union
    gap = float(np.sqrt(np.median(shapely.area(polygons))))  # closes the paths between separate fields
    closed = shapely.union_all(shapely.buffer(polygons, gap, quad_segs=2)).buffer(-0.9 * gap, 2)
    return shapely.make_valid(closed, method="structure", keep_collapsed=False)


def _traced(frame: RasterFrame, domains: Labels | None) -> list[shapely.Geometry]:
    """From a coarse copy of the grid."""
    grid = frame.grid
    step = -(-max(grid.width, grid.height) // _TRACED_PIXELS)
    coarse = np.zeros((-(-grid.height // step), -(-grid.width // step)), np.int32)
    some_cell = np.zeros(1 + (len(domains.names) if domains else 0), np.int64)
    for window in grid.windows:
        rows, columns = np.nonzero(frame.cells.valid_in(window))
        rows, columns = rows + window.row_off, columns + window.col_off
        keys = rows * grid.width + columns
        codes = domains.at(keys) + 1 if domains else np.ones(len(keys), np.int32)
        coarse[rows // step, columns // step] = codes
        some_cell[codes if domains else codes - 1] = keys

    def trace(picture: np.ndarray) -> dict[int, list[shapely.Geometry]]:
        parts: dict[int, list[shapely.Geometry]] = {}
        for shape, code in features.shapes(picture, picture > 0, transform=grid.transform @ Affine.scale(step)):
            parts.setdefault(int(code), []).append(shapely.geometry.shape(shape))
        return parts

    pieces = (trace(coarse) if domains else {}) | {0: trace((coarse > 0).astype(np.int32))[1]}
    # A domain too small for the coarse copy is shown by one of its cells.
    return [
        shapely.multipolygons(pieces.get(code) or frame.shapes(some_cell[[code]])) for code in range(len(some_cell))
    ]
