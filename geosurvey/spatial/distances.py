"""Distances in blocks, so that no N×N or N×n matrix is ever held."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

EXACT_UNITS = 10_000  # frames up to this size get no approximation at all
SUBSAMPLE = 4_000
BLOCK_ENTRIES = 2**18  # a block of float64 stays in the processor's cache
TIE = 1 + 1e-7  # distances within this ratio are equal but for rounding

_AXIS, _ECCENTRICITY_SQUARED = 6378137.0, 0.00669437999014  # WGS84


def row_blocks(rows: int, width: int, entries: int = BLOCK_ENTRIES) -> Iterator[slice]:
    step = max(1, entries // max(1, width))
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))


def reciprocal(distances: np.ndarray) -> np.ndarray:
    """1/d in place, and 0 where d is 0."""
    return np.divide(1.0, distances, out=distances, where=distances > 0)


def distance_factor(xy: np.ndarray) -> float:
    """D̄ of Biswas, Rai & Ahmad (2020, eq. 1.3): the mean over units of harmonic over arithmetic mean distance.

    Pairs at distance zero are left out. With no other pair, the factor is 1.

    >>> round(distance_factor(np.indices((20, 20)).reshape(2, -1).T), 6)
    0.701697
    """
    ratios = np.ones(len(xy))
    for rows in row_blocks(len(xy), len(xy)):
        distances = cdist(xy[rows], xy)
        others, total = np.count_nonzero(distances, axis=1), distances.sum(axis=1)
        np.divide(others**2.0, total * reciprocal(distances).sum(axis=1), out=ratios[rows], where=others > 0)
    return float(ratios.mean())


def distance_rows(points: np.ndarray, in_degrees: bool) -> Iterator[np.ndarray]:
    """The distance matrix in metres, a block of rows at a time.

    Longitudes and latitudes give the chord through the ellipsoid, bent to an arc: within 0.01% of the geodesic up
    to 3,000 km, and a hundred times faster.
    """
    if not in_degrees:
        yield from (cdist(points[rows], points) for rows in row_blocks(len(points), len(points)))
        return
    lon, lat = np.radians(points).T
    squeeze = 1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2
    across = np.cos(lat)
    space = np.column_stack([across * np.cos(lon), across * np.sin(lon), (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)])
    space *= (_AXIS / np.sqrt(squeeze))[:, None]
    radius = _AXIS * np.sqrt(1 - _ECCENTRICITY_SQUARED) / squeeze
    for rows in row_blocks(len(points), len(points)):
        diameter = radius[rows, None] + radius
        yield diameter * np.arcsin(np.minimum(cdist(space[rows], space) / diameter, 1))
