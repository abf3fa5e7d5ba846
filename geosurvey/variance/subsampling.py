"""The spatial bootstraps of Biswas et al. (2020): subsamples without replacement, rescaled.

RSB and PSB draw m of the n plots; RSSB draws z of the r plots in each rank; RSCB draws z whole cycles. Each stratum has
its own sizes and rescaling factor.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from geosurvey.model.fit import Fit
from geosurvey.model.notes import Notes, approximation
from geosurvey.model.options import Options
from geosurvey.model.plots import Replicates
from geosurvey.spatial.distances import SUBSAMPLE
from geosurvey.support.errors import InputError
from geosurvey.support.groups import members
from geosurvey.variance.degrees_of_freedom import degrees_of_freedom
from geosurvey.variance.engine import replicate_count, resample
from geosurvey.variance.nonresponse import nonresponse_variance
from geosurvey.variance.spread import Spread, replicate_variance
from geosurvey.variance.within import removed_by_factor

CYCLE_SHARE = 0.4
# Up to this sampling fraction the papers' variance stands as published; see `nonresponse`.
PUBLISHED_FRACTION = 1 / 3


@dataclass(frozen=True, eq=False)
class _Urn:
    """``take`` of the items are drawn; ``item`` says which item each of the plots ``rows`` belongs to."""

    rows: np.ndarray
    item: np.ndarray
    take: int


# From a stratum's plots, its number of units and any --subsample, to its urns and its rescaling factor.
_Rule = Callable[[Fit, np.ndarray, int, int | None], tuple[list[_Urn], float]]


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


def distance_factor(fit: Fit) -> tuple[float, Notes]:
    view = fit.map.view
    notes = Notes() if view.exact else approximation(f"distance factor: from {SUBSAMPLE:,} units")
    return view.frame.distance_factor_by(view.exact), notes


def rsb(fit: Fit, options: Options, rng: np.random.Generator) -> Spread:
    """With missing plots this is PSB: respondents and non-respondents are subsampled in proportion."""
    return _bootstrap(fit, options, rng, _by_plots)


def rssb(fit: Fit, options: Options, rng: np.random.Generator) -> Spread:
    return _bootstrap(fit, options, rng, _by_ranks)


def rscb(fit: Fit, options: Options, rng: np.random.Generator) -> Spread:
    sample = fit.plots.sample
    if "cycle" not in sample.columns:
        raise InputError("--variance rscb needs the sample's cycle column. Add it, or use rssb.")
    spread = _bootstrap(fit, options, rng, _by_cycles)
    cycles_less_strata = sample.codes("stratum", "cycle").max() - sample.codes("stratum").max()
    return replace(spread, degrees_of_freedom=np.minimum(spread.degrees_of_freedom, cycles_less_strata))


def _by_plots(fit: Fit, rows: np.ndarray, size: int, asked: int | None) -> tuple[list[_Urn], float]:
    n, factor = len(rows), distance_factor(fit)[0]
    m = _chosen_size(asked, round(optimum_size(n, size, factor)), n)
    return _in_proportion(rows, fit.plots.observed[rows], m), rescaling(m, n, size, factor)


def _by_ranks(fit: Fit, rows: np.ndarray, size: int, asked: int | None) -> tuple[list[_Urn], float]:
    ranks = [rows[own] for own in members(fit.plots.sample.columns["rank"][rows]).values()]
    if len({len(rank) for rank in ranks}) > 1:
        raise InputError(
            "The ranks of this ranked set sample have different numbers of plots. Keep the rows of lost plots, with "
            "an empty value, or pass the saved sample with --sample."
        )
    cycles = len(ranks[0])
    z = _chosen_size(asked, round(CYCLE_SHARE * cycles), cycles)
    urns = [urn for rank in ranks for urn in _in_proportion(rank, fit.plots.observed[rank], z)]
    return urns, ranked_rescaling(z, cycles, len(rows), size, distance_factor(fit)[0])


def _by_cycles(fit: Fit, rows: np.ndarray, size: int, asked: int | None) -> tuple[list[_Urn], float]:
    names, cycle = np.unique(fit.plots.sample.columns["cycle"][rows], return_inverse=True)
    z = _chosen_size(asked, round(CYCLE_SHARE * len(names)), len(names))
    return [_Urn(rows, cycle, z)], ranked_rescaling(z, len(names), len(rows), size, distance_factor(fit)[0])


def _chosen_size(asked: int | None, usual: int, available: int) -> int:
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


def _bootstrap(fit: Fit, options: Options, rng: np.random.Generator, rule: _Rule) -> Spread:
    plots, strata = fit.plots, fit.partitions[0]
    urns, (centre, stretch) = [], np.zeros((2, len(plots), 1))
    for stratum, rows in strata.plots.items():
        if len(rows) > 1:  # else the stratum is a single unit
            own, factor = rule(fit, rows, int(strata.count[stratum]), options.subsample)
            urns += own
            centre[rows], stretch[rows] = np.average(fit.values[rows], weights=plots.area[rows]), np.sqrt(factor)

    def plan(numbers: range) -> Replicates:
        drawn = np.zeros((len(plots), len(numbers)), bool)
        for urn in urns:
            items = np.tile(np.arange(urn.item.max() + 1) < urn.take, (len(numbers), 1))
            drawn[urn.rows] = rng.permuted(items, axis=1).T[urn.item]
        return Replicates.of(plots, drawn.astype(float))

    def rescale(values: np.ndarray) -> np.ndarray:
        return centre + stretch * (values - centre)

    replicates, notes = resample(fit, plan, replicate_count(options), rescale)
    variance = replicate_variance(replicates)
    if plots.inclusion_probability.max() > PUBLISHED_FRACTION:
        variance += nonresponse_variance(fit, plots.inclusion_probability)
    if fit.stages.single_cuts:
        variance += removed_by_factor(fit)
    return Spread(variance, degrees_of_freedom(fit), replicates, distance_factor(fit)[1] + notes)
