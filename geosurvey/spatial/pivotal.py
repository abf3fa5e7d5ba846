"""The pivotal method of Deville & Tillé (1998): pairs of units duel for each other's probability."""

import numpy as np
from scipy.spatial import cKDTree

_DECIDED = 1e-10
_BREAK_TIES = 1e-7


def local_pivotal(space: np.ndarray, probabilities: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Mutual nearest neighbours duel, in rounds (Grafström, Lundström & Schelin 2012). Returns the chosen rows."""
    space = space - space.mean(axis=0)
    space += rng.normal(0, _BREAK_TIES * (space.std() or 1), space.shape)
    chances = probabilities.copy()
    active = _undecided(chances, np.arange(len(chances)))
    while len(active) > 1:
        tree = cKDTree(space[active], balanced_tree=False, compact_nodes=False)
        # Asking in the tree's own order keeps memory access local, which is what lets the time stay linear.
        place = np.empty(len(active), int)
        place[tree.indices] = np.arange(len(active))
        active = active[tree.indices]
        nearest = place[tree.query(space[active], [2])[1][:, 0]]
        own = np.arange(len(active))
        first = np.flatnonzero((nearest[nearest] == own) & (own < nearest))
        second = nearest[first]
        if not len(first):  # only exact ties leave no mutual pair
            first, second = own[:1], own[1:2]
        _duel(chances, active[first], active[second], rng)
        active = _undecided(chances, active)
    return np.flatnonzero(chances > 0.5)


def random_pivotal(probabilities: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Random pairs duel: an unequal-probability sample with no structure. Returns the chosen rows."""
    chances = probabilities.copy()
    active = _undecided(chances, np.arange(len(chances)))
    while len(active) > 1:
        active, pairs = rng.permutation(active), len(active) // 2
        _duel(chances, active[:pairs], active[pairs : 2 * pairs], rng)
        active = _undecided(chances, active)
    return np.flatnonzero(chances > 0.5)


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


def _undecided(chances: np.ndarray, rows: np.ndarray) -> np.ndarray:
    left = chances[rows]
    return rows[(left > 0) & (left < 1 - _DECIDED)]


def _duel(chances: np.ndarray, first: np.ndarray, second: np.ndarray, rng: np.random.Generator) -> None:
    """The winner takes all it can hold. The odds leave each unit's expected probability unchanged."""
    together = chances[first] + chances[second]
    high = np.minimum(together, 1)
    low = together - high
    wins = rng.random(len(first)) * (high - low) < chances[first] - low
    chances[first], chances[second] = np.where(wins, high, low), np.where(wins, low, high)
