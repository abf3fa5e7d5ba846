"""A spatially balanced sample: the local pivotal method on the map and the auxiliaries."""

from collections.abc import Callable

import numpy as np

from geosurvey.designs.pool import Pool, Request, Selection
from geosurvey.designs.reserves import hold_back
from geosurvey.spatial.pivotal import balancing_space, local_pivotal, proportional

Draw = Callable[[np.ndarray, np.ndarray, np.random.Generator], np.ndarray]


def select(pool: Pool, n: int, request: Request, rng: np.random.Generator) -> Selection:
    """Exactly n units, with probability proportional to size (Grafström, Lundström & Schelin 2012)."""
    return spread(pool, n, request, rng, local_pivotal)


def spread(pool: Pool, n: int, request: Request, rng: np.random.Generator, draw: Draw) -> Selection:
    """By any way to ``draw`` rows from points with these probabilities."""
    points = balancing_space(pool.xy, pool.aux, pool.weight)
    probabilities = proportional(pool.size, min(n + request.reserves, len(pool)))
    rows = draw(points, probabilities, rng)

    def keep(drawn: np.ndarray, wanted: int) -> np.ndarray:
        return local_pivotal(points[drawn], np.full(len(drawn), wanted / len(drawn)), rng)

    return hold_back(rows, probabilities[rows], n, rng, proportional(pool.size, n)[rows] == 1, keep)
