"""What a design chooses from: the units of one stratum, thinned at random first when the frame is very large."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from geosurvey.model.frame import Auxiliaries, Frame, Units
from geosurvey.support import progress
from geosurvey.support.groups import members

THINNED_ABOVE = 500_000
POOL_UNITS = 200_000

# A design answers with columns: ``row`` in the pool, ``incl_prob`` given the pool, and any others of the sample.
Selection = dict[str, np.ndarray]
Measure = Callable[[Units], np.ndarray]


@dataclass(frozen=True, eq=False)
class Pool:
    """In a thinned pool, ``size`` and ``weight`` (area) include the units that each one stands for."""

    xy: np.ndarray
    weight: np.ndarray
    size: np.ndarray
    aux: np.ndarray
    cluster: np.ndarray

    def __len__(self) -> int:
        return len(self.xy)


@dataclass(frozen=True)
class Request:
    """The options that a design may need, for one stratum."""

    reserves: int = 0
    set_size: int = 3
    by_eye: bool = False
    clusters: int = 0
    clusters_by_size: bool = True


@dataclass(frozen=True, eq=False)
class Tally:
    """Per stratum: units, total size, and the spread of the first auxiliary that Neyman allocation needs."""

    count: np.ndarray
    size: np.ndarray
    spread_by_size: np.ndarray
    spread_by_count: np.ndarray


def scan(frame: Frame, label: str) -> Iterator[Units]:
    return (block for block in progress.track(frame.blocks(), label, frame.block_count) if len(block))


def tally(frame: Frame, stratum: Measure, strata: int, size: Measure, aux: Auxiliaries | None) -> Tally:
    sums = np.zeros((8, strata))
    for block in scan(frame, "Counting"):
        columns = [np.ones(len(block)), size(block)]
        if aux is not None:
            x, a = aux.at(block.keys)[:, 0] - aux.mean[0], block.area
            columns += [a, a * x, a * x * x, a * a, a * a * x, a * a * x * x]
        codes = stratum(block)
        for place, column in enumerate(columns):
            sums[place] += np.bincount(codes, column, strata)
    count, total, a, ax, axx, aa, aax, aaxx = sums
    mean = ax / np.where(a > 0, a, 1)
    by_size = np.sqrt(np.maximum(a * (axx - ax * mean), 0))
    by_count = np.sqrt(np.maximum(count * (aaxx - 2 * mean * aax + mean**2 * aa), 0))
    return Tally(count.astype(np.int64), total, by_size, by_count)


def thin_equally(
    frame: Frame, group: Measure, counts: dict[int, int], wanted: dict[int, int], rng: np.random.Generator
) -> tuple[Units, np.ndarray]:
    """A simple random sample of each group, in one pass."""
    ranks = {
        code: np.sort(rng.choice(count, min(wanted[code], count), replace=False)) for code, count in counts.items()
    }
    seen = dict.fromkeys(counts, 0)

    def keep(code: int, units: Units) -> tuple[np.ndarray, np.ndarray]:
        start, seen[code] = seen[code], seen[code] + len(units)
        rows = ranks[code][slice(*np.searchsorted(ranks[code], [start, seen[code]]))] - start
        return rows, np.full(len(rows), len(ranks[code]) / counts[code])

    return _thin(frame, group, keep)


def thin_by_size(
    frame: Frame, group: Measure, size: Measure, rates: np.ndarray, rng: np.random.Generator
) -> tuple[Units, np.ndarray]:
    """A systematic sample of each group with probability rate × size, in one pass."""
    position = rng.random(len(rates))

    def keep(code: int, units: Units) -> tuple[np.ndarray, np.ndarray]:
        shares = np.minimum(rates[code] * size(units), 1)
        steps = np.cumsum(np.r_[position[code], shares])
        position[code] = steps[-1] % 1
        rows = np.flatnonzero(np.diff(np.floor(steps)))
        return rows, shares[rows]

    return _thin(frame, group, keep)


def _thin(
    frame: Frame, group: Measure, keep: Callable[[int, Units], tuple[np.ndarray, np.ndarray]]
) -> tuple[Units, np.ndarray]:
    kept, shares = [], []
    for block in scan(frame, "Drawing"):
        for code, rows in members(group(block)).items():
            units = block if len(rows) == len(block) else block[rows]
            chosen, share = keep(code, units)
            kept.append(units[chosen])
            shares.append(share)
    return Units.join(kept), np.concatenate(shares)
