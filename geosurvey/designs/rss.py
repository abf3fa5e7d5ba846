"""Ranked set sampling, level 2: no unit is in two sets."""

import numpy as np

from geosurvey.designs.pool import Pool, Request, Selection


def select(pool: Pool, n: int, request: Request, rng: np.random.Generator) -> Selection:
    """Each cycle draws m sets of m units, and from the k-th set keeps the unit of rank k, lowest first.

    Every unit's chance is n/N, however well or badly the sets are ranked. By eye, the whole sets are returned.
    """
    size = request.set_size
    sets = rng.choice(len(pool), n * size, replace=False).reshape(n, size)  # in random order, which breaks ties
    cycle, place = np.divmod(np.arange(n), size)
    if request.by_eye:
        labels = {"cycle": np.repeat(cycle + 1, size), "set": np.repeat(place + 1, size)}
        return {"row": sets.ravel(), "incl_prob": np.full(n * size, n / len(pool))} | labels
    order = np.argsort(pool.aux[sets, 0], axis=1, kind="stable")
    rows = sets[np.arange(n), order[np.arange(n), place]]
    return {"row": rows, "incl_prob": np.full(n, n / len(pool)), "rank": place + 1, "cycle": cycle + 1}
