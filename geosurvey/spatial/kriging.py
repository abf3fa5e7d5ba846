"""Universal kriging in its dual form. Correlations are used throughout; the sill only scales errors."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from geosurvey.spatial.distances import row_blocks
from geosurvey.spatial.nodes import Nodes
from geosurvey.spatial.summation import kernel_sums, tiles
from geosurvey.spatial.variogram import Variogram
from geosurvey.support.errors import InputError

LOCAL_PLOTS = 40
_TILE_REACH = 0.6  # a tile stays well inside the circle of its plots
# The self-distance, over the node's radius, at which a square lattice of nodes has the energy of the plane it stands
# for: √6 times the lattice constant 0.2288 of the kernel |d|.
_SELF_DISTANCE = 0.56


class Kriging:
    """The kriging system of some plots.

    With correlation matrix C and trend F, ``precision`` is Q = C⁻¹ − C⁻¹F(F'C⁻¹F)⁻¹F'C⁻¹. Leaving plots D out
    gives them the residuals Q_DD⁻¹(Qy)_D (Dubrule 1983), so no system is ever solved twice. ``noise`` is each
    value's measurement error, over the sill: it joins the diagonal of C, and is no part of what is predicted.
    """

    def __init__(
        self,
        xy: np.ndarray,
        trend: np.ndarray,
        values: np.ndarray,
        variogram: Variogram,
        noise: np.ndarray | None = None,
    ) -> None:
        self.variogram, self.values, self.trend = variogram, values, trend
        self.scaled = variogram.scaled(xy)
        self.noise = np.zeros(len(xy)) if noise is None else noise
        self.precision = _inverse(variogram.correlation_matrix(self.scaled, self.noise))
        whitened = self.precision @ trend
        self.trend_covariance = np.linalg.inv(trend.T @ whitened)
        self.trend_weights = whitened @ self.trend_covariance
        for rows in row_blocks(len(xy), len(xy)):
            self.precision[rows] -= self.trend_weights[rows] @ whitened.T
        self.dual = self.precision @ values
        self.coefficients = self.trend_weights.T @ values
        # A plot that alone fixes a trend coefficient cannot be predicted from the others: it gets no residual.
        diagonal = np.diag(self.precision)
        self.left_out_variance = np.divide(1, diagonal, out=np.zeros(len(xy)), where=diagonal > 1e-9)
        self.left_out_residuals = self.dual * self.left_out_variance

    @property
    def residual_sill(self) -> float:
        """The sill that makes the leave-one-out residuals the size that the model expects, at a typical plot."""
        expected = self.left_out_variance.sum()
        return float(self.left_out_residuals @ self.left_out_residuals / expected) if expected else 0.0

    def contrast_variance(self, contrasts: np.ndarray) -> np.ndarray:
        """The variance, over the sill, of ``dual @ contrasts``."""
        return np.maximum((contrasts * (self.precision @ contrasts)).sum(axis=0), 0)

    def solve_groups(self, groups: Iterable[np.ndarray], vector: np.ndarray) -> np.ndarray:
        """Q_DD⁻¹ vector_D for each group D. For ``dual`` these are the residuals with whole groups left out."""
        solved = np.zeros(len(vector))
        for rows in groups:
            solved[rows] = linalg.pinvh(self.precision[np.ix_(rows, rows)], atol=1e-9) @ vector[rows]
        return solved

    def correlations(self, xy: np.ndarray) -> np.ndarray:
        return self.variogram.correlation(cdist(self.variogram.scaled(xy), self.scaled))

    def mean_correlation(self, nodes: Nodes) -> np.ndarray:
        """Σⱼ weightⱼ × correlation between node j and each plot."""
        scaled = self.variogram.scaled(nodes.xy)
        return kernel_sums(self.scaled, scaled, nodes.weight[:, None], self.variogram.correlation, exact=True)[:, 0]

    def self_correlation(self, nodes: Nodes) -> float:
        """The variance of the nodes' weighted sum, over the sill."""
        model, scaled, weight = self.variogram, self.variogram.scaled(nodes.xy), nodes.weight
        inside = _SELF_DISTANCE * nodes.radius * np.sqrt((1 + model.anisotropy**2) / 2) / model.range
        # Only a model's cusp at the origin needs this. Smooth terms cancel against those of the plots.
        cusp = -np.diff(model.correlation(np.array([0, 1e-7])))[0] / 1e-7
        total = model.nugget_share * nodes.weight_squared.sum() - weight**2 @ -np.expm1(-cusp * inside)
        for rows in row_blocks(len(nodes), len(nodes)):
            twice = np.r_[weight[rows], 2 * weight[rows.stop :]]  # the matrix is symmetric
            total += weight[rows] @ (model.correlation(cdist(scaled[rows], scaled[rows.start :])) @ twice)
        return float(total)

    def block_variance(self, inner: np.ndarray, outer: np.ndarray, trend: np.ndarray) -> np.ndarray:
        """Error variance, over the sill, of kriged sums with these `self_correlation`, `mean_correlation` and trend.

        One column for each sum.
        """
        explained = (outer * (self.precision @ outer + 2 * self.trend_weights @ trend)).sum(axis=0)
        return np.maximum(inner - explained + (trend * (self.trend_covariance @ trend)).sum(axis=0), 0)

    def block_weights(self, outer: np.ndarray, trend: np.ndarray) -> np.ndarray:
        """What each plot (row) counts for in those same sums."""
        return self.precision @ outer + self.trend_weights @ trend

    def surface(self, exact: bool, local_errors: bool) -> "Surface":
        system = None if local_errors else (self.precision, self.trend_weights)
        exact = exact or self.variogram.model == "spherical"  # its kink at the range does not interpolate
        return Surface(
            self.variogram,
            self.scaled,
            self.noise,
            self.trend,
            self.dual,
            self.coefficients,
            self.trend_covariance,
            system,
            exact,
        )


@dataclass(frozen=True, eq=False)
class Surface:
    """What a kriged map needs. Without ``system`` it is small enough to send to a worker with every tile."""

    variogram: Variogram
    scaled: np.ndarray
    noise: np.ndarray
    trend: np.ndarray
    dual: np.ndarray
    coefficients: np.ndarray
    trend_covariance: np.ndarray
    system: tuple[np.ndarray, np.ndarray] | None
    exact: bool

    def predict(self, xy: np.ndarray, trend: np.ndarray) -> np.ndarray:
        model = self.variogram
        wiggle = kernel_sums(model.scaled(xy), self.scaled, self.dual[:, None], model.correlation, self.exact)
        return trend @ self.coefficients + wiggle[:, 0]

    def error_variance(self, xy: np.ndarray, trend: np.ndarray) -> np.ndarray:
        """Of each prediction, over the sill."""
        points = self.variogram.scaled(xy)
        if self.system is None:
            return self._local_variance(points, trend)
        precision, trend_weights = self.system
        variance = 1 + np.einsum("pj,pj->p", trend @ self.trend_covariance, trend)
        for rows in row_blocks(len(points), len(self.scaled)):
            near = self.variogram.correlation(cdist(points[rows], self.scaled))
            variance[rows] -= np.einsum("pj,pj->p", near @ precision + 2 * trend[rows] @ trend_weights.T, near)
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


def _inverse(matrix: np.ndarray) -> np.ndarray:
    """Of a correlation matrix, in place."""
    root, failed = linalg.lapack.dpotrf(matrix.T, lower=False, overwrite_a=True, clean=True)
    if failed:
        raise InputError("The variogram makes some plots exact copies of others. Give it a nugget above zero.")
    inverse = linalg.lapack.dpotri(root, lower=False, overwrite_c=True)[0].T
    for rows in row_blocks(len(inverse), len(inverse)):
        inverse[rows, rows.stop :] = inverse[rows.stop :, rows].T
        inverse[rows, rows] += np.tril(inverse[rows, rows], -1).T
    return inverse
