"""An even sample: a dense, well-spread one is dealt into several that each resemble it, and one of those is drawn.

However they are dealt, a unit's probability is its copies in the dense sample over the number of hands, so it is exact.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from geosurvey.spatial.pivotal import local_pivotal
from geosurvey.spatial.summation import tiles

HANDS = 12
# Without a few close pairs, nothing would tell a smooth field from a noisy one, and the error would be overstated.
PAIRS_PER_PLOT = 0.05
_TILE_PLOTS, _EXCHANGES_PER_PLOT = 150, 8


def even_samples(space: np.ndarray, probabilities: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """HANDS samples (rows), any of which may be drawn. The first two columns of ``space`` are the map."""
    certain = probabilities >= 1
    expected = HANDS * np.where(certain, 0, probabilities)
    copies = np.floor(expected + 1e-9).astype(int)
    copies[local_pivotal(space, np.maximum(expected - copies, 0), rng)] += 1
    units, n = np.flatnonzero(copies), int(copies.sum()) // HANDS
    if not n:
        return np.tile(np.flatnonzero(certain), (HANDS, 1))
    pairs = _close_pairs(space[:, :2], units[copies[units] == 1], int(PAIRS_PER_PLOT * n), rng)
    pair_hand = np.full(len(space), -1)
    pair_hand[pairs] = _dealt_evenly(space[pairs[:, 0]], rng)[:, None]

    rows, hands, dealt = [np.tile(np.flatnonzero(certain), HANDS)], [np.repeat(np.arange(HANDS), certain.sum())], 0
    for tile in tiles(space[units], max(_TILE_PLOTS * len(units) // n, 1)):
        shuffled = rng.permutation(units[tile])
        cards = np.repeat(shuffled, copies[shuffled])
        hand = pair_hand[cards]
        single = hand < 0
        hand[single] = (dealt + np.arange(single.sum())) % HANDS  # in turn, so no hand gets a unit twice
        dealt += single.sum()
        rows.append(cards)
        hands.append(_evened(space[cards], cards, hand, single, rng))
    return np.concatenate(rows)[np.argsort(np.concatenate(hands), kind="stable")].reshape(HANDS, -1)


def _close_pairs(xy: np.ndarray, units: np.ndarray, per_hand: int, rng: np.random.Generator) -> np.ndarray:
    """Units that are each other's nearest on the map: as many for each hand."""
    if not per_hand or len(units) < 2:
        return np.empty((0, 2), int)
    own, near = np.arange(len(units)), cKDTree(xy[units]).query(xy[units] + rng.normal(0, 1e-7, (len(units), 2)), 2)[1]
    nearest = np.where(near[:, 0] == own, near[:, 1], near[:, 0])
    first = rng.permutation(np.flatnonzero((nearest[nearest] == own) & (own < nearest)))
    first = first[: min(per_hand, len(first) // HANDS) * HANDS]
    return np.column_stack([units[first], units[nearest[first]]])


def _dealt_evenly(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A hand for each point, as many in each."""
    hand, dealt = np.empty(len(points), int), 0
    for tile in tiles(points, HANDS * _TILE_PLOTS):
        in_turn = (dealt + np.arange(len(tile))) % HANDS
        hand[tile], dealt = _evened(points[tile], tile, in_turn, np.ones(len(tile), bool), rng), dealt + len(tile)
    return hand


def _evened(
    points: np.ndarray, unit: np.ndarray, hand: np.ndarray, movable: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Raises the summed distances within hands, which lowers their energy distance from the whole.

    Each step takes every hand's point nearest to some place, and deals those out again in the best way.
    """
    held = [np.flatnonzero(movable & (hand == number)) for number in range(HANDS)]
    if min(map(len, held)) == 0:
        return hand
    width, hands, hand = max(map(len, held)), np.arange(HANDS), hand.copy()
    table = np.array([np.append(rows, [len(points)] * (width - len(rows))) for rows in held], int)
    distances = cdist(points, points)
    nearness = np.column_stack([distances, np.full(len(points), np.inf)])  # the last column pads short hands
    distances[unit[:, None] == unit] = -HANDS * len(points) * (1 + distances.max())  # never twice in a hand
    np.fill_diagonal(distances, 0)
    to_hand = (hand == hands[:, None]) @ distances
    for centre in rng.integers(len(points), size=_EXCHANGES_PER_PLOT * width):
        place = nearness[centre][table].argmin(axis=1)
        taken = table[hands, place]
        rows = distances[taken]
        order = linear_sum_assignment(to_hand[:, taken] - rows[:, taken], maximize=True)[1]
        to_hand += rows[order] - rows
        table[hands, place], hand[taken[order]] = taken[order], hands
    return hand
