"""Gaussian random fields at any points."""

import numpy as np

from geosurvey.spatial.distances import row_blocks
from geosurvey.spatial.variogram import Variogram

_WAVES = 3000


def exponential_field(xy: np.ndarray, variogram: Variogram, rng: np.random.Generator) -> np.ndarray:
    """A zero-mean field with an exponential covariance, as a sum of waves with Gaussian amplitudes.

    The spectrum puts 1 − (1 + k²)^(−1/2) of the variance below wavenumber k. Bands of k are spaced evenly in the
    logarithm, so that fine detail gets as many waves as broad swells do.
    """
    edges = np.geomspace(1e-2, 1e4, _WAVES + 1)
    power = np.diff(np.r_[0, 1 - 1 / np.sqrt(1 + edges[1:-1] ** 2), 1])
    direction = rng.uniform(0, 2 * np.pi, _WAVES)
    waves = np.sqrt(edges[1:] * edges[:-1]) * np.stack([np.cos(direction), np.sin(direction)])
    amplitude = rng.rayleigh(size=_WAVES) * np.sqrt(power * variogram.partial_sill)
    phase = rng.uniform(0, 2 * np.pi, _WAVES)
    scaled = variogram.scaled(xy - xy.mean(axis=0))
    field = np.concatenate([np.cos(scaled[rows] @ waves + phase) @ amplitude for rows in row_blocks(len(xy), _WAVES)])
    return field + rng.normal(0, np.sqrt(variogram.nugget), len(xy))
