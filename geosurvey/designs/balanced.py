"""A spatially balanced sample: the local pivotal method on the map and the auxiliaries."""

import numpy as np

from geosurvey.designs.pool import Pool, Request, Selection
from geosurvey.designs.reserves import hold_back
from geosurvey.spatial.pivotal import local_pivotal, proportional

# Against one map axis. The trend of the estimator already removes an auxiliary's linear effect, so spread on the map
# is worth more; a little weight still guards against curvature and extrapolation.
AUXILIARY_WEIGHT = 0.25


def select(pool: Pool, n: int, request: Request, rng: np.random.Generator) -> Selection:
    """Exactly n units, with probability proportional to size (Grafström, Lundström & Schelin 2012)."""
    points = space(pool.xy, pool.aux, pool.weight)
    probabilities = proportional(pool.size, min(n + request.reserves, len(pool)))
    rows = local_pivotal(points, probabilities, rng)

    def keep(drawn: np.ndarray, wanted: int) -> np.ndarray:
        return local_pivotal(points[drawn], np.full(len(drawn), wanted / len(drawn)), rng)

    return hold_back(rows, probabilities[rows], n, rng, proportional(pool.size, n)[rows] == 1, keep)


def space(xy: np.ndarray, aux: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Where nearness is judged. The map keeps its shape, and many auxiliaries together count as much as one."""
    points = np.column_stack([xy, aux])
    points -= np.average(points, axis=0, weights=weight)
    variance = np.average(points**2, axis=0, weights=weight)
    variance[:2] = variance[:2].mean()
    variance[2:] *= aux.shape[1] / AUXILIARY_WEIGHT**2
    return points / np.sqrt(np.where(variance > 1e-24, variance, np.inf))
