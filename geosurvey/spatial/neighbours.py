"""Nearest neighbours with ties: everything as near as the k-th counts, so row order never matters."""

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from geosurvey.spatial.distances import TIE, row_blocks
from geosurvey.spatial.idw import inverse


def nearest_graph(xy: np.ndarray, k: int) -> sparse.csr_array:
    """0/1 links from each point to its k nearest others."""
    tree, k = cKDTree(xy), min(k, len(xy) - 1)
    pending, depth, links = np.arange(len(xy)), k + 5, []
    while len(pending):
        depth = min(depth, len(xy))
        distances, found = tree.query(xy[pending], depth)
        within = distances <= distances[:, k, None] * TIE
        complete = ~within[:, -1] | (depth == len(xy))
        row, place = np.nonzero(within & complete[:, None] & (found != pending[:, None]))
        links.append(np.stack([pending[row], found[row, place]]))
        pending, depth = pending[~complete], depth * 4
    origin, target = np.hstack(links)
    return sparse.csr_array((np.ones(len(origin)), (origin, target)), shape=(len(xy), len(xy)))


def neighbour_means(
    points: np.ndarray, sources: np.ndarray, values: np.ndarray, present: np.ndarray, k: int | None, weighted: bool
) -> np.ndarray:
    """The mean of the k nearest present sources, plain or weighted by 1/d: points × columns of ``present``.

    NaN where a column has no source.
    """
    means = np.empty((len(points), present.shape[1]))
    everything = k is None or k >= len(sources)
    depth = len(sources) if k is None else min(len(sources), 3 * k + 16)
    for rows in row_blocks(len(points), max(len(sources), 0 if everything else depth * present.shape[1]), 2**21):
        distances = cdist(points[rows], sources)
        if k is None or everything:
            weights = inverse(distances) if weighted else np.ones_like(distances)
            total, weight = (weights * values) @ present, weights @ present
        else:
            total, weight = _nearest_sums(distances, values, present, k, weighted, depth)
        means[rows] = total / np.where(weight > 0, weight, np.nan)
    return means


def _nearest_sums(
    distances: np.ndarray, values: np.ndarray, present: np.ndarray, k: int, weighted: bool, depth: int
) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(distances, axis=1)
    while True:
        near = order[:, :depth]
        ordered = np.take_along_axis(distances, near, axis=1)
        available = present[near]  # points × depth × columns
        last = (np.cumsum(available, axis=1, dtype=np.int32) < k).sum(axis=1)
        reach = np.take_along_axis(ordered, np.minimum(last, near.shape[1] - 1), axis=1) * TIE
        if depth >= len(values) or (reach < ordered[:, -1:]).all():
            break
        depth *= 2
    chosen = available & (ordered[:, :, None] <= reach[:, None, :])
    weights = inverse(ordered) if weighted else np.ones_like(ordered)
    sums = np.stack([weights * values[near], weights], axis=1) @ chosen
    return sums[:, 0], sums[:, 1]
