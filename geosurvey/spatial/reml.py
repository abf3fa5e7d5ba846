"""Fitting a variogram by restricted maximum likelihood (REML), with weak penalties.

A well-spread sample has no close pairs, so the likelihood alone often cannot tell a nugget from a short range, or
anisotropy from chance. The penalties settle such ties and fade as plots are added.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy import linalg, optimize
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from geosurvey.spatial.summation import tiles
from geosurvey.spatial.variogram import Variogram
from geosurvey.support.parallel import one_thread

EXACT_PLOTS = 1_000
FITTED_MODELS = ("exponential", "matern")
PARAMETERS = 4  # range, nugget share, and two for anisotropy

# A half of the plots' spread is the usual range; the other models reach the same correlation at these multiples.
_USUAL_RANGE = {"exponential": 0.5, "matern": 0.29, "spherical": 1.1, "gaussian": 0.5}
_LOG_RANGE_SD, _LOG_ANISOTROPY_SD = 1.5, 0.7
_NUGGET_PENALTY, _SILL_PENALTY = 0.15, 0.1
_BOUNDS = [(-6, 4), (-11, 7), (-3, 3), (-3, 3), (-8, 8)]
_BLOCK, _CONDITIONING = 40, 80
# Past FITTED_PLOTS, a thin sample shows the long distances and some dense patches the short ones.
FITTED_PLOTS, _THIN_PLOTS, _PATCHES = 4_000, 1_000, 24
# Of log τ², the variance that a group of slopes adds, over the sill: the first group's mean, the others', and the sd.
_LOG_FIRST_SLOPES, _LOG_OTHER_SLOPES, _LOG_SLOPES_SD, _LOG_SLOPES_BOUNDS = 0.0, -1.5, 2.5, (-10, 16)

# Rows of plots, of which the last so many are the block's own and the others only condition them.
Conditioned = tuple[np.ndarray, int]
# Gives half the log-determinant of the correlation matrix, and the triangular factor of the data made uncorrelated.
Whitener = Callable[[Variogram], tuple[float, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Covariance:
    """A variogram, and for each group of shrunk slopes the log of their prior variance over the sill."""

    variogram: Variogram
    log_slopes: np.ndarray

    def penalty(self, groups: np.ndarray) -> np.ndarray:
        """For each column of the trend, the sill over its slope's prior variance: 0 if it is not shrunk."""
        return _penalty(groups, self.log_slopes)


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """With known noise, the sill no longer drops out of the likelihood, and is searched for from ``first_sill``."""

    whiten: Whitener
    groups: np.ndarray
    degrees_of_freedom: int
    mean_noise: float | None
    first_sill: float

    def deviance(self, variogram: Variogram, log_slopes: np.ndarray) -> tuple[float, float]:
        """Minus the restricted log-likelihood, and the sill. A prior on a slope acts as one more row of data."""
        determinants, factor = self.whiten(variogram)
        if len(log_slopes):
            penalty = _penalty(self.groups, log_slopes)
            factor = _triangular(np.vstack([factor, np.diag(np.sqrt(np.append(penalty, 0)))]))
            determinants -= np.log(penalty[self.groups >= 0]).sum() / 2
        diagonal = np.abs(factor.diagonal())
        determinants, residuals = determinants + np.log(diagonal[:-1]).sum(), diagonal[-1]
        degrees, sill = self.degrees_of_freedom, variogram.sill
        if self.mean_noise is None:
            return determinants + degrees * np.log(residuals), residuals**2 / degrees
        # A sill of 0 would say that all units yield alike, and give them no error. The last term keeps away from it.
        likelihood = determinants + degrees * np.log(sill) / 2 + residuals**2 / sill / 2
        return likelihood + np.log1p(self.mean_noise / sill), sill


def independent_columns(trend: np.ndarray) -> list[int]:
    """The columns that add something to those before them, leaving at least two degrees of freedom."""
    kept, factor = [0], _triangular(trend)
    for column in range(1, trend.shape[1]):
        if len(kept) + 3 <= len(trend) and np.linalg.matrix_rank(factor[:, [*kept, column]], tol=1e-7) > len(kept):
            kept.append(column)
    return kept


def fit(
    xy: np.ndarray,
    values: np.ndarray,
    trend: np.ndarray | None = None,
    models: Sequence[str] = FITTED_MODELS,
    exact: bool = False,
    noise: np.ndarray | None = None,
) -> Variogram:
    """The variogram of what the trend leaves, from whichever of ``models`` fits best.

    ``noise`` is the known variance of each value's measurement error, which the variogram then leaves out.
    """
    trend = np.ones((len(xy), 1)) if trend is None else trend
    return fit_covariance(xy, values, trend, np.full(trend.shape[1], -1), models, exact, noise).variogram


def fit_covariance(
    xy: np.ndarray,
    values: np.ndarray,
    trend: np.ndarray,
    groups: np.ndarray,
    models: Sequence[str] | Variogram,
    exact: bool,
    noise: np.ndarray | None,
) -> Covariance:
    """As `fit`, with slopes that are shrunk: the columns of each group share a prior variance τ², fitted with the rest.

    ``groups`` counts from 0, the group of which most is expected, and is -1 for a column that is not shrunk. With a
    `Variogram` for ``models``, only the τ² are fitted.
    """
    if isinstance(models, Variogram) and groups.max() < 0:
        return Covariance(models, np.empty(0))
    rows = np.arange(len(xy)) if exact or len(xy) <= FITTED_PLOTS else _patches(xy)
    fixed = np.flatnonzero(groups < 0)
    fixed = fixed[independent_columns(trend[rows][:, fixed])]  # a stratum may have no plot among these rows
    used = np.r_[fixed, np.flatnonzero(groups >= 0)]
    xy, values, trend = xy[rows] - xy[rows].mean(axis=0), values[rows], trend[rows]
    noise = noise[rows] if noise is not None and noise[rows].any() else None

    spread = float(np.sqrt(xy.var(axis=0).sum()))
    residuals = values - trend[:, fixed] @ np.linalg.lstsq(trend[:, fixed], values)[0]
    flat = np.abs(residuals).max() <= 1e-12 * np.abs(values).max()
    degrees = len(xy) - len(fixed)
    sill = 0.0 if flat else float(residuals @ residuals) / degrees
    mean_noise = None if noise is None else float(noise.mean())
    if mean_noise is not None:
        sill = max(sill - mean_noise, mean_noise)
    usual_slopes = np.where(np.arange(groups.max() + 1) == 0, _LOG_FIRST_SLOPES, _LOG_OTHER_SLOPES)
    if not isinstance(models, Variogram) and (flat or spread < 1e-9 or degrees < 3):
        models = Variogram(models[0], 0.0, spread or 1.0, sill)
    if isinstance(models, Variogram) and (flat or groups.max() < 0 or not models.sill):
        return Covariance(models, usual_slopes)

    blocks = [(np.arange(len(xy)), len(xy))] if exact or len(xy) <= EXACT_PLOTS else _small_blocks(xy)
    # A step in τ² alone finds the variogram's factor ready.
    whiten = lru_cache(8)(partial(_whiten, xy, np.column_stack([trend[:, used], residuals]), blocks, noise))
    likelihood = _Likelihood(whiten, groups[used], degrees, mean_noise, sill)
    with one_thread(len(blocks[0][0]) < 2 * EXACT_PLOTS):
        if isinstance(models, Variogram):
            return Covariance(models, _fit_slopes(likelihood, models, usual_slopes))
        fits = [_fit_model(likelihood, model, spread, usual_slopes) for model in models]
    _, variogram, log_slopes = min(fits, key=lambda fitted: fitted[0])
    return Covariance(variogram, log_slopes)


def _fit_model(
    likelihood: _Likelihood, model: str, spread: float, usual_slopes: np.ndarray
) -> tuple[float, Variogram, np.ndarray]:
    """A point is log range, the nugget's log odds, two for anisotropy, with known noise log sill, and each log τ²."""
    own = 4 if likelihood.mean_noise is None else 5

    def variogram(point: np.ndarray, sill: float) -> Variogram:
        share, stretch = 1 / (1 + np.exp(-point[1])), np.hypot(point[2], point[3])
        longest = spread * _USUAL_RANGE[model] * np.exp(point[0] + stretch / 2)
        angle = np.degrees(np.arctan2(point[3], point[2])) / 2 % 180
        return Variogram(model, *map(float, (sill * (1 - share), longest, sill * share, np.exp(stretch), angle)))

    def deviance(point: np.ndarray) -> tuple[float, float]:
        sill = 1.0 if likelihood.mean_noise is None else likelihood.first_sill * np.exp(point[4])
        return likelihood.deviance(variogram(point, sill), point[own:])

    def penalised(point: np.ndarray) -> float:
        penalty = (point[0] / _LOG_RANGE_SD) ** 2 / 2 + (point[2:4] @ point[2:4]) / _LOG_ANISOTROPY_SD**2 / 2
        penalty += _NUGGET_PENALTY * np.logaddexp(0, -point[1]) + _SILL_PENALTY * np.logaddexp(0, point[1])
        return deviance(point)[0] + penalty + _slopes_prior(point[own:], usual_slopes)

    start = np.r_[[0.0, -1.0, 0.0, 0.0, 0.0][:own], usual_slopes]
    value, best = _minimise(penalised, start, _BOUNDS[:own] + [_LOG_SLOPES_BOUNDS] * len(usual_slopes))
    return value, variogram(best, deviance(best)[1]), best[own:]


def _fit_slopes(likelihood: _Likelihood, variogram: Variogram, usual_slopes: np.ndarray) -> np.ndarray:
    def penalised(log_slopes: np.ndarray) -> float:
        return likelihood.deviance(variogram, log_slopes)[0] + _slopes_prior(log_slopes, usual_slopes)

    return _minimise(penalised, usual_slopes, [_LOG_SLOPES_BOUNDS] * len(usual_slopes))[1]


def _minimise(
    function: Callable[[np.ndarray], float], start: np.ndarray, bounds: list[tuple[int, int]]
) -> tuple[float, np.ndarray]:
    level = function(start)  # measured from here, the stopping rule does not depend on the data's units
    options = {"ftol": 1e-3, "eps": 1e-5, "maxiter": 60}
    best = optimize.minimize(
        lambda point: function(point) - level, start, method="SLSQP", bounds=bounds, options=options
    )
    return best.fun + level, best.x


def _slopes_prior(log_slopes: np.ndarray, usual: np.ndarray) -> float:
    departures = (log_slopes - usual) / _LOG_SLOPES_SD
    return departures @ departures / 2


def _penalty(groups: np.ndarray, log_slopes: np.ndarray) -> np.ndarray:
    return np.append(np.exp(-log_slopes), 0)[groups]


def _triangular(matrix: np.ndarray) -> np.ndarray:
    """R of its QR decomposition."""
    packed = linalg.lapack.dgeqrf(matrix)[0][: matrix.shape[1]]
    return packed * _upper(packed.shape)


@lru_cache(16)
def _upper(shape: tuple[int, int]) -> np.ndarray:
    return np.triu(np.ones(shape))


def _patches(xy: np.ndarray) -> np.ndarray:
    """At most FITTED_PLOTS rows. They are chosen by place alone, so their likelihood is a valid one."""
    shuffled = _shuffled(xy)
    patches = cKDTree(xy).query(xy[shuffled[:_PATCHES]], (FITTED_PLOTS - _THIN_PLOTS) // _PATCHES)[1]
    return np.union1d(shuffled[:_THIN_PLOTS], patches)


def _shuffled(xy: np.ndarray) -> np.ndarray:
    return np.lexsort(xy.T)[np.random.default_rng(0).permutation(len(xy))]


def _whiten(
    xy: np.ndarray, data: np.ndarray, blocks: list[Conditioned], noise: np.ndarray | None, variogram: Variogram
) -> tuple[float, np.ndarray]:
    scaled, half_log_determinant, whitened = variogram.scaled(xy), 0.0, []
    for rows, own in blocks:
        matrix = variogram.correlation_matrix(scaled[rows], 0.0 if noise is None else noise[rows] / variogram.sill)
        root = linalg.lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)[0]
        half_log_determinant += np.log(root.diagonal()[-own:]).sum()
        whitened.append(linalg.lapack.dtrtrs(root, data[rows], lower=True)[0][-own:])
    return half_log_determinant, _triangular(np.vstack(whitened))


def _small_blocks(xy: np.ndarray) -> list[Conditioned]:
    """Vecchia's (1988) approximation: each small block of plots is conditioned on the nearest plots before it.

    A thin, even subsample comes first, then a denser one, so that long distances are still seen.
    """
    shuffled = _shuffled(xy)
    ends = [4 * _BLOCK]
    while ends[-1] * 4 < len(xy):
        ends.append(ends[-1] * 4)
    first, *levels = np.split(shuffled, ends)
    groups, before = [(first, len(first))], first
    for level in levels:
        for tile in tiles(xy[level], _BLOCK):
            block = level[tile]
            near = np.argpartition(cdist(xy[before], xy[block]).min(axis=1), _CONDITIONING)[:_CONDITIONING]
            groups.append((np.r_[before[near], block], len(block)))
            before = np.r_[before, block]
    return groups
