"""A sample that is spread more evenly still than a balanced one, with the same probabilities."""

import numpy as np

from geosurvey.designs.balanced import spread
from geosurvey.designs.pool import Pool, Request, Selection
from geosurvey.spatial.even import even_samples


def select(pool: Pool, n: int, request: Request, rng: np.random.Generator) -> Selection:
    """One of `even_samples`, at random."""
    return spread(pool, n, request, rng, lambda *arguments: rng.choice(even_samples(*arguments)))
