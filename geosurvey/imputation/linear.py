"""Imputers that give each class a level need no loop over classes, and no replicates (Kim & Rao 2009)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from geosurvey.imputation.classes import class_levels
from geosurvey.model.contributions import Contributions
from geosurvey.model.plots import Plots
from geosurvey.support.groups import divide, scale_columns, scale_rows, summing


@dataclass(frozen=True, eq=False)
class LinearRule:
    """A plot is filled with ``offset`` + ``scale`` × its class's level, Σw·``numerator`` / Σw·``denominator``.

    Where the offset is a fitted line, ``x`` holds its auxiliaries and ``slope_influence`` what each respondent adds to
    its slopes.
    """

    numerator: np.ndarray
    denominator: np.ndarray | float = 1.0
    scale: np.ndarray | float = 1.0
    offset: np.ndarray | float = 0.0
    x: np.ndarray | None = None
    slope_influence: np.ndarray | None = None


class LinearFilling:
    """A rule applied to the classes of the whole's figure, or with ``domain`` to those of the domains'."""

    def __init__(self, plots: Plots, rule: LinearRule, domain: np.ndarray | None) -> None:
        self.plots, self.rule = plots, rule
        levels = np.stack(class_levels(plots, domain))
        starts = np.r_[0, np.cumsum(levels.max(axis=1) + 1)]
        narrowest = np.argmax(levels >= 0, axis=0)
        self.own_class = starts[narrowest] + levels[narrowest, np.arange(len(plots))]
        depth, self._plot = np.nonzero(levels >= 0)  # a plot belongs to a class at each of several levels
        self._class, self._count = starts[depth] + levels[depth, self._plot], starts[-1]
        self._donor_weight = plots.weight * plots.observed
        self.base = self._class_sums(self._donor_weight * rule.denominator)
        self.level = np.nan_to_num(divide(self._class_sums(self._donor_weight * rule.numerator), self.base))

    def _class_sums(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._class, values[self._plot], self._count)

    @cached_property
    def donors(self) -> sparse.csr_array:
        """The weight of each plot (column) in each class."""
        shape = (self._count, len(self.plots))
        return sparse.csr_array((self._donor_weight[self._plot], (self._class, self._plot)), shape=shape)

    @property
    def predictions(self) -> np.ndarray:
        return self.rule.offset + self.rule.scale * self.level[self.own_class]

    @property
    def completed(self) -> np.ndarray:
        return np.where(self.plots.observed, self.plots.y, self.predictions)

    @property
    def cross_validation(self) -> np.ndarray:
        """With each respondent left out of its class's level. So many plots fix the slopes without it."""
        leverage = divide(self.plots.weight * self.rule.denominator, self.base[self.own_class])
        return divide(self.plots.y - self.predictions, 1 - leverage)[self.plots.observed]

    def added_to(self, influence: Contributions, shares: sparse.csr_array) -> Contributions:
        """With what respondents contribute by filling others. ``shares`` are the plots' weights in the figures."""
        plots, rule = self.plots, self.rule
        filled_from = summing(np.where(plots.observed, -1, self.own_class), len(self.level))
        loadings = scale_columns(filled_from, np.ones(len(plots)) * rule.scale) @ shares
        fitted = scale_rows(scale_columns(self.donors, np.ones(len(plots)) * rule.denominator), self.level)
        residuals = scale_columns(self.donors, rule.numerator) - fitted
        on_level = scale_rows(residuals, np.nan_to_num(divide(self._small_class_factor, self.base)))
        influence = influence.plus(on_level.T, loadings)
        if rule.x is None or rule.slope_influence is None:
            return influence
        class_x = np.nan_to_num(divide(self.donors @ rule.x, self.base[:, None]))
        gaps = (rule.x - class_x[self.own_class]) * ~plots.observed[:, None]
        return influence.plus(rule.slope_influence, gaps.T @ shares)

    @property
    def _small_class_factor(self) -> np.ndarray:
        """The residuals of r respondents have r − 1 degrees of freedom, but the variance allows for n − 1."""
        n, r = self._class_sums(np.ones(len(self.plots))), self._class_sums(self.plots.observed)
        enlargement = np.sqrt(np.nan_to_num(divide(r * (n - 1), (r - 1) * n), nan=1))
        return 1 + (enlargement - 1) * n / np.maximum(n - r, 1)
