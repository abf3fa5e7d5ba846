"""The spatial bootstraps of Biswas et al. (2020): subsamples without replacement, rescaled.

RSB and PSB draw m of the n plots; RSSB draws z of the r plots in each rank; RSCB draws z whole cycles. Each stratum has
its own sizes and rescaling factor.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from geosurvey.estimators.spatial import Spatial
from geosurvey.model.plots import Replicates
from geosurvey.support.errors import InputError
from geosurvey.support.groups import members
from geosurvey.variance.engine import resample
from geosurvey.variance.spread import Spread, replicate_variance

CYCLE_SHARE = 0.4
# Up to this sampling fraction the papers' variance stands as published; see Estimator.unseen_variance.
PUBLISHED_FRACTION = 1 / 3


@dataclass(frozen=True, eq=False)
class _Urn:
    """``take`` of the items are drawn; ``item`` says which item each of the plots ``rows`` belongs to."""

    rows: np.ndarray
    item: np.ndarray
    take: int


# From a stratum's plots and its number of units, to its urns and its rescaling factor.
_Rule = Callable[[Spatial, np.ndarray, int], tuple[list[_Urn], float]]


def rescaling(m: float, n: int, size: int, distance_factor: float) -> float:
    """f₂ of the rescaled spatial bootstrap."""
    return m * (size - n) / (size * (n - m)) * _shrinkage(m, n, size, distance_factor)


def ranked_rescaling(z: int, cycles: float, n: int, size: int, distance_factor: float) -> float:
    """f₁ of the ranked set paper, for z of the cycles."""
    return z * max(size - 1 - n, 0) / ((cycles - z) * (size - 1)) * _shrinkage(n * z / cycles, n, size, distance_factor)


def _shrinkage(m: float, n: int, size: int, distance_factor: float) -> float:
    return ((n + (size - n) * distance_factor) / (m + (size - m) * distance_factor)) ** 2


def optimum_size(n: int, size: int, distance_factor: float) -> float:
    """The root of f₂(m) = 1, which the paper's eq. 2.1 approximates.

    >>> round(optimum_size(120, 400, 0.701697), 2)
    67.62
    """
    if n >= size:
        return n / 2
    return optimize.brentq(lambda m: rescaling(m, n, size, distance_factor) - 1, 0, n * (1 - 1e-12))


def rsb(estimator: Spatial) -> Spread:
    """With missing plots this is PSB: respondents and non-respondents are subsampled in proportion."""
    return _bootstrap(estimator, _by_plots)


def rssb(estimator: Spatial) -> Spread:
    return _bootstrap(estimator, _by_ranks)


def rscb(estimator: Spatial) -> Spread:
    sample = estimator.problem.sample
    if "cycle" not in sample.columns:
        raise InputError("--variance rscb needs the sample's cycle column. Add it, or use rssb.")
    spread = _bootstrap(estimator, _by_cycles)
    cycles = sample.codes("stratum", "cycle").max() - sample.codes("stratum").max()
    return Spread(spread.variance, np.minimum(spread.freedom, cycles), spread.replicates)


def _by_plots(estimator: Spatial, rows: np.ndarray, size: int) -> tuple[list[_Urn], float]:
    n, factor = len(rows), estimator.distance_factor
    m = _chosen_size(estimator, round(optimum_size(n, size, factor)), n)
    return _in_proportion(rows, estimator.plots.observed[rows], m), rescaling(m, n, size, factor)


def _by_ranks(estimator: Spatial, rows: np.ndarray, size: int) -> tuple[list[_Urn], float]:
    ranks = [rows[own] for own in members(estimator.problem.sample.columns["rank"][rows]).values()]
    if len({len(rank) for rank in ranks}) > 1:
        raise InputError(
            "The ranks of this ranked set sample have different numbers of plots. Keep the rows of lost plots, with "
            "an empty value, or pass the saved sample with --sample."
        )
    cycles = len(ranks[0])
    z = _chosen_size(estimator, round(CYCLE_SHARE * cycles), cycles)
    urns = [urn for rank in ranks for urn in _in_proportion(rank, estimator.plots.observed[rank], z)]
    return urns, ranked_rescaling(z, cycles, len(rows), size, estimator.distance_factor)


def _by_cycles(estimator: Spatial, rows: np.ndarray, size: int) -> tuple[list[_Urn], float]:
    names, cycle = np.unique(estimator.problem.sample.columns["cycle"][rows], return_inverse=True)
    z = _chosen_size(estimator, round(CYCLE_SHARE * len(names)), len(names))
    return [_Urn(rows, cycle, z)], ranked_rescaling(z, len(names), len(rows), size, estimator.distance_factor)


def _chosen_size(estimator: Spatial, usual: int, available: int) -> int:
    asked = estimator.problem.options.subsample
    if available < 2:
        raise InputError("A ranked set sample of one cycle has no standard error. Draw at least two cycles.")
    if asked is not None and asked >= available:
        raise InputError(f"--subsample must be below {available}, the number of plots or cycles it is drawn from.")
    return asked or min(max(usual, 1), available - 1)


def _in_proportion(rows: np.ndarray, observed: np.ndarray, take: int) -> list[_Urn]:
    """m₂ = round(m·n₂/n) missing plots, moved by one where no respondent, or every respondent, would be taken."""
    known, lost = rows[observed], rows[~observed]
    from_known = take - int(take * len(lost) / len(rows) + 0.5)
    if len(known):
        from_known = max(min(from_known, len(known) - 1), 1, take - len(lost))
    parts = ((known, from_known), (lost, take - from_known))
    return [_Urn(part, np.arange(len(part)), count) for part, count in parts if count]


def _bootstrap(estimator: Spatial, rule: _Rule) -> Spread:
    problem, plots = estimator.problem, estimator.plots
    urns, (centre, stretch) = [], np.zeros((2, len(plots), 1))
    for rows, size in estimator.strata_plots():
        own, factor = rule(estimator, rows, size)
        urns += own
        centre[rows], stretch[rows] = np.average(estimator.values[rows], weights=plots.area[rows]), np.sqrt(factor)

    def plan(numbers: range) -> Replicates:
        drawn = np.zeros((len(plots), len(numbers)), bool)
        for urn in urns:
            items = np.tile(np.arange(urn.item.max() + 1) < urn.take, (len(numbers), 1))
            drawn[urn.rows] = problem.rng.permuted(items, axis=1).T[urn.item]
        return Replicates.of(plots, drawn.astype(float))

    replicates = resample(estimator, plan, problem.replicates, lambda values: centre + stretch * (values - centre))
    variance = replicate_variance(replicates)
    if plots.probability.max() > PUBLISHED_FRACTION:
        variance += estimator.unseen_variance()
    return Spread(variance, estimator.freedom(), replicates)
