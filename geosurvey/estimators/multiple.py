"""Two-step multiple imputation by the constrained weighted finite-population Bayesian bootstrap.

Onyango & Ouma (2017), after Zhou, Elliott & Raghunathan (2016). The interval is the latter's: the former's
σ/√(BM) measures simulation noise, not sampling error.
"""

from functools import cached_property

import numpy as np
from scipy import optimize

from geosurvey.estimators.base import Estimator
from geosurvey.estimators.problem import Problem
from geosurvey.imputation.base import CLASS_PLOTS, Imputer
from geosurvey.imputation.regression import weighted_fit
from geosurvey.model.plots import Replicates
from geosurvey.support import progress
from geosurvey.support.errors import InputError
from geosurvey.support.groups import divide
from geosurvey.support.registry import Method
from geosurvey.variance.bootstrap import primary_counts
from geosurvey.variance.spread import Spread, replicate_variance

BOOTSTRAPS = 200
_STRONGEST_TILT = 20


class MultipleImputation(Estimator):
    """L bootstrap samples; from each, B synthetic populations; in each, M imputations. The estimate is their mean."""

    def __init__(self, problem: Problem, imputer: Imputer | None) -> None:
        super().__init__(problem, imputer)
        self.imputation = None if self.plots.observed.all() else "multiple-imputation"
        source, self.size, self.total_size = self._sizes()
        others = self.plots.standardised()[:, [name != source for name in self.plots.aux.names]]
        size, log = (_standardised(column)[:, None] for column in (self.size, np.log(self.size)))
        terms = {"size": [size], "size-log": [size, log], "interaction": [size, log, size * log, others * log]}
        self.predictors = np.hstack([*terms[problem.options.imputation_model], others])
        if self.plots.observed.sum() < 2 * (self.predictors.shape[1] + 2):
            raise InputError(
                f"Multiple imputation with this model needs at least {2 * (self.predictors.shape[1] + 2)} plots with a "
                "value. Use --imputation-model size, or fewer auxiliaries."
            )
        stratum = problem.sample.codes("stratum")
        own = np.flatnonzero(np.bincount(stratum, self.plots.observed) >= 2 * CLASS_PLOTS)
        self.predictors = np.hstack([self.predictors, stratum[:, None] == own]) if stratum.any() else self.predictors
        self._unconstrained = 0

    @cached_property
    def _estimates(self) -> np.ndarray:
        count = self.problem.options.replicates or BOOTSTRAPS
        weights = primary_counts(self.stages, count, self.problem.rng)[self.stages.primary]
        estimates = self.replicate(self.values[:, None], Replicates.of(self.plots, weights))
        if self._unconstrained > count / 20:
            self.problem.warnings.append(
                f"In {self._unconstrained} of {count} bootstrap samples no weights could match the frame's mean size, "
                "so they went without that constraint. The sample has few small or few large units."
            )
        return estimates

    @cached_property
    def means(self) -> np.ndarray:
        return np.ma.filled(np.ma.masked_invalid(self._estimates).mean(axis=1), np.nan)

    def spread(self, variance: Method) -> Spread:
        """(1 + 1/L) × the variance of the L means."""
        count = self._estimates.shape[1]
        total = (1 + 1 / count) * replicate_variance(self._estimates) + self.unseen_variance()
        return Spread(total, np.minimum(self.freedom(), count - 1), self._estimates)

    def unseen_variance(self) -> np.ndarray:
        """Units taken with certainty are never resampled, so the error of imputing them must be added."""
        known, design = self.plots.observed, np.column_stack([np.ones(len(self.plots)), self.predictors])
        coefficients, _, rank, _ = np.linalg.lstsq(design[known], self.plots.y[known])
        error = ((self.plots.y - design @ coefficients)[known] ** 2).sum() / max(known.sum() - rank, 1)
        return (self.shares()[~known & (self.plots.probability == 1)] ** 2).sum(axis=0) * error / known.mean()

    def replicate(self, values: np.ndarray, replicates: Replicates) -> np.ndarray:
        columns = progress.track(replicates.weights.T, "Synthetic populations", replicates.weights.shape[1])
        return np.column_stack([self._one_bootstrap(factors) for factors in columns])

    def _one_bootstrap(self, factors: np.ndarray) -> np.ndarray:
        plots, problem, rows = self.plots, self.problem, np.flatnonzero(factors > 0)
        known = plots.observed[rows]
        if not known.any():
            return np.full(1 + problem.domain_count, np.nan)
        weights = factors[rows] / plots.probability[rows]
        constrained = constrain(weights, self.size[rows], problem.frame.size, self.total_size)
        self._unconstrained += constrained is None
        counts = polya_counts(
            weights if constrained is None else constrained,
            problem.frame.size,
            problem.options.populations,
            problem.rng,
        )
        area, y = plots.area[rows, None], plots.y[rows, None]
        production = counts * area * y
        imputed, residuals = self._impute(rows, counts)
        production[~known] = area[~known] * imputed
        membership, land = problem.membership[:, rows], counts * area
        totals = membership @ production
        if problem.domains:  # a domain's imputed values also take its respondents' mean residual
            effects = divide(membership[:, known] @ (land[known] * residuals), membership[:, known] @ land[known])
            totals[1:] += (np.nan_to_num(effects) * (membership[:, ~known] @ land[~known]))[1:]
        # Added copies of respondents take their regression on size. It is pooled over domains, so they keep their own.
        size = _standardised(self.size)[rows][known, None]
        level, centre, slope = weighted_fit(size, y[known], land[known])
        fitted = level + (size - centre.T) * slope.T
        totals[0] += (area[known] * (counts[known] - 1) * (fitted - y[known])).sum(axis=0)
        return divide(totals, membership @ land).mean(axis=1)

    def _impute(self, rows: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sum over each missing plot's copies, averaged over M draws from the model; and the others' residuals."""
        rng, draws, known = self.problem.rng, self.problem.options.imputations, self.plots.observed[rows]
        design = np.column_stack([np.ones(len(rows)), self.predictors[rows]])
        x, y, area = design[known], self.plots.y[rows][known], self.plots.area[rows][known]
        copies = counts[known].sum(axis=0)
        weights = (counts[known] * area[:, None]).T
        weights *= (copies / weights.sum(axis=1))[:, None]
        variances, axes = np.linalg.eigh((x.T * weights[:, None, :]) @ x)
        root = axes / np.sqrt(np.where(variances > 1e-10 * variances[:, -1:], variances, np.inf))[:, None, :]
        best = root @ (root.transpose(0, 2, 1) @ ((weights * y) @ x)[:, :, None])
        residuals = y - best[:, :, 0] @ x.T
        squares = (weights * residuals**2).sum(axis=1)
        freedom = np.maximum(copies - x.shape[1], 3)[:, None]
        sigma = np.sqrt(squares[:, None] / rng.chisquare(freedom, (len(copies), draws)))[:, None, :]
        coefficients = best + sigma * (root @ rng.normal(size=(len(copies), x.shape[1], draws)))
        lost = counts[~known].T[:, :, None]
        noise = np.sqrt(lost) * sigma * rng.normal(size=(*lost.shape[:2], draws))
        return (lost * (design[~known] @ coefficients) + noise).mean(axis=2).T, residuals.T

    def _sizes(self) -> tuple[str, np.ndarray, float]:
        """The size's name, its values on the plots, and its total over the frame."""
        frame, aux, area = self.problem.frame, self.plots.aux, self.plots.area
        source = self.problem.options.size or self.problem.sample.options.get("size")
        if source in (None, "equal"):
            source = "area" if area.std() > 0.01 * area.mean() else next(iter(aux.names), None)
        if source is None:
            raise InputError("Multiple imputation needs a positive size for every unit. Name it with --size or --aux.")
        if source == "area":
            return source, area, frame.area
        column = frame.auxiliaries(source)
        if column.low[0] <= 0:
            raise InputError(
                f"Multiple imputation needs a positive size, but {source!r} has zeros or negatives. "
                "Pick another --size."
            )
        self.problem.warnings += column.warnings
        total = sum(column.at(block.keys).sum() for block in frame.blocks())
        return str(source), column.at(self.problem.sample.keys)[:, 0], float(total)


def constrain(weights: np.ndarray, sizes: np.ndarray, population: int, total_size: float) -> np.ndarray | None:
    """Weights of at least 1 that add up to the frame's count and total size, by tilting; None if none do."""
    spare, added = np.maximum(weights - 1, 0), population - len(weights)
    if added <= 0 or not spare.any():
        return np.ones(len(weights))
    target, scale = (total_size - sizes.sum()) / added, sizes.std()
    gaps = (sizes - target) / (scale if scale > 1e-9 * target else np.inf)
    logs = np.log(spare, out=np.full(len(spare), -np.inf), where=spare > 0)

    def shares(tilt: float) -> np.ndarray:
        scores = logs + tilt * gaps
        odds = np.exp(scores - scores.max())
        return odds / odds.sum()

    if (shares(-_STRONGEST_TILT) @ gaps) * (shares(_STRONGEST_TILT) @ gaps) > 0:
        return None
    return 1 + added * shares(optimize.brentq(lambda tilt: shares(tilt) @ gaps, -_STRONGEST_TILT, _STRONGEST_TILT))


def polya_counts(weights: np.ndarray, population: int, populations: int, rng: np.random.Generator) -> np.ndarray:
    """Copies of each of m units in populations grown by the weighted Pólya urn (Cohen 1997), one per column.

    The urn's limit is 1 + Multinomial(N − m, Dirichlet((w − 1)·m/(N − m))). A unit of weight 1 or less is never copied.
    """
    spare = np.maximum(weights * population / weights.sum() - 1, 0)
    counts, growing = np.ones((len(weights), populations), np.int64), spare > 1e-9
    if growing.any():
        shares = rng.dirichlet(spare[growing] * len(weights) / spare.sum(), populations)
        counts[growing] += rng.multinomial(population - len(weights), shares).T
    return counts


def _standardised(values: np.ndarray) -> np.ndarray:
    return (values - values.mean()) / (values.std() if values.std() > 1e-9 * np.abs(values).max() else np.inf)
