"""Probability proportional to size, without replacement."""

import numpy as np

from geosurvey.designs.pool import Pool, Request, Selection
from geosurvey.designs.reserves import hold_back
from geosurvey.spatial.pivotal import proportional, random_pivotal


def select(pool: Pool, n: int, request: Request, rng: np.random.Generator) -> Selection:
    """πᵢ = n·sizeᵢ/Σsize by the random pivotal method; units for which that passes 1 are always taken."""
    probabilities = proportional(pool.size, min(n + request.reserves, len(pool)))
    rows = random_pivotal(probabilities, rng)
    return hold_back(rows, probabilities[rows], n, rng, certain=proportional(pool.size, n)[rows] == 1)
