"""The pivotal method of Deville & Tillé (1998): pairs of units duel for each other's probability."""

import numpy as np
from scipy.spatial import cKDTree

_DECIDED = 1e-10
_BREAK_TIES = 1e-7
# Against one map axis. The trend of the estimator already removes an auxiliary's linear effect, so spread on the map
# is worth more; a little weight still guards against curvature and extrapolation.
AUXILIARY_WEIGHT = 0.25


def local_pivotal(space: np.ndarray, probabilities: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Mutual nearest neighbours duel, in rounds (Grafström, Lundström & Schelin 2012). Returns the chosen rows."""
    space = space - space.mean(axis=0)
    space += rng.normal(0, _BREAK_TIES * (space.std() or 1), space.shape)
    remaining = probabilities.copy()
    active = _undecided(remaining, np.arange(len(remaining)))
    neighbour, place, gone = np.arange(len(space)), np.empty(len(space), int), np.ones(len(space), bool)
    while len(active) > 1:
        tree = cKDTree(space[active], balanced_tree=False, compact_nodes=False)
        # Asking in the tree's own order keeps memory access local, which is what lets the time stay linear.
        rows, active, own = active, active[tree.indices], np.arange(len(active))
        # A unit whose neighbour is still there need not ask again.
        asking = active[gone[neighbour[active]]]
        neighbour[asking] = rows[tree.query(space[asking], [2])[1][:, 0]]
        place[active] = own
        nearest = place[neighbour[active]]
        first = np.flatnonzero((nearest[nearest] == own) & (own < nearest))
        second = nearest[first]
        if not len(first):  # only exact ties leave no mutual pair
            first, second = own[:1], own[1:2]
        _duel(remaining, active[first], active[second], rng)
        gone[active] = True
        active = _undecided(remaining, active)
        gone[active] = False
    return np.flatnonzero(remaining > 0.5)


def random_pivotal(probabilities: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Random pairs duel: an unequal-probability sample with no structure. Returns the chosen rows."""
    remaining = probabilities.copy()
    active = _undecided(remaining, np.arange(len(remaining)))
    while len(active) > 1:
        active, pairs = rng.permutation(active), len(active) // 2
        _duel(remaining, active[:pairs], active[pairs : 2 * pairs], rng)
        active = _undecided(remaining, active)
    return np.flatnonzero(remaining > 0.5)


def proportional(sizes: np.ndarray, n: int) -> np.ndarray:
    """Inclusion probabilities that sum to n and follow the sizes, but for units so large that they are certain.

    >>> proportional(np.array([1.0, 1.0, 2.0, 20.0]), 2)
    array([0.25, 0.25, 0.5 , 1.  ])
    """
    certain = np.zeros(len(sizes), bool)
    while not certain.all():
        probabilities = np.where(certain, 1.0, (n - certain.sum()) * sizes / sizes[~certain].sum())
        grown = probabilities >= 1 - 1e-12
        if np.array_equal(grown, certain):
            return probabilities
        certain = grown
    return np.ones(len(sizes))


def _undecided(remaining: np.ndarray, rows: np.ndarray) -> np.ndarray:
    left = remaining[rows]
    return rows[(left > 0) & (left < 1 - _DECIDED)]


def _duel(remaining: np.ndarray, first: np.ndarray, second: np.ndarray, rng: np.random.Generator) -> None:
    """The winner takes all it can hold. The odds leave each unit's expected probability unchanged."""
    together = remaining[first] + remaining[second]
    high = np.minimum(together, 1)
    low = together - high
    wins = rng.random(len(first)) * (high - low) < remaining[first] - low
    remaining[first], remaining[second] = np.where(wins, high, low), np.where(wins, low, high)


def balancing_space(xy: np.ndarray, aux: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Where nearness is judged. The map keeps its shape, and many auxiliaries together count as much as one."""
    points = np.column_stack([xy, aux])
    points -= np.average(points, axis=0, weights=weight)
    variance = np.average(points**2, axis=0, weights=weight)
    variance[:2] = variance[:2].mean()
    variance[2:] *= aux.shape[1] / AUXILIARY_WEIGHT**2
    return points / np.sqrt(np.where(variance > 1e-24, variance, np.inf))
