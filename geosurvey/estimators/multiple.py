"""Two-step multiple imputation by the constrained weighted finite-population Bayesian bootstrap.

Onyango & Ouma (2017), after Zhou, Elliott & Raghunathan (2016). The interval is the latter's: the former's
σ/√(BM) measures simulation noise, not sampling error.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from geosurvey.estimators.base import plain_fit
from geosurvey.estimators.problem import Problem
from geosurvey.imputation.classes import CLASS_PLOTS
from geosurvey.imputation.regression import weighted_fit
from geosurvey.model.fit import Fit
from geosurvey.model.notes import Notes, warning
from geosurvey.model.plots import Plots
from geosurvey.model.stages import Stages
from geosurvey.support import progress
from geosurvey.support.errors import InputError
from geosurvey.support.groups import divide
from geosurvey.variance.bootstrap import member_counts
from geosurvey.variance.single_clusters import settle

BOOTSTRAPS = 200
_STRONGEST_TILT = 20


@dataclass(frozen=True, eq=False)
class Size:
    """What the constraint keeps: its name, its values on the plots, and its total over the frame."""

    name: str
    values: np.ndarray
    total: float
    notes: Notes


def multiple_imputation(problem: Problem) -> Fit:
    """L bootstrap samples; from each, B synthetic populations; in each, M imputations. The estimate is their mean."""
    plots, size = problem.plots, _size(problem)
    design = _design_matrix(plots, size, problem.options.imputation_model)
    stages, notes = settle(Stages.of(plots.survey), plots, problem.options.single_cluster)
    count = problem.options.replicates or BOOTSTRAPS
    factors = member_counts(stages.first, count, problem.rng)[stages.first.member]
    bootstraps = [
        _one_bootstrap(problem, size, design, own) for own in progress.track(factors.T, "Synthetic populations", count)
    ]
    estimates = np.column_stack([means for means, _ in bootstraps])
    if (unconstrained := sum(not constrained for _, constrained in bootstraps)) > count / 20:
        notes += warning(
            f"In {unconstrained} of {count} bootstrap samples no weights could match the frame's mean size, "
            "so they went without that constraint. The sample has few small or few large units."
        )
    means = np.ma.filled(np.ma.masked_invalid(estimates).mean(axis=1), np.nan)
    return replace(
        plain_fit(problem, plots.y, means),
        stages=stages.with_replacement(),
        synthetic_means=estimates,
        nonresponse_variance=_variance_of_certain_units(plots, stages, design),
        imputation=None if plots.observed.all() else "multiple-imputation",
        uses_auxiliaries=True,
        notes=size.notes + notes,
    )


def _size(problem: Problem) -> Size:
    plots, frame = problem.plots, problem.view.frame
    source = problem.options.size or plots.sample.options.get("size")
    if source in (None, "equal"):
        source = "area" if plots.area.std() > 0.01 * plots.area.mean() else next(iter(plots.aux.names), None)
    if source is None:
        raise InputError("Multiple imputation needs a positive size for every unit. Name it with --size or --aux.")
    if source == "area":
        return Size(source, plots.area, frame.area, Notes())
    column = frame.auxiliaries(source)
    if column.low[0] <= 0:
        raise InputError(
            f"Multiple imputation needs a positive size, but {source!r} has zeros or negatives. Pick another --size."
        )
    total = sum(column.at(block.keys).sum() for block in frame.blocks())
    return Size(str(source), column.at(plots.sample.keys)[:, 0], float(total), warning(*column.warnings))


def _design_matrix(plots: Plots, size: Size, model: str) -> np.ndarray:
    """A constant, the model's terms in size, the other auxiliaries, and the strata that have plots enough."""
    others = plots.standardised()[:, [name != size.name for name in plots.aux.names]]
    plain, log = (_standardised(column)[:, None] for column in (size.values, np.log(size.values)))
    terms = {"size": [plain], "size-log": [plain, log], "interaction": [plain, log, plain * log, others * log]}
    design = np.hstack([np.ones((len(plots), 1)), *terms[model], others])
    if plots.observed.sum() < (needed := 2 * (design.shape[1] + 1)):
        raise InputError(
            f"Multiple imputation with this model needs at least {needed} plots with a value. "
            "Use --imputation-model size, or fewer auxiliaries."
        )
    stratum = plots.sample.codes("stratum")
    own_level = np.flatnonzero(np.bincount(stratum, plots.observed) >= 2 * CLASS_PLOTS)
    return np.hstack([design, stratum[:, None] == own_level]) if stratum.any() else design


def _variance_of_certain_units(plots: Plots, stages: Stages, design: np.ndarray) -> np.ndarray:
    """Units taken with certainty are never resampled, so the error of imputing them must be added."""
    known = plots.observed
    coefficients, _, rank, _ = np.linalg.lstsq(design[known], plots.y[known])
    residuals = (plots.y - design @ coefficients)[known]
    squared_error = residuals @ residuals / max(known.sum() - rank, 1)
    certain_and_missing = ~known & (stages.sampling_fraction == 1)
    return plots.contributions(plots.shares).squares(certain_and_missing * 1.0) * squared_error / known.mean()


def _one_bootstrap(problem: Problem, size: Size, design: np.ndarray, factors: np.ndarray) -> tuple[np.ndarray, bool]:
    """The figures' means over its synthetic populations, and whether the constraint could be met."""
    plots, population, rows = problem.plots, problem.view.frame.size, np.flatnonzero(factors > 0)
    known = plots.observed[rows]
    if not known.any():
        return np.full(plots.figure_count, np.nan), True
    weights = factors[rows] / plots.inclusion_probability[rows]
    constrained = constrain(weights, size.values[rows], population, size.total)
    weights = weights if constrained is None else constrained
    counts = polya_counts(weights, population, problem.options.populations, problem.rng)
    area, y = plots.area[rows, None], plots.y[rows, None]
    production = counts * area * y
    imputed, residuals = _impute(problem, design[rows], rows, counts)
    production[~known] = area[~known] * imputed
    membership, land = plots.membership[:, rows], counts * area
    totals = membership @ production
    if plots.domain is not None:  # a domain's imputed values also take its respondents' mean residual
        effects = divide(membership[:, known] @ (land[known] * residuals), membership[:, known] @ land[known])
        totals[1:] += (np.nan_to_num(effects) * (membership[:, ~known] @ land[~known]))[1:]
    # Added copies of respondents take their regression on size. It is pooled over domains, so they keep their own.
    x = _standardised(size.values)[rows][known, None]
    level, centre, slope = weighted_fit(x, y[known], land[known])
    fitted = level + (x - centre.T) * slope.T
    totals[0] += (area[known] * (counts[known] - 1) * (fitted - y[known])).sum(axis=0)
    return divide(totals, membership @ land).mean(axis=1), constrained is not None


def _impute(
    problem: Problem, design: np.ndarray, rows: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The sum over each missing plot's copies, averaged over M draws from the model; and the others' residuals."""
    plots, rng, draws = problem.plots, problem.rng, problem.options.imputations
    known = plots.observed[rows]
    x, y, area = design[known], plots.y[rows][known], plots.area[rows][known]
    copies = counts[known].sum(axis=0)
    weights = (counts[known] * area[:, None]).T
    weights *= (copies / weights.sum(axis=1))[:, None]
    # One weighted least-squares fit for each population. ``root`` is a square root of (X'WX)⁻¹.
    variances, axes = np.linalg.eigh((x.T * weights[:, None, :]) @ x)
    variances = np.where(variances > 1e-10 * variances[:, -1:], variances, np.inf)
    root = axes / np.sqrt(variances)[:, None, :]
    best = root @ (root.transpose(0, 2, 1) @ ((weights * y) @ x)[:, :, None])
    residuals = y - best[:, :, 0] @ x.T
    squares = (weights * residuals**2).sum(axis=1)
    degrees_of_freedom = np.maximum(copies - x.shape[1], 3)[:, None]
    sigma = np.sqrt(squares[:, None] / rng.chisquare(degrees_of_freedom, (len(copies), draws)))[:, None, :]
    coefficients = best + sigma * (root @ rng.normal(size=(len(copies), x.shape[1], draws)))
    lost = counts[~known].T[:, :, None]
    noise = np.sqrt(lost) * sigma * rng.normal(size=(*lost.shape[:2], draws))
    return (lost * (design[~known] @ coefficients) + noise).mean(axis=2).T, residuals.T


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
