"""Kernel sums Σᵢ K(|x − sᵢ|) wᵢ at many points x: the cost of every map.

The fast path cuts the points into compact tiles. Sources near a tile are summed directly. The rest make a smooth
surface over it, which is evaluated on 8×8 Chebyshev nodes and interpolated, to about one part in a million.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.polynomial import chebyshev
from scipy.spatial.distance import cdist

from geosurvey.spatial.distances import row_blocks

Kernel = Callable[[np.ndarray], np.ndarray]  # may overwrite its argument

_ORDER = 8
_NODES = chebyshev.chebpts1(_ORDER)
_LATTICE = np.stack(np.meshgrid(_NODES, _NODES, indexing="ij"), axis=-1).reshape(-1, 2)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1))
_FEW_SOURCES = 64


def tiles(
    points: np.ndarray, size: int, fits: Callable[[np.ndarray, float], bool] | None = None
) -> Iterator[np.ndarray]:
    """Row numbers of compact groups of at most ``size`` points, by halving along the longer side.

    ``fits`` is given a group's centre and radius, and may have it halved further.
    """
    stack = [(np.arange(len(points)), points[:, 0].copy(), points[:, 1].copy())] if len(points) else []
    while stack:
        rows, x, y = stack.pop()
        low, high = np.array([x.min(), y.min()]), np.array([x.max(), y.max()])
        if len(rows) <= size and (fits is None or fits((low + high) / 2, np.hypot(*(high - low)) / 2)):
            yield rows
            continue
        half, (width, height) = len(rows) // 2, high - low
        order = np.argpartition(x if width >= height else y, half)
        stack += [(rows[part], x[part], y[part]) for part in (order[half:], order[:half])]


def kernel_sums(
    points: np.ndarray, sources: np.ndarray, weights: np.ndarray, kernel: Kernel, exact: bool
) -> np.ndarray:
    """One row per point and one column per column of ``weights``."""
    if exact or len(sources) <= _FEW_SOURCES or len(points) <= 4 * len(_LATTICE):
        return _direct(points, sources, weights, kernel)
    sums = np.empty((len(points), weights.shape[1]))
    for rows in tiles(points, int(np.clip(4 * np.sqrt(len(points)), 512, 4096))):
        sums[rows] = _tile(points[rows], sources, weights, kernel)
    return sums


def _direct(points: np.ndarray, sources: np.ndarray, weights: np.ndarray, kernel: Kernel) -> np.ndarray:
    sums = np.empty((len(points), weights.shape[1]))
    for rows in row_blocks(len(points), len(sources)):
        squares = cdist(points[rows], sources, "sqeuclidean")  # NumPy takes the roots sooner
        sums[rows] = kernel(np.sqrt(squares, out=squares)) @ weights
    return sums


def _tile(points: np.ndarray, sources: np.ndarray, weights: np.ndarray, kernel: Kernel) -> np.ndarray:
    axes = np.ascontiguousarray(points.T)
    low, high = axes.min(axis=1), axes.max(axis=1)
    centre, half = (low + high) / 2, np.maximum((high - low) / 2, 1e-6)
    reach = half + 1.5 * half.max()
    near = (np.abs(sources[:, 0] - centre[0]) < reach[0]) & (np.abs(sources[:, 1] - centre[1]) < reach[1])
    sums = _direct(points, sources[near], weights[near], kernel)
    far = _direct(centre + half * _LATTICE, sources[~near], weights[~near], kernel).reshape(_ORDER, _ORDER, -1)
    across, along = (chebyshev.chebvander((axes[axis] - centre[axis]) / half[axis], _ORDER - 1) for axis in (0, 1))
    for column in range(weights.shape[1]):
        series = _TO_SERIES @ far[:, :, column] @ _TO_SERIES.T
        sums[:, column] += np.einsum("pj,pj->p", across @ series, along)
    return sums
