"""Clusters first, then a simple random sample of units in each."""

import numpy as np

from geosurvey.designs import srswor
from geosurvey.designs.allocation import apportion
from geosurvey.designs.pool import Pool, Request, Selection
from geosurvey.spatial.pivotal import proportional, random_pivotal
from geosurvey.support.groups import members


def select(pool: Pool, n: int, request: Request, rng: np.random.Generator) -> Selection:
    """The n units are shared evenly; what a small cluster cannot take goes to the others.

    ``incl_prob`` is the cluster's probability times the unit's chance given that share, which weights without bias.
    """
    clusters = list(members(pool.cluster).values())
    sizes = np.array([pool.size[rows].sum() if request.clusters_by_size else 1.0 for rows in clusters])
    probabilities = proportional(sizes, request.clusters)
    chosen = rng.permutation(random_pivotal(probabilities, rng))
    room = np.array([len(clusters[place]) for place in chosen])
    shares = apportion(min(n, int(room.sum())), np.ones(len(chosen)), np.ones(len(chosen), int), room)
    parts = []
    for place, share in zip(chosen, shares):
        part = srswor.among(clusters[place], share, request.reserves, rng)
        cluster_probability = np.full(len(part["row"]), probabilities[place])
        parts.append(part | {"incl_prob": part["incl_prob"] * cluster_probability, "clus_prob": cluster_probability})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
