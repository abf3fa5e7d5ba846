"""Inverse-distance weighting, power 1."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from geosurvey.spatial.distances import row_blocks
from geosurvey.spatial.nodes import Nodes
from geosurvey.spatial.summation import kernel_sums

# Sources at distance zero get a weight that drowns all others, so a point on top of them takes their mean.
_TOUCHING = 1e-20
_INSIDE_NODE = 0.7  # harmonic mean distance within a square, over its root mean square radius


def inverse(distances: np.ndarray) -> np.ndarray:
    """1/d, in place."""
    return np.divide(1, np.maximum(distances, _TOUCHING, out=distances), out=distances)


def predict(points: np.ndarray, sources: np.ndarray, values: np.ndarray, exact: bool) -> np.ndarray:
    """Interpolate each column of ``values`` from all sources."""
    sums = kernel_sums(points, sources, np.column_stack([np.ones(len(sources)), values]), inverse, exact)
    return sums[:, 1:] / sums[:, :1]


def shares(nodes: Nodes, sources: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Each source's share in the mean of an IDW map over the nodes, for every 0/1 column of ``present``.

    All columns take two matrix products. A column sums to 1, or to 0 when it has no source.
    """
    precision: Any = np.float32 if nodes.radius.any() else np.float64
    used = present.any(axis=0)
    mask = present[:, used].astype(precision)
    totals = np.zeros(mask.shape)
    for rows in row_blocks(len(nodes), max(mask.shape), 2**20):
        distances = np.maximum(cdist(nodes.xy[rows], sources), _INSIDE_NODE * nodes.radius[rows, None])
        weights = inverse(distances.astype(precision, copy=False))
        totals += weights.T @ (nodes.weight[rows, None].astype(precision) / (weights @ mask))
    totals *= mask
    result = np.zeros(present.shape)
    result[:, used] = totals / totals.sum(axis=0)
    return result
