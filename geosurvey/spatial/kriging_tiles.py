"""Kriging in tiles: each tile's plots are solved for together with a halo of the plots around them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.spatial import cKDTree

from geosurvey.spatial.distances import row_blocks
from geosurvey.spatial.summation import tiles
from geosurvey.spatial.variogram import Variogram
from geosurvey.support.errors import InputError

TILED_PLOTS = 3_000  # up to here, all plots make one tile, and nothing is approximate
# A halo holds so many times the plots that count in one prediction, and a tile at most as many as its halo.
_HALO_REACH, _LEAST_HALO, _MOST_HALO = 12, 200, 800
_PROBES, _PROBED_PLOTS = 9, 300


@dataclass(frozen=True, eq=False)
class Tile:
    """The plots ``rows``, of which the first ``own`` belong to it. Plain arrays, so that it can be sent to a worker."""

    rows: np.ndarray
    own: int
    variogram: Variogram
    scaled: np.ndarray
    noise: np.ndarray

    @property
    def own_rows(self) -> np.ndarray:
        return self.rows[: self.own]

    @cached_property
    def inverse(self) -> np.ndarray:
        """C⁻¹ of its plots' correlation matrix."""
        matrix = self.variogram.correlation_matrix(self.scaled, self.noise)
        root, failed = linalg.lapack.dpotrf(matrix.T, lower=False, overwrite_a=True, clean=True)
        if failed:
            raise InputError("The variogram makes some plots exact copies of others. Give it a nugget above zero.")
        inverse = linalg.lapack.dpotri(root, lower=False, overwrite_c=True)[0].T
        for rows in row_blocks(len(inverse), len(inverse)):
            inverse[rows, rows.stop :] = inverse[rows.stop :, rows].T
            inverse[rows, rows] += np.tril(inverse[rows, rows], -1).T
        return inverse


def tile_layout(variogram: Variogram, scaled: np.ndarray, noise: np.ndarray) -> list[tuple[np.ndarray, int]]:
    """Each tile's rows, and how many of them are its own. A halo is the plots nearest to the tile's box."""
    tree, layout = cKDTree(scaled), []
    size = int(np.clip(_HALO_REACH * _plots_that_count(variogram, tree, noise), _LEAST_HALO, _MOST_HALO))
    for own in tiles(scaled, size):
        low, high = scaled[own].min(axis=0), scaled[own].max(axis=0)
        near = np.setdiff1d(tree.query((low + high) / 2, min(5 * size, tree.n))[1], own)
        gaps = np.hypot(*np.maximum(np.maximum(low - scaled[near], scaled[near] - high), 0).T)
        layout.append((np.r_[own, near[np.argsort(gaps, kind="stable")[:size]]], len(own)))
    return layout


def _plots_that_count(variogram: Variogram, tree: cKDTree, noise: np.ndarray) -> float:
    """(Σ|λ|)²/Σλ² of a typical plot's prediction from the others: large where noisy values are smoothed far."""
    counts = []
    for rows in tree.query(tree.data[tree.indices[:: -(-tree.n // _PROBES)]], min(_PROBED_PLOTS, tree.n))[1]:
        weights = np.abs(Tile(rows, 1, variogram, tree.data[rows], noise[rows]).inverse[0, 1:])
        counts.append(weights.sum() ** 2 / (weights @ weights or 1))
    return float(np.median(counts))
