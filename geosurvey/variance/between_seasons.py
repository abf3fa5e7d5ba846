"""How the errors of two surveys go together, through the plots and clusters that they share."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geosurvey.model.contributions import Contributions
from geosurvey.model.plots import Plots
from geosurvey.model.stages import Stage, Stages
from geosurvey.support.groups import divide, scale_columns, summing
from geosurvey.variance.local import local_differences

_FEWEST_PAIRS = 5  # with fewer, an overlap below chance is not taken to set the errors against each other


@dataclass(frozen=True, eq=False)
class Pairs:
    """The rows that something has in the earlier survey and in the later."""

    before: np.ndarray
    after: np.ndarray

    def __len__(self) -> int:
        return len(self.before)


@dataclass(frozen=True, eq=False)
class Centring:
    """Takes a stage's members to their departures: from their stratum's mean, or by ``differences`` from neighbours."""

    stage: Stage
    differences: sparse.csr_array | None = None

    @classmethod
    def of_stages(cls, plots: Plots, stages: Stages, local: bool) -> list["Centring"]:
        if local:
            return [cls(stages.first, local_differences(plots, stages.first)[0])]
        return [cls(stage) for stage in stages.stages]

    def departures(self, influence: Contributions) -> Contributions:
        totals = influence.combined(summing(self.stage.member))
        if self.differences is not None:
            return totals.combined(self.differences)
        size = self.stage.stratum_size
        in_stratum = summing(np.where(size > 1, self.stage.stratum, -1))
        means = totals.combined(scale_columns(in_stratum, 1 / np.maximum(size, 1)))
        basis = None if totals.basis is None else sparse.csr_array(totals.basis - in_stratum.T @ means.basis)
        return Contributions(totals.own, basis, totals.loadings).plus(-in_stratum.T, means.own)

    def variance(self, influence: Contributions) -> np.ndarray:
        every = np.arange(len(self.stage))
        kept = _kept_by_centring(self, self, Pairs(every, every))
        return self.departures(influence).squares(self.stage.factor / kept)


def covariance(
    centrings: tuple[list[Centring], list[Centring]], shared: list[Pairs], one: Contributions, other: Contributions
) -> tuple[np.ndarray, np.ndarray]:
    """Σ (1 − π₁π₂/π₁₂)·d₁d₂/κ over the shared members of each stage; ``one`` and ``other`` have the same figures.

    The d are departures, κ is the share of a member's own covariance that centring leaves in them, and π₁₂ is the
    probability of being in both samples. Later stages are multiplied by π₁π₂/π₁₂ of those above. With every member
    shared this is the textbook covariance, and with no more shared than chance would give it is 0.
    Also gives that multiplier for each later plot, for what lies within it.
    """
    total, reach = np.zeros(one.own.shape[1]), np.ones(len(centrings[1][0].stage.member))
    for before, after, pairs in zip(*centrings, shared):
        if not len(pairs):
            break
        chance = _shared_by_chance(before.stage, after.stage, pairs)
        weights = reach[after.stage.first_plot[pairs.after]] * (1 - chance) / _kept_by_centring(before, after, pairs)
        first, second = (
            centring.departures(influence).combined(_picking(rows, len(centring.stage)))
            for centring, influence, rows in ((before, one, pairs.before), (after, other, pairs.after))
        )
        total += first.products(second, weights)
        reach = reach * np.bincount(pairs.after, chance, len(after.stage))[after.stage.member]
    return total, reach


def _shared_by_chance(before: Stage, after: Stage, pairs: Pairs) -> np.ndarray:
    """π₁π₂/π₁₂, from the share of each stratum that was kept. It is 1 for a member that either survey had to take."""
    (first, first_kept), (second, second_kept) = (
        (stage.sampling_fraction[rows], _alike(stage.stratum[rows]) / np.maximum(stage.stratum_size[rows], 1))
        for stage, rows in ((before, pairs.before), (after, pairs.after))
    )
    chance = np.sqrt(first * second / (first_kept * second_kept))
    chance = np.fmin(chance, divide(first * second, np.maximum(first + second - 1, 0)))  # π₁₂ ≥ π₁ + π₂ − 1
    chance = chance if len(pairs) >= _FEWEST_PAIRS else np.minimum(chance, 1)
    return np.where((before.stratum[pairs.before] < 0) | (after.stratum[pairs.after] < 0), 1, chance)


def _kept_by_centring(before: Centring, after: Centring, pairs: Pairs) -> np.ndarray:
    """The diagonal of M₁M₂′ over the shared members, where M takes members to their departures."""
    if before.differences is not None and after.differences is not None:
        first, second = (
            each[rows][:, rows] for each, rows in ((before.differences, pairs.before), (after.differences, pairs.after))
        )
        return np.maximum(first.multiply(second).sum(axis=1), 0.25)
    first, second = (
        (stage.stratum_size[rows] > 1) / np.maximum(stage.stratum_size[rows], 1)
        for stage, rows in ((before.stage, pairs.before), (after.stage, pairs.after))
    )
    together = _alike(before.stage.stratum[pairs.before] * (len(after.stage) + 1) + after.stage.stratum[pairs.after])
    return 1 - first - second + together * first * second


def _alike(codes: np.ndarray) -> np.ndarray:
    """How many entries have each entry's code."""
    _, place, counts = np.unique(codes, return_inverse=True, return_counts=True)
    return counts[place]


def _picking(rows: np.ndarray, count: int) -> sparse.csr_array:
    return sparse.eye_array(count, format="csr")[rows]
