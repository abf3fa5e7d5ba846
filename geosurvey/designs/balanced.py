"""A spatially balanced sample: the local pivotal method on the map and the auxiliaries."""

import numpy as np

from geosurvey.designs.pool import Pool, Request, Selection
from geosurvey.designs.reserves import hold_back
from geosurvey.spatial.pivotal import balancing_space, local_pivotal, proportional


def select(pool: Pool, n: int, request: Request, rng: np.random.Generator) -> Selection:
    """Exactly n units, with probability proportional to size (Grafström, Lundström & Schelin 2012)."""
    points = balancing_space(pool.xy, pool.aux, pool.weight)
    probabilities = proportional(pool.size, min(n + request.reserves, len(pool)))
    rows = local_pivotal(points, probabilities, rng)

    def keep(drawn: np.ndarray, wanted: int) -> np.ndarray:
        return local_pivotal(points[drawn], np.full(len(drawn), wanted / len(drawn)), rng)

    return hold_back(rows, probabilities[rows], n, rng, proportional(pool.size, n)[rows] == 1, keep)
