"""The yield to expect at each cut from all the others, fitted so that wrong records do not lead it astray.

Yields are taken to a power (Box-Cox), on which a sound one is a regression on its auxiliaries and its neighbours'
residuals, plus Student's t error. A record is either sound or off by a power of ten, and Bayes' rule says which. The
regression is fitted again with the likely slips undone. Multiplying all yields by a constant changes nothing.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.spatial import KDTree

FEWEST = 6

_FACTORS = np.array([1, 10, 0.1, 100, 0.01, 1000, 0.001])
_PRIORS = np.array([1, 0.03, 0.03, 0.001, 0.001, 0.002, 0.002])  # generous: a second look costs less than a slip
_POWERS = (0, 0.25, 0.5, 0.75, 1)
_TAILS = 20  # degrees of freedom
_NEIGHBOURS = 8
_HUBER = 1.5
_ROUNDS = 3
_LEAST_SPREAD = 0.02  # of the typical yield, for surveys in which most values are equal


@dataclass(frozen=True, eq=False)
class Setting:
    """Of each cut: its ``unit`` and ``group`` as codes from 0, its auxiliaries, and its unit's place, if any."""

    unit: np.ndarray
    group: np.ndarray
    aux: np.ndarray
    xy: np.ndarray | None

    def __getitem__(self, rows: np.ndarray) -> "Setting":
        unit, group = (np.unique(codes[rows], return_inverse=True)[1] for codes in (self.unit, self.group))
        return Setting(unit, group, self.aux[rows], None if self.xy is None else self.xy[rows])


@dataclass(frozen=True, eq=False)
class Expectation:
    """``factor`` is what each yield was most likely multiplied by, and ``score`` its residual in standard deviations.

    ``soundness`` is the chance that it was not multiplied at all.
    ``shared`` marks low yields that the nearest other units have too, as after hail. ``power`` is the Box-Cox one.
    """

    expected: np.ndarray
    factor: np.ndarray
    score: np.ndarray
    soundness: np.ndarray
    shared: np.ndarray
    power: float


def box_cox(values: np.ndarray, power: float) -> np.ndarray:
    return special.boxcox(values, power)


def expectation(values: np.ndarray, setting: Setting) -> Expectation:
    """``values`` are above 0, and at least FEWEST."""
    typical = np.quantile(values, 0.5, method="lower")
    values, around = values / typical, _Surroundings(setting)
    shared = around.shares_low(values)
    logs = np.log(values)
    fit = _Fit(0, np.zeros(len(values)), np.full(len(values), _spread(logs)))
    for _ in range(_ROUNDS):
        sound = values / fit.factors(values, shared)
        fits = [_fitted(sound, power, setting, around) for power in _POWERS]
        fit = max(fits, key=lambda fit: special.logsumexp(fit.weights(values), axis=1).sum())
    lowest = np.min(values / fit.factors(values, shared))
    expected = special.inv_boxcox(np.maximum(fit.centre, box_cox(lowest, fit.power)), fit.power)
    score = (box_cox(values, fit.power) - fit.centre) / fit.spread
    soundness = special.softmax(fit.weights(values), axis=1)[:, 0]
    return Expectation(expected * typical, fit.factors(values, shared), score, soundness, shared, fit.power)


@dataclass(frozen=True, eq=False)
class _Fit:
    power: float
    centre: np.ndarray
    spread: np.ndarray

    def weights(self, values: np.ndarray) -> np.ndarray:
        """For each factor: the log of its prior, times the density of the record's log if it was multiplied by it."""
        true = values[:, None] / _FACTORS
        scores = (box_cox(true, self.power) - self.centre[:, None]) / self.spread[:, None]
        density = -(_TAILS + 1) / 2 * np.log1p(scores**2 / _TAILS) - np.log(self.spread)[:, None]
        return np.log(_PRIORS) + density + self.power * np.log(true)

    def factors(self, values: np.ndarray, shared: np.ndarray) -> np.ndarray:
        factors = _FACTORS[self.weights(values).argmax(axis=1)]
        return np.where(shared & (factors == 0.1), 1, factors)


class _Surroundings:
    """Averages of a residual over other cuts: those of the nearest units, of the same group, and of the same unit."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.cuts = setting, np.bincount(setting.unit)
        first = np.unique(setting.unit, return_index=True)[1]
        self.group, self.nearest = setting.group[first], None
        if setting.xy is not None and len(first) > 3:
            xy = setting.xy[first]
            distances, nearest = KDTree(xy).query(xy, min(_NEIGHBOURS + 1, len(xy)))
            # Among units at one place, a unit need not be its own first neighbour.
            others = np.argsort(nearest == np.arange(len(xy))[:, None], axis=1, kind="stable")[:, :-1]
            distances, self.nearest = (np.take_along_axis(each, others, 1) for each in (distances, nearest))
            closeness = 1 / (distances + 0.3 * distances.mean() + 1e-9) ** 2
            self.closeness = closeness / closeness.sum(axis=1, keepdims=True)

    def averages(self, residuals: np.ndarray) -> list[np.ndarray]:
        unit = self.setting.unit
        means, found = np.bincount(unit, residuals) / self.cuts, []
        if self.nearest is not None:
            found.append((means[self.nearest] * self.closeness).sum(axis=1)[unit])
        if self.group.max() > 0:
            found.append(
                ((np.bincount(self.group, means)[self.group] - means) / np.bincount(self.group)[self.group])[unit]
            )
        if self.cuts.max() > 1:
            found.append(means[unit] - residuals / self.cuts[unit])
        return found

    def shares_low(self, values: np.ndarray) -> np.ndarray:
        """Whether at least two of the four nearest units yield under half the usual, and not over twice as much."""
        if self.nearest is None:
            return np.zeros(len(values), bool)
        near = (np.bincount(self.setting.unit, values) / self.cuts)[self.nearest[self.setting.unit, :4]]
        return (values < 0.5) & ((near < np.minimum(2 * values, 0.5)[:, None]).sum(axis=1) >= 2)


def _fitted(values: np.ndarray, power: float, setting: Setting, around: _Surroundings) -> _Fit:
    """Each centre is predicted without its own record."""
    target = box_cox(values, power)
    columns = list(setting.aux.T)[: len(values) // 8]
    residuals = _left_out_residuals(target, columns)
    if len(values) >= 12:
        limit = 2.5 * _spread(residuals)
        residuals = _left_out_residuals(target, columns + around.averages(np.clip(residuals, -limit, limit)))
    uncertainty = np.sqrt(1 + 6 / len(values))  # of the spread itself
    return _Fit(power, target - residuals, np.full(len(values), _spread(residuals) * uncertainty))


def _left_out_residuals(target: np.ndarray, columns: list[np.ndarray]) -> np.ndarray:
    """Of Huber's regression with a slight ridge, by reweighted least squares."""
    scaled = [np.clip((column - np.median(column)) / column.std(), -4, 4) for column in columns if column.std() > 1e-12]
    design = np.column_stack([np.ones(len(target)), *scaled])
    ridge, residuals = np.diag([0.0] + [2.0] * len(scaled)), target - np.median(target)
    for _ in range(6):
        weights = 1 / np.maximum(np.abs(residuals) / (_HUBER * _spread(residuals)), 1)
        solved = np.linalg.solve(design.T * weights @ design + ridge, design.T * weights)
        residuals = target - design @ (solved @ target)
    return residuals / (1 - np.minimum(np.einsum("ij,ji->i", design, solved), 0.9))


def _spread(residuals: np.ndarray) -> float:
    """The standard deviation of a normal distribution with the same 70th percentile of absolute residuals."""
    return max(float(np.quantile(np.abs(residuals), 0.7)) / 1.036, _LEAST_SPREAD)
