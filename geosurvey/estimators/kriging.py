"""Finite-population block kriging (Ver Hoef 2008), with a correction that makes it answer to the design."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from geosurvey.estimators.base import Estimator, Mapper
from geosurvey.estimators.problem import Block, Problem, domain_sums
from geosurvey.imputation.base import CLASS_PLOTS, Imputer
from geosurvey.imputation.kriging import choose_variogram
from geosurvey.model.plots import Plots, Replicates
from geosurvey.model.strata import frame_strata
from geosurvey.model.survey import Survey
from geosurvey.spatial import kriging, reml
from geosurvey.spatial.variogram import Variogram
from geosurvey.support.errors import InputError, listing
from geosurvey.support.groups import divide, members
from geosurvey.support.registry import Method
from geosurvey.variance.spread import Spread

OWN_PLOTS = 10  # a domain with fewer leans on the model, and is marked model-based
_AREA_TREND_PLOTS, _AREA_TREND_SPREAD = 20, 0.1
_TREND_STRATA = 40  # more strata than this are small areas, which the map itself can tell apart
_EXACT_ERROR_WORK = 2e10  # units × plots²


@dataclass(frozen=True, eq=False)
class Trend:
    """A constant, the auxiliaries, log area about its mean, and some strata: where the plots can tell them apart."""

    log_area: float | None
    strata: np.ndarray
    columns: list[int] | slice

    def of(self, block: Block) -> np.ndarray:
        area = block.units.area
        extra = [] if self.log_area is None else [np.log(area) - self.log_area]
        return np.column_stack([np.ones(len(area)), block.x, *extra, block.stratum[:, None] == self.strata])[
            :, self.columns
        ]


class BlockKriging(Estimator):
    """Observed production plus the kriged production of every other unit, plus Σ qᵢ(1 − πᵢ)eᵢ.

    The eᵢ are leave-one-out residuals and the qᵢ ∝ areaᵢ/πᵢ sum to 1, so the last term estimates the model's mean error
    over the frame and removes its bias. In a two-stage sample the part of it that stands for other clusters uses
    residuals with the whole cluster left out. Missing plots are predicted like unsampled units, and π is scaled by the
    stratum's response rate. Where areas vary, log area joins the trend: selection depends on it, and yield often does.
    """

    borrows = True
    variogram: Variogram

    def __init__(self, problem: Problem, imputer: Imputer | None) -> None:
        super().__init__(problem, imputer)
        try:
            problem.strata = frame_strata(problem.sample, problem.options.strata)
        except InputError as error:
            if problem.options.strata:
                raise
            problem.warnings.append(f"{error} Without them the estimate is still valid, but may be less precise.")
        known = problem.plots.observed
        self.imputation = None if known.all() else "kriging"
        self.plots = Plots.of(_respondents(problem.plots.survey), problem.plots.aux)
        self.sample, self.values = self.plots.survey.sample, self.plots.y
        self.probability, self.weights = self.plots.probability, self.plots.weight / self.plots.weight.sum()
        self.membership = problem.membership[:, known]
        observed = problem.block(problem.sampled.units[known])
        self.trend = self._choose_trend(observed)
        trend, settings = self.trend.of(observed), problem.options.settings
        self.variogram = choose_variogram(self.plots.xy, self.values, trend, settings, problem.approximations)
        self.system = kriging.Kriging(self.plots.xy, trend, self.values, self.variogram)
        self.detrended = self.values - trend @ self.system.coefficients
        self.residual_freedom = max(len(trend) - trend.shape[1], 1)
        # Residuals flatter a model that was fitted to them: Akaike's final prediction error allows for it.
        self.optimism = 1 + (0 if isinstance(settings.variogram, Variogram) else 2 * reml.PARAMETERS / len(trend))
        problem.note_fast_maps()
        self.local_errors = not problem.exact and problem.frame.size * len(trend) ** 2 > _EXACT_ERROR_WORK
        if self.local_errors:
            problem.approximations.append(f"unit errors: each from the {kriging.LOCAL_PLOTS} plots nearest its tile")
        surface = self.system.surface(problem.exact, local_errors=True)
        sums = problem.frame_sums(
            "Kriging", partial(_unseen_sums, surface, self.trend, self.sample.keys, problem.domain_count)
        )
        self.unseen_trend, kriged = sums[:, 1:].T, sums[:, 0]
        self._uncorrected = (kriged + self.membership @ (self.plots.area * self.values)) / problem.totals.area
        self._correct()

    @cached_property
    def means(self) -> np.ndarray:
        return self._uncorrected + self.system.dual @ self.contrasts

    @property
    def residuals(self) -> np.ndarray:
        return self.system.left_out_residuals

    def influence(self) -> np.ndarray:
        return (self.weights * (self._far_residuals - self.weights @ self._far_residuals))[:, None]

    def influence_within(self) -> np.ndarray:
        return (self.weights * self.residuals)[:, None]

    def unseen_variance(self) -> np.ndarray:
        return np.zeros(1)

    def freedom(self) -> np.ndarray:
        freedom = self.stages.freedom(self.membership[:1], self.plots.observed, self.influence())
        return np.minimum(freedom, self.residual_freedom)

    def replicate(self, values: np.ndarray, replicates: Replicates) -> np.ndarray:
        """The map is held fixed and its residuals are reweighted."""
        return self.means[0] + self.influence().T @ replicates.weights

    def spread(self, variance: Method) -> Spread:
        """Domains always take the model's error. Clusters can hide error from it, so it is then scaled up."""
        from geosurvey.variance.model import model

        whole = super().spread(variance)
        if len(whole.variance) == len(self.means):
            return whole
        domains = model(self)
        scale, freedom = 1.0, domains.freedom
        if "cluster" in self.sample.columns:
            scale = max(1.0, np.nan_to_num(divide(whole.variance[0], domains.variance[0])))
            freedom = np.minimum(freedom, whole.freedom[0])
        return Spread(
            np.r_[whole.variance, scale * domains.variance[1:]], np.r_[whole.freedom, freedom[1:]], whole.replicates
        )

    def mapper(self) -> Mapper:
        problem = self.problem
        surface = self.system.surface(problem.exact, self.local_errors)
        shifts = np.nan_to_num(divide((self.means - self._uncorrected) * problem.totals.area, self.unseen_trend[0]))
        return partial(_map, surface, self.trend, shifts[1:] if problem.domains else shifts, self.sill * self.optimism)

    def _choose_trend(self, observed: Block) -> Trend:
        logs, aux = np.log(observed.units.area), self.plots.aux
        by_area = len(logs) >= _AREA_TREND_PLOTS and logs.std() > _AREA_TREND_SPREAD
        counts = np.bincount(observed.stratum)
        strata = np.flatnonzero(counts >= CLASS_PLOTS) if len(counts) <= _TREND_STRATA else np.empty(0, int)
        trend = Trend(float(self.weights @ logs) if by_area else None, strata, slice(None))
        columns = reml.independent_columns(trend.of(observed))
        if unused := [name for column, name in enumerate(aux.names, 1) if column not in columns]:
            self.problem.warnings.append(
                f"The auxiliary {listing(unused)} was not used: among the plots it is constant or repeats another, "
                "or the plots are too few."
            )
        return replace(trend, columns=columns)

    def _correct(self) -> None:
        """Set ``contrasts``, which turn the dual weights into each figure's correction, and what its variance needs."""
        system, totals = self.system, self.problem.totals
        cluster_chance = self.sample.columns.get("clus_prob", np.ones(len(self.values)))
        whole = self.weights * (cluster_chance - self.probability) * system.left_out_variance
        self._far_residuals = self.residuals
        if (cluster_chance < 1).any():
            clusters = list(members(self.stages.primary).values())
            self._far_residuals = system.solve_groups(clusters, system.dual)
            whole += system.solve_groups(clusters, self.weights * (1 - cluster_chance))
        # The sill that makes the residuals the size that the model expects, at a typical plot.
        self.sill = float(np.nan_to_num(divide(self.residuals @ self.residuals, system.left_out_variance.sum())))
        self.contrasts, self.effect_variance = whole[:, None], np.zeros(1)
        if self.problem.domains:
            unseen = self.unseen_trend[0] / totals.area
            own, effect_variance = self._domain_effects()
            # What the domains' own corrections leave of the whole one is spread over all unseen area, so totals add up.
            rest = (whole - own @ self.unseen_trend[0, 1:] / totals.area[0]) / (unseen[0] or np.inf)
            self.contrasts = np.column_stack([whole, (own + rest[:, None]) * unseen[1:]])
            self.effect_variance = np.r_[0, effect_variance * unseen[1:] ** 2]

    def _domain_effects(self) -> tuple[np.ndarray, np.ndarray]:
        """A domain may differ in ways that the map cannot see, such as irrigation. Its mean residual measures that.

        With enough plots the residual is added whole. With few it is shrunk as in Fay & Herriot (1979), by a variance
        between domains that is estimated by moments; the part not added stays in the domain's error.
        """
        system, inside = self.system, self.membership[1:].toarray().T
        shares = inside * (self.weights * (1 - self.probability))[:, None]
        contrasts = np.nan_to_num(divide(shares, shares.sum(axis=0))) * system.left_out_variance[:, None]
        noise = self.sill * (contrasts * (system.precision @ contrasts)).sum(axis=0)
        measured, between = noise > 1e-12 * self.sill, 0.0
        excess = ((system.dual @ contrasts) ** 2 - noise)[measured]
        for _ in range(5 if measured.any() else 0):
            between = max(0.0, float(np.average(excess, weights=1 / (noise[measured] + between))))
        trust = np.where(measured, between / np.where(measured, between + noise, 1), 0)
        trust[inside.sum(axis=0) >= OWN_PLOTS] = 1
        return contrasts * trust, (1 - trust) ** 2 * between


def _respondents(survey: Survey) -> Survey:
    """The plots with a value, as a sample whose probabilities include the response rate of their stratum."""
    sample, stratum = survey.sample, survey.sample.codes("stratum")
    rates = np.bincount(stratum, survey.observed) / np.bincount(stratum)
    columns = sample.columns | {"incl_prob": sample.columns["incl_prob"] * rates[stratum]}
    return Survey(replace(sample, columns=columns).only(survey.observed), survey.values[survey.observed])


def _unseen_sums(
    surface: kriging.Surface, trend: Trend, observed: np.ndarray, domains: int, block: Block
) -> np.ndarray:
    """Area-weighted sums of the prediction and the trend's columns, over the units that were not observed."""
    columns = trend.of(block)
    area = np.where(np.isin(block.units.keys, observed), 0, block.units.area)
    return domain_sums(
        block.domain, np.column_stack([surface.predict(block.units.xy, columns), columns]) * area[:, None], domains
    )


def _map(
    surface: kriging.Surface, trend: Trend, shifts: np.ndarray, sill: float, block: Block
) -> tuple[np.ndarray, np.ndarray]:
    xy, columns = block.units.xy, trend.of(block)
    return surface.predict(xy, columns) + shifts[block.domain], np.sqrt(sill * surface.error_variance(xy, columns))
