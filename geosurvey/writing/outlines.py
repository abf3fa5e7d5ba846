"""The polygons that carry an estimate's figures: one for the whole frame and one for each domain."""

import numpy as np
import shapely
from rasterio import Affine, features
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from geosurvey.model.frame import Frame, Labels
from geosurvey.reading.frames.raster_frame import RasterFrame
from geosurvey.reading.rasters.grid import Grid
from geosurvey.support.groups import members
from geosurvey.support.parallel import in_threads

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
    has_polygons = shapely.area(frame.shapes(keys[:1]))[0] > 0
    if frame.size <= _DISSOLVED_UNITS and has_polygons:
        return _dissolved(frame.shapes(keys), groups[1:])
    # Each part of a coarse grid goes to the domain of the nearest unit, so that outlines never overlap.
    points = frame.centres(keys)
    shown = frame.preview.keys
    tree = cKDTree(points[shown])
    reach = float(np.median(tree.query(tree.data[:2000], [min(5, tree.n)])[0])) or 1e-4
    low, high = points.min(axis=0) - reach, points.max(axis=0) + reach
    pixel = max(float((high - low).max()) / _TRACED_PIXELS, reach / 4)
    width, height = np.ceil((high - low) / pixel).astype(int)
    grid = Grid(width, height, Affine(pixel, 0, low[0], 0, pixel, low[1]), None)
    pixels = grid.centres(np.arange(width * height))
    nearest = in_threads(lambda part: tree.query(part, distance_upper_bound=max(reach, pixel))[1], pixels)
    codes = np.append(domains.at(shown) + 1 if domains else np.ones(len(shown)), 0)[nearest]
    firsts = np.array([rows[0] for rows in groups])
    spare = list(shapely.buffer(shapely.points(points[firsts]), pixel, quad_segs=2))
    traced = _trace(codes.reshape(height, width).astype(np.int32), grid.transform, spare)
    if has_polygons:  # a domain of one unit, such as a village, has that unit's own outline
        return [own if len(rows) == 1 else shape for shape, own, rows in zip(traced, frame.shapes(firsts), groups)]
    return traced


def _dissolved(polygons: np.ndarray, domains: list[np.ndarray]) -> list[shapely.Geometry]:
    """The whole, then each domain. The whole is joined from the domains, which halves the work."""
    groups = domains or [np.arange(len(polygons))]
    pairs = shapely.STRtree(polygons).query(polygons, "intersects")
    touching = sparse.csr_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(polygons),) * 2)
    if connected_components(touching, directed=False)[0] <= max(20, len(polygons) / 5):
        parts = [shapely.union_all(polygons[rows]) for rows in groups]
        return [shapely.union_all(parts), *parts[: len(domains)]]
    gap = float(np.sqrt(np.median(shapely.area(polygons))))  # growing and shrinking by it closes paths between fields
    grown = shapely.buffer(polygons, gap, quad_segs=2)
    parts = [shapely.union_all(grown[rows]) for rows in groups]
    closed = shapely.buffer([shapely.union_all(parts), *parts[: len(domains)]], -0.9 * gap, quad_segs=2)
    whole, *shapes = shapely.make_valid(closed, method="structure", keep_collapsed=False)
    few = [shapely.union_all(polygons[rows]) if len(rows) <= 20 else shape for shape, rows in zip(shapes, domains)]
    return [whole, *few]


def _traced(frame: RasterFrame, domains: Labels | None) -> list[shapely.Geometry]:
    """From a coarse copy of the grid."""
    grid = frame.grid
    step = -(-max(grid.width, grid.height) // _TRACED_PIXELS)
    coarse = np.zeros((-(-grid.height // step), -(-grid.width // step)), np.int32)
    some_cell = np.zeros(1 + (len(domains.names) if domains else 0), np.int64)
    for window in frame.cells.windows:
        rows, columns = np.nonzero(frame.cells.valid_in(window))
        rows, columns = rows + window.row_off, columns + window.col_off
        keys = rows * grid.width + columns
        codes = domains.at(keys) + 1 if domains else np.ones(len(keys), np.int32)
        coarse[rows // step, columns // step] = codes
        some_cell[codes if domains else codes - 1] = keys

    a, b, c, d, e, f = grid.transform[:6]
    return _trace(coarse, Affine(a * step, b * step, c, d * step, e * step, f), list(frame.shapes(some_cell)))


def _trace(codes: np.ndarray, transform: Affine, spare: list[shapely.Geometry]) -> list[shapely.Geometry]:
    """``codes`` are 0 outside the frame. A domain too small to show in them gets its ``spare`` shape."""
    pieces: list[list[shapely.Geometry]] = [[] for _ in spare]
    for whole, picture in [(True, np.minimum(codes, 1)), *([(False, codes)] if len(spare) > 1 else [])]:
        for shape, code in features.shapes(picture, picture > 0, transform=transform):
            pieces[0 if whole else int(code)].append(shapely.geometry.shape(shape))
    return [shapely.multipolygons(parts or [other]) for parts, other in zip(pieces, spare)]
