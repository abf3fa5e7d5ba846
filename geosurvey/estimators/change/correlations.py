"""The correlation between two seasons' errors, for each yield, area and production."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geosurvey.estimators.change import influences
from geosurvey.estimators.change.influences import Influence
from geosurvey.estimators.change.inner_clusters import within_plots
from geosurvey.estimators.change.sharing import shared_members
from geosurvey.model.contributions import Contributions
from geosurvey.model.estimate import Estimate
from geosurvey.model.plots import Plots
from geosurvey.model.stages import Stages
from geosurvey.support.groups import divide, summing
from geosurvey.variance.between_seasons import Centring, Pairs, covariance

_PRIOR_PLOTS = 8  # how many shared plots the whole's correlation counts as, in a domain that leans on a model
_FEWEST_PLOTS = 10  # for a correlation between single units


@dataclass(frozen=True, eq=False)
class Season:
    """An estimate whose figures are put in an order common to both seasons. ``place`` is -1 for one that it lacks."""

    estimate: Estimate
    place: np.ndarray

    @property
    def plots(self) -> Plots:
        return self.estimate._fit.map.plots

    def own(self, name: str) -> np.ndarray:
        """One of its published figures, for its whole and its domains."""
        return np.array([getattr(self.estimate, name), *(row[name] for row in self.estimate._domains)], float)

    def aligned(self, figures: np.ndarray, absent: float = np.nan) -> np.ndarray:
        return np.append(figures, absent)[self.place]

    def figures(self, name: str, absent: float = np.nan) -> np.ndarray:
        return self.aligned(self.own(name), absent)

    def reordered(self, influence: Contributions) -> Contributions:
        order = summing(self.place, self.plots.figure_count)
        loadings = None if influence.loadings is None else sparse.csr_array(influence.loadings @ order)
        return Contributions(sparse.csr_array(influence.own @ order), influence.basis, loadings)


@dataclass(frozen=True, eq=False)
class Correlations:
    """By figure. ``overlap`` is what they would be if no unit changed. ``shared`` counts plots with a value in both."""

    of_yield: np.ndarray
    of_area: np.ndarray
    of_production: np.ndarray
    overlap: np.ndarray
    shared: np.ndarray
    shared_clusters: int


def correlations(before: Season, after: Season, plots: Pairs) -> Correlations:
    """From the plots' influences alone, so that they can join the variances that each season published."""
    seasons = (before, after)
    stages = (Stages.of(before.plots.survey), Stages.of(after.plots.survey))
    shared = shared_members((before.plots.sample, after.plots.sample), stages, plots)
    local = all(season.estimate.variance_method == "local" and season.estimate._fit.model is None for season in seasons)
    centrings = Centring.of_stages(before.plots, stages[0], local), Centring.of_stages(after.plots, stages[1], local)
    overlap, counts = _overlap(before, after, plots)
    within = within_plots(before.plots.survey, after.plots.survey, plots)

    def correlation(one: Influence, other: Influence) -> np.ndarray:
        variances = [
            season.aligned(sum(each.variance(influence.of_plots) for each in own) + influence.hidden)
            for season, own, influence in zip(seasons, centrings, (one, other))
        ]
        joint, reach = covariance(centrings, shared, before.reordered(one.of_plots), after.reordered(other.of_plots))
        if one.of_means is not None and other.of_means is not None and within.any():
            first, second = before.reordered(one.of_means).own, after.reordered(other.of_means).own
            joint = joint + (reach[plots.after] * within) @ first[plots.before].multiply(second[plots.after])
        found = np.clip(np.nan_to_num(divide(joint, np.sqrt(variances[0] * variances[1]))), -1, 1)
        return _steadied(found, overlap, counts) if any(each.estimate._fit.borrows for each in seasons) else found

    of_yield = [influences.on_yield(season.estimate._fit, own) for season, own in zip(seasons, stages)]
    of_area = [influences.on_area(season.estimate._fit) for season in seasons]
    of_production = [
        influences.on_production(yields, areas, season.own("mean"), season.own("area"))
        for season, yields, areas in zip(seasons, of_yield, of_area)
    ]
    clusters = int(stages[1].first.is_cluster[shared[0].after].sum())
    return Correlations(
        correlation(*of_yield), correlation(*of_area), correlation(*of_production), overlap, counts, clusters
    )


def between_units(before: Season, after: Season, plots: Pairs) -> float:
    """Of the two maps' errors at one unit, from the shared plots' residuals; 0 where those are too few to tell."""
    first, second = (
        influences.residuals(season.estimate._fit)[rows]
        for season, rows in ((before, plots.before), (after, plots.after))
    )
    known = ~np.isnan(first + second)
    first, second = first[known], second[known]
    if len(first) < _FEWEST_PLOTS or not (first.std() and second.std()):
        return 0.0
    # One standard error lower, on Fisher's scale: marking chance as change is the worse mistake.
    fisher = np.arctanh(np.clip(np.corrcoef(first, second)[0, 1], -0.999, 0.999))
    return float(np.tanh(fisher - 1 / np.sqrt(len(first) - 3)))


def _overlap(before: Season, after: Season, plots: Pairs) -> tuple[np.ndarray, np.ndarray]:
    """The weighted share of each figure's plots that both seasons measured, and their number."""
    first, second = (
        season.reordered(season.plots.contributions(season.plots.shares * season.plots.observed[:, None])).own
        for season in (before, after)
    )
    products = sparse.csr_array(first[plots.before].multiply(second[plots.after]))
    sizes = first.power(2).sum(axis=0), second.power(2).sum(axis=0)
    overlap = np.nan_to_num(divide(products.sum(axis=0), np.sqrt(sizes[0] * sizes[1])))
    return np.where(sizes[0] + sizes[1] > 0, overlap, overlap[0]), (products > 0).sum(axis=0)


def _steadied(found: np.ndarray, overlap: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """A model's domain takes its variance mostly from the whole survey, so its correlation must come from there too."""
    if not overlap[0]:
        return np.r_[found[0], np.zeros(len(found) - 1)]
    expected = np.clip(found[0] / overlap[0], -1, 1) * overlap
    return np.r_[found[0], ((counts * found + _PRIOR_PLOTS * expected) / (counts + _PRIOR_PLOTS))[1:]]
