"""Variogram models, and the empirical variogram."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist, pdist

from geosurvey.spatial.distances import row_blocks
from geosurvey.support.choices import VARIOGRAM_MODELS
from geosurvey.support.errors import InputError, one_of


def _exponential(h: np.ndarray) -> np.ndarray:
    return np.exp(np.negative(h, out=h), out=h)


def _spherical(h: np.ndarray) -> np.ndarray:
    np.minimum(h, 1, out=h)
    return 1 - h * (1.5 - 0.5 * h * h)


def _gaussian(h: np.ndarray) -> np.ndarray:
    return _exponential(np.square(h, out=h))


def _matern(h: np.ndarray) -> np.ndarray:
    rise = 1 + h
    return np.multiply(rise, _exponential(h), out=h)


CORRELATIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "exponential": _exponential,
    "spherical": _spherical,
    "gaussian": _gaussian,
    "matern": _matern,
}


@dataclass(frozen=True)
class Variogram:
    """A covariance ``partial_sill × ρ(d / range)``, plus ``nugget`` between a unit and itself, as in gstat.

    ρ(h) is exp(−h) for ``exponential``, 1 − 1.5h + 0.5h³ up to h = 1 for ``spherical``, exp(−h²) for ``gaussian`` and
    (1 + h)·exp(−h) for ``matern`` (smoothness 3/2). ``range`` holds along the direction ``angle``, in degrees clockwise
    from north; across it the range is ``anisotropy`` times shorter.

    >>> Variogram("exponential", 2.0, 100.0, 0.5).semivariance(np.array([100.0])).round(4)
    array([1.7642])
    """

    model: str
    partial_sill: float
    range: float
    nugget: float = 0.0
    anisotropy: float = 1.0
    angle: float = 0.0

    def __post_init__(self) -> None:
        one_of(self.model, VARIOGRAM_MODELS, "The variogram model")
        numbers = [self.partial_sill, self.range, self.nugget, self.anisotropy, self.angle]
        if not np.isfinite(numbers).all() or min(self.partial_sill, self.nugget) < 0 or min(numbers[1::2]) <= 0:
            raise InputError("A variogram needs a positive range and anisotropy, and no negative sill or nugget.")

    @property
    def sill(self) -> float:
        return self.partial_sill + self.nugget

    @property
    def nugget_share(self) -> float:
        """Never quite 0, so that plots on top of each other still give a solvable system."""
        return max(self.nugget / self.sill, 1e-9) if self.sill else 1.0

    def scaled(self, xy: np.ndarray) -> np.ndarray:
        """Coordinates in which the model is isotropic with range 1."""
        sin, cos = np.sin(np.radians(self.angle)), np.cos(np.radians(self.angle))
        return xy @ (np.array([[sin, cos * self.anisotropy], [cos, -sin * self.anisotropy]]) / self.range)

    def correlation(self, h: np.ndarray) -> np.ndarray:
        """Between different units at scaled distances ``h``, which are overwritten."""
        rho = CORRELATIONS[self.model](h)
        rho *= 1 - self.nugget_share
        return rho

    def correlation_matrix(self, scaled: np.ndarray, noise: np.ndarray | float = 0.0) -> np.ndarray:
        """``noise`` is measurement error, over the sill."""
        matrix = np.empty((len(scaled), len(scaled)))
        for rows in row_blocks(len(scaled), len(scaled)):
            matrix[rows] = self.correlation(cdist(scaled[rows], scaled))
        np.fill_diagonal(matrix, 1.0 + noise)
        return matrix

    def semivariance(self, distances: np.ndarray) -> np.ndarray:
        """For distances in metres, averaged over all directions."""
        turn = np.linspace(0, np.pi, 36, endpoint=False)
        stretch = np.hypot(*self.scaled(np.column_stack([np.cos(turn), np.sin(turn)])).T)
        return self.sill * (1 - self.correlation(np.outer(distances, stretch)).mean(axis=1))

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def empirical(xy: np.ndarray, values: np.ndarray, bins: int = 15) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Mean distance, semivariance and number of pairs in each lag, out to half the greatest distance."""
    distances, halves = pdist(xy), pdist(values[:, None], "sqeuclidean") / 2
    lag = np.minimum(distances * (2 * bins / max(distances.max(initial=0), 1e-9)), bins).astype(int)
    pairs, distance, semivariance = (np.bincount(lag, each, bins + 1)[:bins] for each in (None, distances, halves))
    used = pairs > 0
    return distance[used] / pairs[used], semivariance[used] / pairs[used], pairs[used]


def has_cliffs(yields: np.ndarray) -> bool:
    """Failed crops are all alike, which passes for a smooth field; but they end at an edge that no variogram has."""
    return bool(np.count_nonzero(yields == 0) > 1)
