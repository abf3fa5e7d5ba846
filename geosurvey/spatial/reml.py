"""Fitting a variogram by restricted maximum likelihood (REML), with weak penalties.

A well-spread sample has no close pairs, so the likelihood alone often cannot tell a nugget from a short range, or
anisotropy from chance. The penalties settle such ties and fade as plots are added.
"""

from collections.abc import Callable, Sequence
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
_BOUNDS = [(-6, 4), (-11, 7), (-3, 3), (-3, 3)]
_BLOCK, _CONDITIONING = 40, 80

# Rows of plots, of which the last so many are the block's own and the others only condition them.
Conditioned = tuple[np.ndarray, int]
# Gives half the log-determinant of the correlation matrix, and the data made uncorrelated.
Whitener = Callable[[Variogram], tuple[float, np.ndarray]]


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
) -> Variogram:
    """The variogram of what the trend leaves, from whichever of ``models`` fits best."""
    trend = np.ones((len(xy), 1)) if trend is None else trend
    spread = float(np.sqrt(xy.var(axis=0).sum()))
    residuals = values - trend @ np.linalg.lstsq(trend, values)[0]
    if np.abs(residuals).max() <= 1e-12 * np.abs(values).max():
        return Variogram(models[0], 0.0, spread or 1.0, 0.0)
    if spread < 1e-9 or len(xy) < trend.shape[1] + 3:
        return Variogram(models[0], 0.0, spread or 1.0, float(residuals @ residuals) / (len(xy) - trend.shape[1]))
    data, xy = np.column_stack([trend, residuals]), xy - xy.mean(axis=0)
    blocks = [(np.arange(len(xy)), len(xy))] if exact or len(xy) <= EXACT_PLOTS else _small_blocks(xy)
    whiten = partial(_whiten, xy, data, blocks)
    with one_thread(len(blocks[0][0]) < 2 * EXACT_PLOTS):
        return min((_fit_model(whiten, model, spread) for model in models), key=lambda fitted: fitted[0])[1]


def _fit_model(whiten: Whitener, model: str, spread: float) -> tuple[float, Variogram]:
    def variogram(point: np.ndarray, sill: float = 1.0) -> Variogram:
        share, stretch = 1 / (1 + np.exp(-point[1])), np.hypot(point[2], point[3])
        longest = spread * _USUAL_RANGE[model] * np.exp(point[0] + stretch / 2)
        angle = np.degrees(np.arctan2(point[3], point[2])) / 2 % 180
        return Variogram(model, *map(float, (sill * (1 - share), longest, sill * share, np.exp(stretch), angle)))

    def deviance(point: np.ndarray) -> tuple[float, float]:
        half_log_determinant, data = whiten(variogram(point))
        diagonal = np.abs(np.diag(np.linalg.qr(data, mode="r")))
        degrees_of_freedom = len(data) - len(diagonal) + 1
        likelihood = half_log_determinant + np.log(diagonal[:-1]).sum() + degrees_of_freedom * np.log(diagonal[-1])
        return likelihood, diagonal[-1] ** 2 / degrees_of_freedom

    def penalised(point: np.ndarray) -> float:
        penalty = (point[0] / _LOG_RANGE_SD) ** 2 / 2 + (point[2:] @ point[2:]) / _LOG_ANISOTROPY_SD**2 / 2
        penalty += _NUGGET_PENALTY * np.logaddexp(0, -point[1]) + _SILL_PENALTY * np.logaddexp(0, point[1])
        return deviance(point)[0] + penalty

    start = np.array([0.0, -1.0, 0.0, 0.0])
    level = penalised(start)  # measured from here, the stopping rule does not depend on the data's units
    best = optimize.minimize(
        lambda point: penalised(point) - level,
        start,
        method="SLSQP",
        bounds=_BOUNDS,
        options={"ftol": 1e-3, "eps": 1e-5, "maxiter": 60},
    )
    return best.fun + level, variogram(best.x, deviance(best.x)[1])


def _whiten(
    xy: np.ndarray, data: np.ndarray, blocks: list[Conditioned], variogram: Variogram
) -> tuple[float, np.ndarray]:
    scaled, half_log_determinant, whitened = variogram.scaled(xy), 0.0, []
    for rows, own in blocks:
        matrix = variogram.correlation_matrix(scaled[rows])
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
