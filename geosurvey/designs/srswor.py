"""Simple random sampling without replacement."""

import numpy as np

from geosurvey.designs.pool import Pool, Request, Selection
from geosurvey.designs.reserves import hold_back


def select(pool: Pool, n: int, request: Request, rng: np.random.Generator) -> Selection:
    return among(np.arange(len(pool)), n, request.reserves, rng)


def among(rows: np.ndarray, n: int, reserves: int, rng: np.random.Generator) -> Selection:
    drawn = min(n + reserves, len(rows))
    return hold_back(rng.choice(rows, drawn, replace=False), np.full(drawn, drawn / len(rows)), n, rng)
