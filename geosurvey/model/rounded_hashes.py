"""Hashes of values rounded to single precision, and whether noise in the values can explain another hash."""

from dataclasses import dataclass

import numpy as np

from geosurvey.support.seeds import scramble

HASH_RANGE = 2**40
# Sets of flips are tried in pairs, so a really changed frame passes by chance at most 2²⁷ times in HASH_RANGE.
_MOST_SETS = 2**14
_AT_ONCE = 2**15  # rows that stay in the processor's cache


@dataclass(frozen=True)
class Search:
    """Whether some rounding gives the hash, and whether every rounding was tried."""

    found: bool
    exhaustive: bool


def digest(id_hashes: np.ndarray, *columns: np.ndarray) -> int:
    """A sum of row hashes, so that row order does not matter. Saved fingerprints depend on it."""
    parts = (slice(start, start + _AT_ONCE) for start in range(0, len(id_hashes), _AT_ONCE))
    sums = [_row_hashes(id_hashes[rows], [column[rows] for column in columns]).sum(dtype=np.uint64) for rows in parts]
    return int(np.sum(sums, dtype=np.uint64))


def explain_by_rounding(
    recorded: int, id_hashes: np.ndarray, columns: list[np.ndarray], noise: np.ndarray | float
) -> Search:
    """Look for values within ``noise`` of ``columns`` whose digest is ``recorded``.

    A value at the edge of a rounding step may *flip* to the next, which adds a known amount to the digest. The search
    is for a set of flips that add up to the difference, and meets in the middle: it joins two sets of half the size.
    """
    difference = np.uint64((recorded - digest(id_hashes, *columns)) % HASH_RANGE)
    flips = _flips(id_hashes, columns, noise)
    sums, largest_set = _sums_of_small_sets(flips)
    found = difference in flips or np.isin((difference - sums) % HASH_RANGE, sums).any()
    return Search(bool(found), exhaustive=2 * largest_set >= len(flips))


def _row_hashes(id_hashes: np.ndarray, columns: list[np.ndarray]) -> np.ndarray:
    mixed = id_hashes
    for column in columns:
        rounded = column.astype(np.float32) + np.float32(0)  # adding 0 turns -0 into 0
        mixed = scramble(mixed ^ rounded.view(np.uint32))
    return mixed


def _flips(id_hashes: np.ndarray, columns: list[np.ndarray], noise: np.ndarray | float) -> np.ndarray:
    """What each possible flip adds to the digest."""
    unflipped, flips = _row_hashes(id_hashes, columns), []
    for place, column in enumerate(columns):
        for shifted in (column - noise, column + noise):
            flipped = _row_hashes(id_hashes, [*columns[:place], shifted, *columns[place + 1 :]])
            flips.append((flipped - unflipped)[flipped != unflipped])
    return np.concatenate(flips) % HASH_RANGE


def _sums_of_small_sets(flips: np.ndarray) -> tuple[np.ndarray, int]:
    """The sums of all sets of 0, 1, 2... flips, while they are few enough; and the size of the largest sets."""
    by_size, last_members = [np.zeros(1, np.uint64)], np.array([-1])
    while len(by_size) <= len(flips):
        next_count = (len(flips) - 1 - last_members).sum()
        if sum(map(len, by_size)) + next_count > _MOST_SETS:
            break
        sets, last_members = np.nonzero(last_members[:, None] < np.arange(len(flips)))
        by_size.append(by_size[-1][sets] + flips[last_members])
    return np.concatenate(by_size) % HASH_RANGE, len(by_size) - 1
