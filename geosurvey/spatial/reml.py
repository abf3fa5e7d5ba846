"""Fitting a variogram by restricted maximum likelihood (REML), with weak penalties.

A well-spread sample has no close pairs, so the likelihood alone often cannot tell a nugget from a short range, or
anisotropy from chance. The penalties settle such ties and fade as plots are added.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import linalg, optimize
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

# Rows of plots, of which the last so many are the block's own and the others only condition them.
Conditioned = tuple[np.ndarray, int]
# Gives half the log-determinant of the correlation matrix, and the data made uncorrelated.
Whitener = Callable[[Variogram], tuple[float, np.ndarray]]


@dataclass(frozen=True)
class _KnownNoise:
    """With it, the sill no longer drops out of the likelihood, and is searched for from ``first_sill``."""

    mean: float
    first_sill: float


def independent_columns(trend: np.ndarray) -> list[int]:
    """The columns that add something to those before them, leaving at least two degrees of freedom."""
    kept = [0]
    for column in range(1, trend.shape[1]):
        if len(kept) + 3 <= len(trend) and np.linalg.matrix_rank(trend[:, [*kept, column]], tol=1e-7) > len(kept):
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
    noise = noise if noise is not None and noise.any() else None
    trend = np.ones((len(xy), 1)) if trend is None else trend
    spread = float(np.sqrt(xy.var(axis=0).sum()))
    residuals = values - trend @ np.linalg.lstsq(trend, values)[0]
    flat = np.abs(residuals).max() <= 1e-12 * np.abs(values).max()
    sill = 0.0 if flat else float(residuals @ residuals) / (len(xy) - trend.shape[1])
    if noise is not None:
        sill = max(sill - float(noise.mean()), float(noise.mean()))
    if flat or spread < 1e-9 or len(xy) < trend.shape[1] + 3:
        return Variogram(models[0], 0.0, spread or 1.0, sill)
    data, xy = np.column_stack([trend, residuals]), xy - xy.mean(axis=0)
    blocks = [(np.arange(len(xy)), len(xy))] if exact or len(xy) <= EXACT_PLOTS else _small_blocks(xy)
    whiten = partial(_whiten, xy, data, blocks, noise)
    with one_thread(len(blocks[0][0]) < 2 * EXACT_PLOTS):
        known = None if noise is None else _KnownNoise(float(noise.mean()), sill)
        fits = [_fit_model(whiten, model, spread, known) for model in models]
    return min(fits, key=lambda fitted: fitted[0])[1]


def _fit_model(whiten: Whitener, model: str, spread: float, noise: _KnownNoise | None) -> tuple[float, Variogram]:
    """A point is log range, the nugget's log odds, two numbers for anisotropy, and with known noise log sill."""

    def variogram(point: np.ndarray, sill: float) -> Variogram:
        share, stretch = 1 / (1 + np.exp(-point[1])), np.hypot(point[2], point[3])
        longest = spread * _USUAL_RANGE[model] * np.exp(point[0] + stretch / 2)
        angle = np.degrees(np.arctan2(point[3], point[2])) / 2 % 180
        return Variogram(model, *map(float, (sill * (1 - share), longest, sill * share, np.exp(stretch), angle)))

    def deviance(point: np.ndarray) -> tuple[float, float]:
        """Minus the restricted log-likelihood, and the sill."""
        sill = 1.0 if noise is None else noise.first_sill * np.exp(point[4])
        half_log_determinant, data = whiten(variogram(point, sill))
        *of_trend, of_residuals = np.abs(np.diag(np.linalg.qr(data, mode="r")))
        degrees_of_freedom, determinants = len(data) - len(of_trend), half_log_determinant + np.log(of_trend).sum()
        if noise is None:
            return determinants + degrees_of_freedom * np.log(of_residuals), of_residuals**2 / degrees_of_freedom
        # A sill of 0 would say that all units yield alike, and give them no error. The last term keeps away from it.
        likelihood = determinants + degrees_of_freedom * np.log(sill) / 2 + of_residuals**2 / sill / 2
        return likelihood + np.log1p(noise.mean / sill), sill

    def penalised(point: np.ndarray) -> float:
        penalty = (point[0] / _LOG_RANGE_SD) ** 2 / 2 + (point[2:4] @ point[2:4]) / _LOG_ANISOTROPY_SD**2 / 2
        penalty += _NUGGET_PENALTY * np.logaddexp(0, -point[1]) + _SILL_PENALTY * np.logaddexp(0, point[1])
        return deviance(point)[0] + penalty

    start = np.array([0.0, -1.0, 0.0, 0.0, 0.0][: 4 if noise is None else 5])
    level = penalised(start)  # measured from here, the stopping rule does not depend on the data's units
    best = optimize.minimize(
        lambda point: penalised(point) - level,
        start,
        method="SLSQP",
        bounds=_BOUNDS[: len(start)],
        options={"ftol": 1e-3, "eps": 1e-5, "maxiter": 60},
    )
    return best.fun + level, variogram(best.x, deviance(best.x)[1])


def _whiten(
    xy: np.ndarray, data: np.ndarray, blocks: list[Conditioned], noise: np.ndarray | None, variogram: Variogram
) -> tuple[float, np.ndarray]:
    scaled, half_log_determinant, whitened = variogram.scaled(xy), 0.0, []
    for rows, own in blocks:
        matrix = variogram.correlation_matrix(scaled[rows], 0.0 if noise is None else noise[rows] / variogram.sill)
        root = linalg.lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)[0]
        half_log_determinant += np.log(root.diagonal()[-own:]).sum()
        whitened.append(linalg.lapack.dtrtrs(root, data[rows], lower=True)[0][-own:])
    return half_log_determinant, np.vstack(whitened)


def _small_blocks(xy: np.ndarray) -> list[Conditioned]:
    """Vecchia's (1988) approximation: each small block of plots is conditioned on the nearest plots before it.

    A thin, even subsample comes first, then a denser one, so that long distances are still seen.
    """
    shuffled = np.lexsort(xy.T)[np.random.default_rng(0).permutation(len(xy))]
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
