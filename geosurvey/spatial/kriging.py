"""Universal kriging in its dual form. Correlations are used throughout; the sill only scales errors."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from geosurvey.spatial import kriging_tiles
from geosurvey.spatial.distances import row_blocks
from geosurvey.spatial.kriging_tiles import Tile
from geosurvey.spatial.summation import kernel_sums, tiles
from geosurvey.spatial.variogram import Variogram
from geosurvey.support import progress
from geosurvey.support.groups import members
from geosurvey.support.parallel import Workers

LOCAL_PLOTS = 40
_TILE_REACH = 0.6  # a tile stays well inside the circle of its plots


class Kriging:
    """The kriging system of some plots.

    With correlation matrix C, trend F, W = C⁻¹F and Σ = (F'W + penalty)⁻¹, the precision is Q = C⁻¹ − WΣW'. Leaving
    plots D out gives them the residuals Q_DD⁻¹(Qy)_D (Dubrule 1983), so no system is ever solved twice.

    ``noise`` is each value's measurement error, over the sill: it joins the diagonal of C, and is no part of what is
    predicted. ``penalty`` shrinks the trend's coefficients. Given ``workers``, many plots are solved in tiles: a plot's
    row of C⁻¹ is then that of its tile, while the trend stays one for all.
    """

    def __init__(
        self,
        xy: np.ndarray,
        trend: np.ndarray,
        values: np.ndarray,
        variogram: Variogram,
        noise: np.ndarray | None = None,
        penalty: np.ndarray | None = None,
        workers: Workers | None = None,
    ) -> None:
        self.variogram, self.values, self.trend, self.workers = variogram, values, trend, workers
        self.scaled = variogram.scaled(xy)
        self.noise = np.zeros(len(xy)) if noise is None else noise
        self.penalty = np.zeros(trend.shape[1]) if penalty is None else penalty
        self.layout = [(np.arange(len(xy)), len(xy))]
        if workers is not None and len(xy) > kriging_tiles.TILED_PLOTS:
            self.layout = kriging_tiles.tile_layout(variogram, self.scaled, self.noise)

        data = np.column_stack([trend, values])
        parts = list(self.over_tiles("Solving", _solve, lambda tile: (data[tile.rows],)))
        solved = self.gathered([part[:own] for (part, _), (_, own) in zip(parts, self.layout)])
        self.solved_trend, self.solved_values = solved[:, :-1], solved[:, -1]
        self.inverse_diagonal = self.gathered([diagonal for _, diagonal in parts])
        self.information = (trend.T @ self.solved_trend + self.solved_trend.T @ trend) / 2
        self.trend_covariance = np.linalg.inv(self.information + np.diag(self.penalty))
        self.trend_weights = self.solved_trend @ self.trend_covariance
        self.coefficients = self._coefficients(np.arange(trend.shape[1]))
        self.tile_duals = [part @ np.append(-self.coefficients, 1) for part, _ in parts]
        self.dual, self.left_out_variance = self.left_out(np.arange(trend.shape[1]))
        self.left_out_residuals = self.dual * self.left_out_variance

    @property
    def is_tiled(self) -> bool:
        return len(self.layout) > 1

    def over_tiles(
        self, label: str, function: Callable[..., Any], arguments: Callable[[Tile], tuple[Any, ...]]
    ) -> Iterator[Any]:
        """``function(tile, *arguments(tile))`` for each tile. It must pickle without the system."""
        if self.workers is None or not self.is_tiled:
            return iter([function(self.whole, *arguments(self.whole))])
        every = progress.track((self._tile(*entry) for entry in self.layout), label, len(self.layout))
        return self.workers.map(function, ((tile, *arguments(tile)) for tile in every))

    def gathered(self, parts: list[np.ndarray]) -> np.ndarray:
        """From a row for each own plot of each tile, to the plots' order."""
        return np.concatenate(parts)[self._place]

    def left_out(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The dual weights Qy and each plot's variance when it is left out, with only these columns of the trend."""
        solved = self.solved_trend[:, columns]
        covariance = np.linalg.inv(self.information[np.ix_(columns, columns)] + np.diag(self.penalty[columns]))
        diagonal = self.inverse_diagonal - np.einsum("pj,pj->p", solved @ covariance, solved)
        # A plot that alone fixes a trend coefficient cannot be predicted from the others: it gets no residual.
        variance = np.divide(1, diagonal, out=np.zeros(len(diagonal)), where=diagonal > 1e-9 * self.inverse_diagonal)
        return self.solved_values - solved @ self._coefficients(columns), variance

    def contrast_variance(self, contrasts: sparse.csr_array) -> np.ndarray:
        """The variance, over the sill, of ``dual @ contrasts``."""
        variance = np.zeros(contrasts.shape[1])
        for columns, part in self.over_tiles("Residuals", _quadratic, lambda tile: (contrasts[tile.rows],)):
            variance[columns] += part
        through_trend = contrasts.T @ self.solved_trend
        return np.maximum(variance - np.einsum("fj,fj->f", through_trend @ self.trend_covariance, through_trend), 0)

    def variance_of(self, contrast: np.ndarray) -> float:
        """`contrast_variance` for one that reaches all plots."""
        parts = self.over_tiles("Residuals", _solve, lambda tile: (contrast[tile.rows],))
        own = self.gathered([solved[:own] for (solved, _), (_, own) in zip(parts, self.layout)])
        through_trend = contrast @ self.solved_trend
        return max(float(contrast @ own - through_trend @ self.trend_covariance @ through_trend), 0)

    def solve_groups(self, group: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Q_DD⁻¹ vectors_D for each group D. For ``dual`` these are the residuals with whole groups left out."""

        def arguments(tile: Tile) -> tuple[np.ndarray, ...]:
            return tuple(part[tile.rows] for part in (group, vectors, self.solved_trend, self.trend_weights))

        return self.gathered(list(self.over_tiles("Clusters", _solve_groups, arguments)))

    def precision_among(self, rows: np.ndarray) -> np.ndarray:
        """Q_DD, of a system in one tile."""
        inverse = self.whole.inverse.take(rows, axis=0).take(rows, axis=1)
        return inverse - self.trend_weights[rows] @ self.solved_trend[rows].T

    def weights(self, xy: np.ndarray, trend: np.ndarray) -> np.ndarray:
        """What each plot (column) counts for in each prediction, of a system in one tile."""
        near = self.variogram.correlation(cdist(self.variogram.scaled(xy), self.scaled))
        return near @ self.whole.inverse + (trend - near @ self.solved_trend) @ self.trend_weights.T

    def surface(self, exact: bool, local_errors: bool) -> "Surface":
        system = None if local_errors or self.is_tiled else (self.whole.inverse, self.solved_trend)
        exact = exact or self.variogram.model == "spherical"  # its kink at the range does not interpolate
        tile_of = self.gathered([np.full(own, number) for number, (_, own) in enumerate(self.layout)])
        duals = [(rows, dual) for (rows, _), dual in zip(self.layout, self.tile_duals)]
        return Surface(
            self.variogram,
            self.scaled,
            self.noise,
            self.trend,
            tile_of,
            duals,
            self.coefficients,
            self.trend_covariance,
            system,
            exact,
        )

    @cached_property
    def whole(self) -> Tile:
        """The only tile, which keeps its inverse."""
        assert not self.is_tiled
        return self._tile(*self.layout[0])

    @cached_property
    def _place(self) -> np.ndarray:
        return np.argsort(np.concatenate([rows[:own] for rows, own in self.layout]))

    def _tile(self, rows: np.ndarray, own: int) -> Tile:
        return Tile(rows, own, self.variogram, self.scaled[rows], self.noise[rows])

    def _coefficients(self, columns: np.ndarray) -> np.ndarray:
        """From W'F itself, which tiles leave not quite symmetric: so the trend is reproduced exactly."""
        solved = self.solved_trend[:, columns]
        information = solved.T @ self.trend[:, columns] + np.diag(self.penalty[columns])
        return np.linalg.solve(information, solved.T @ self.values)


def _solve(tile: Tile, data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return tile.inverse @ data, tile.inverse.diagonal()[: tile.own].copy()


def _quadratic(tile: Tile, contrasts: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """The columns that the tile's own plots reach, and its part of c'C⁻¹c for each."""
    columns = np.unique(contrasts[: tile.own].indices)
    contrasts = sparse.csr_array(contrasts[:, columns].T)
    return columns, contrasts[:, : tile.own].multiply((contrasts @ tile.inverse)[:, : tile.own]).sum(axis=1)


def _solve_groups(
    tile: Tile, group: np.ndarray, vectors: np.ndarray, solved_trend: np.ndarray, trend_weights: np.ndarray
) -> np.ndarray:
    solved = np.zeros(vectors.shape)
    for rows in members(group).values():
        if rows[0] < tile.own:
            precision = tile.inverse[np.ix_(rows, rows)] - trend_weights[rows] @ solved_trend[rows].T
            solved[rows] = linalg.pinvh(precision, atol=1e-9) @ vectors[rows]
    return solved[: tile.own]


@dataclass(frozen=True, eq=False)
class Surface:
    """What a kriged map needs. Without ``system`` it is small enough to send to a worker with every block.

    A point is predicted from the tile of its nearest plot: ``duals`` has each tile's plots and their dual weights.
    """

    variogram: Variogram
    scaled: np.ndarray
    noise: np.ndarray
    trend: np.ndarray
    tile_of: np.ndarray
    duals: list[tuple[np.ndarray, np.ndarray]]
    coefficients: np.ndarray
    trend_covariance: np.ndarray
    system: tuple[np.ndarray, np.ndarray] | None
    exact: bool

    def predict(self, xy: np.ndarray, trend: np.ndarray) -> np.ndarray:
        points, predictions = self.variogram.scaled(xy), trend @ self.coefficients
        tile = np.zeros(len(xy), int) if len(self.duals) == 1 else self.tile_of[cKDTree(self.scaled).query(points)[1]]
        for number, rows in members(tile).items():
            plots, dual = self.duals[number]
            wiggle = kernel_sums(
                points[rows], self.scaled[plots], dual[:, None], self.variogram.correlation, self.exact
            )
            predictions[rows] += wiggle[:, 0]
        return predictions

    def error_variance(self, xy: np.ndarray, trend: np.ndarray) -> np.ndarray:
        """Of each prediction, over the sill."""
        points = self.variogram.scaled(xy)
        if self.system is None:
            return self._local_variance(points, trend)
        inverse, solved_trend = self.system
        variance = np.empty(len(points))
        for rows in row_blocks(len(points), len(self.scaled)):
            near = self.variogram.correlation(cdist(points[rows], self.scaled))
            unmatched = trend[rows] - near @ solved_trend
            of_trend = np.einsum("pj,pj->p", unmatched @ self.trend_covariance, unmatched)
            variance[rows] = 1 - np.einsum("pj,pj->p", near @ inverse, near) + of_trend
        return np.maximum(variance, 0)

    def _local_variance(self, points: np.ndarray, trend: np.ndarray) -> np.ndarray:
        """From the plots nearest each tile, with the trend known as well as the whole sample knows it."""
        variance, tree = np.empty(len(points)), cKDTree(self.scaled)
        count = min(LOCAL_PLOTS, tree.n)

        def among_its_plots(centre: np.ndarray, radius: float) -> bool:
            return count == tree.n or radius <= _TILE_REACH * tree.query(centre, [count])[0][0]

        for rows in tiles(points, 4096, among_its_plots):
            tile = points[rows]
            axes = np.ascontiguousarray(tile.T)
            plots = np.atleast_1d(tree.query((axes.min(axis=1) + axes.max(axis=1)) / 2, count)[1])
            # An uncertain trend adds to every covariance.
            own, doubt = self.trend[plots], trend[rows] @ self.trend_covariance
            among = self.variogram.correlation_matrix(self.scaled[plots], self.noise[plots])
            among += own @ self.trend_covariance @ own.T
            near = self.variogram.correlation(cdist(tile, self.scaled[plots]))
            near += doubt @ own.T
            whitened = near @ linalg.lapack.dtrtri(np.linalg.cholesky(among), lower=True)[0].T
            variance[rows] = 1 + np.einsum("pj,pj->p", doubt, trend[rows]) - np.einsum("pj,pj->p", whitened, whitened)
        return np.maximum(variance, 0)
