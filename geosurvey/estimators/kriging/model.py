"""The model behind the kriged figures, fitted to the respondents."""

from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from geosurvey.estimators.kriging.apart import are_few, domain_scales, domains_apart, usual_yields
from geosurvey.estimators.kriging.oddities import lone_outliers
from geosurvey.estimators.kriging.trend import Trend, choose_trend
from geosurvey.estimators.problem import Problem
from geosurvey.imputation.kriging import choose_covariance
from geosurvey.model.cuts import CutErrors
from geosurvey.model.frame import Labels
from geosurvey.model.frame_view import FrameView
from geosurvey.model.notes import Notes, approximation, warning
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots
from geosurvey.model.stages import Stages
from geosurvey.model.strata import frame_strata
from geosurvey.spatial import kriging_tiles
from geosurvey.spatial.kriging import Kriging
from geosurvey.spatial.nodes import Nodes
from geosurvey.spatial.reml import Covariance
from geosurvey.support import limits
from geosurvey.support.errors import InputError, listing
from geosurvey.support.groups import divide

_OWN_DRAWS = 10  # a unit with this many cuts has a variance of its own
_MOST_NOISE = 1e7
_NODES_PER_PLOT, _NODES_PER_TILED_PLOT = 5, 3


@dataclass(frozen=True, eq=False)
class Model:
    """``system`` holds yields over their domain's ``scale``, which is 1 unless the domains are ``apart``.

    ``cuts`` are in those units too. ``outliers`` are given so much noise that they tell nothing of other units.
    """

    view: FrameView
    plots: Plots
    stages: Stages
    trend: Trend
    covariance: Covariance
    system: Kriging
    scale: np.ndarray
    apart: bool
    cuts: CutErrors | None
    outliers: np.ndarray
    notes: Notes

    @cached_property
    def domain(self) -> np.ndarray:
        """Of each plot; 0 without domains."""
        return np.zeros(len(self.plots), np.int64) if self.plots.domain is None else self.plots.domain

    @cached_property
    def plot_scale(self) -> np.ndarray:
        return self.scale[self.domain]

    @cached_property
    def floor(self) -> float:
        return self.plots.survey.floor

    @cached_property
    def cut_noise(self) -> np.ndarray:
        """Each value's measurement error, over the sill."""
        if self.cuts is None:
            return np.zeros(len(self.plots))
        return measurement_error(self.cuts) / (self.system.variogram.sill or np.inf)

    @cached_property
    def residuals(self) -> np.ndarray:
        """With each plot left out in turn."""
        return self.floored(self.system.left_out_residuals)

    @cached_property
    def sill(self) -> float:
        """The one that makes the residuals the size that the model expects, at a typical plot."""
        residuals, expected = self.residuals[~self.outliers], self.system.left_out_variance[~self.outliers].sum()
        return float(residuals @ residuals / expected) if expected else 0.0

    @property
    def node_count(self) -> int:
        return max(4096, (_NODES_PER_TILED_PLOT if self.system.is_tiled else _NODES_PER_PLOT) * len(self.plots))

    @cached_property
    def unseen_nodes(self) -> tuple[Nodes, Notes]:
        """The units that were not observed, by domain and weighted by area."""
        keys = self.plots.sample.keys
        return self.view.nodes(attrgetter("domain"), by_area=True, without=keys, count=self.node_count)

    def floored(self, residuals: np.ndarray) -> np.ndarray:
        """From predictions that are held above the floor, as the map's are."""
        return np.minimum(residuals, self.system.values - self.floor)


def measurement_error(cuts: CutErrors) -> np.ndarray:
    """s²/m, pooled where m is small: a few cuts that agree by chance must not make a unit count for more."""
    return np.where((cuts.draws >= _OWN_DRAWS) & (cuts.own > 0), cuts.own, cuts.pooled)


def fit_model(problem: Problem) -> Model:
    """One model for all, unless its residuals show domains so far apart that each needs its own level and scale."""
    problem, notes = _with_frame_strata(problem)
    view, options = problem.view, problem.options
    plots = Plots.of(problem.plots.survey.respondents(), view.aux, view.domains)
    if options.exact:
        limits.within(len(plots), limits.KRIGING_PLOTS, "Plots to krige exactly", "Leave out --exact.")
    limits.within(len(plots), limits.TILED_KRIGING_PLOTS, "Plots to krige", "Use --estimator mean or regression.")
    model = _fit(view, plots, options, apart=False)
    if view.domains and domains_apart(plots, model.residuals, model.outliers, view.totals.area[1:]):
        model = _fit(view, plots, options, apart=True)
        notes += _about_domains_apart(model, view.domains)
    return replace(model, notes=notes + model.notes)


def _about_domains_apart(model: Model, domains: Labels) -> Notes:
    plots, area = model.plots, model.view.totals.area
    notes = warning(
        f"The domains of {domains.name!r} differ in level far more than the map can explain, so each was given its "
        "own. The figure for the whole gains from that, and differs from the one without --by."
    )
    if (bare := np.bincount(model.domain, minlength=len(domains.names)) == 0).any():
        notes += warning(
            f"No plot gives the level of {listing(np.array(domains.names)[bare])}, which is "
            f"{area[1:][bare].sum() / area[0]:.1%} of the area, so it is taken to be average. If it is not, the whole "
            "is wrong beyond its interval."
        )
    if model.outliers.any():
        notes += warning(
            f"The yield of unit {plots.ids(model.outliers)} is an outlier in its domain. Check that record."
        )
    return notes


def _fit(view: FrameView, plots: Plots, options: Options, apart: bool) -> Model:
    observed, stages = view.block(plots.units), Stages.of(plots.survey)
    usual = usual_yields(plots) if apart else np.median(plots.y)
    outliers = lone_outliers(plots.xy, divide(plots.y, usual) if apart else plots.y)
    sound = ~outliers
    scale = domain_scales(plots, sound) if apart else np.ones(max(view.domain_count, 1))
    values = plots.y / scale[observed.domain]
    trend = choose_trend(plots, observed, values, sound, apart and are_few(plots))
    columns = trend.of(observed)
    cuts = stages.cuts and replace(stages.cuts, own=stages.cuts.own / scale[observed.domain] ** 2)
    errors = np.zeros(len(plots)) if cuts is None else measurement_error(cuts)

    groups = trend.groups(columns.shape[1])
    covariance, notes = choose_covariance(
        plots.xy[sound], values[sound], columns[sound], groups, options, errors[sound]
    )
    variogram, excess = covariance.variogram, np.where(outliers, plots.y - usual, 0) / scale[observed.domain]
    noise = np.minimum((errors + excess**2) / (variogram.sill or np.inf), _MOST_NOISE)
    workers = None if options.exact else view.workers
    system = Kriging(plots.xy, columns, values, variogram, noise, covariance.penalty(groups), workers)
    if system.is_tiled:
        rows, own = system.layout[0]
        notes += approximation(
            f"tiles: kriged in {len(system.layout):,} tiles, each with the {len(rows) - own} plots around it, as there "
            f"are over {kriging_tiles.TILED_PLOTS:,}"
        )
    return Model(view, plots, stages, trend, covariance, system, scale, apart, cuts, outliers, notes)


def _with_frame_strata(problem: Problem) -> tuple[Problem, Notes]:
    try:
        return problem.with_strata(frame_strata(problem.plots.sample, problem.options.strata)), Notes()
    except InputError as error:
        if problem.options.strata:
            raise
        return problem, warning(f"{error} Without them the estimate is still valid, but may be less precise.")
