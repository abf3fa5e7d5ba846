"""Moran's I and its local clusters, through esda and libpysal, on row-standardised weights."""

import warnings
from typing import Any

import numpy as np
from scipy import sparse, special

PERMUTATIONS = 999
SIGNIFICANCE = 0.05
CLUSTERS = ("not significant", "high-high", "low-high", "low-low", "high-low")  # after the first, esda's quadrants


def touching_polygons(polygons: np.ndarray) -> sparse.csr_array:
    """Queen contiguity. Judged by intersection, since neighbouring fields seldom share their vertices exactly."""
    import geopandas as gpd
    from libpysal.graph import Graph

    links = sparse.csr_array(Graph.build_fuzzy_contiguity(gpd.GeoSeries(polygons)).sparse)
    links.eliminate_zeros()
    return links


def touching_cells(keys: np.ndarray, width: int) -> sparse.csr_array:
    """Queen contiguity among the cells of a grid, given as sorted ``row * width + column``."""
    origins, targets = [], []
    for down in (-1, 0, 1):
        for right in (-1, 0, 1) if down else (-1, 1):
            wanted, column = keys + down * width + right, keys % width + right
            place = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            found = np.flatnonzero((keys[place] == wanted) & (column >= 0) & (column < width))
            origins.append(found)
            targets.append(place[found])
    origin, target = np.concatenate(origins), np.concatenate(targets)
    return sparse.csr_array((np.ones(len(origin)), (origin, target)), shape=(len(keys), len(keys)))


def global_moran(values: np.ndarray, links: sparse.csr_array, seed: int) -> tuple[float, float]:
    """Moran's I and its one-sided permutation p-value."""
    state = np.random.get_state()
    np.random.seed(seed % 2**32)  # esda.Moran draws from NumPy's global generator
    try:
        result = _esda("Moran", values, links, PERMUTATIONS)
    finally:
        np.random.set_state(state)
    return float(result.I), float(result.p_sim)


def permuted_moran(
    values: np.ndarray, links: sparse.csr_array, seed: int, permutations: int = PERMUTATIONS
) -> tuple[float, float]:
    """`global_moran` where every unit has neighbours, without the seconds that esda takes to load.

    With rows of W that sum to 1, I = z′Wz / z′z for the departures z from the mean.
    """
    departures, random = values - values.mean(), np.random.RandomState(seed % 2**32)
    neighbours = links.sum(axis=1)

    def statistic(z: np.ndarray) -> float:
        return float(z @ (links @ z / neighbours) / (z @ z))

    observed = statistic(departures)
    above = sum(statistic(random.permutation(departures)) >= observed for _ in range(permutations))
    return observed, (min(above, permutations - above) + 1) / (permutations + 1)


def local_moran(values: np.ndarray, links: sparse.csr_array, seed: int, permute: bool) -> dict[str, np.ndarray]:
    """One-sided p-values, by permutation or from the normal curve with the permutation's mean and variance."""
    result = _esda("Moran_Local", values, links, PERMUTATIONS * permute, keep_simulations=False, seed=seed % 2**32)
    scores = (result.Is - result.EIc) / np.sqrt(np.where(result.VIc > 0, result.VIc, np.inf))
    p_values = np.where(links.sum(axis=1) > 0, result.p_sim if permute else special.ndtr(-np.abs(scores)), np.nan)
    cluster = np.array(CLUSTERS)[np.where(p_values <= SIGNIFICANCE, result.q, 0)]
    return {"local_i": result.Is, "p_value": p_values, "cluster": cluster}


def _esda(statistic: str, values: np.ndarray, links: sparse.csr_array, permutations: int, **options: Any) -> Any:
    # esda warns about islands, a missing numba and tiny samples; the caller reports what matters to users.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        import esda
        from libpysal.graph import Graph

        rows = links.tocoo()
        islands = np.flatnonzero(links.sum(axis=1) == 0)
        focal, neighbour = np.r_[rows.row, islands], np.r_[rows.col, islands]
        order = np.lexsort([neighbour, focal])
        graph = Graph.from_arrays(focal[order], neighbour[order], np.r_[rows.data, np.zeros(len(islands))][order])
        return getattr(esda, statistic)(values, graph, permutations=permutations, **options)
