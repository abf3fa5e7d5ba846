"""What every estimator is given, and must do."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geosurvey.estimators.problem import Block, Problem
from geosurvey.imputation.base import Imputer
from geosurvey.model.plots import Replicates
from geosurvey.model.stages import Stages
from geosurvey.spatial.variogram import Variogram
from geosurvey.support.groups import divide
from geosurvey.support.registry import Method
from geosurvey.variance.spread import Spread

# Predictions for a block, and their standard errors if the method has any. It must pickle without the frame.
Mapper = Callable[[Block], tuple[np.ndarray, np.ndarray | None]]


class Estimator(ABC):
    """One method applied to one survey. The constructor refuses what the method cannot do."""

    borrows = False  # whether a domain without plots still gets an estimate
    uses_auxiliaries = True
    variogram: Variogram | None = None
    imputation: str | None = None  # for a method that fills missing plots itself

    def __init__(self, problem: Problem, imputer: Imputer | None) -> None:
        self.problem, self.plots, self.imputer = problem, problem.plots, imputer
        self.values = self.domain_values = imputer.completed() if imputer else self.plots.y
        # The domains' figures get their own imputation, so that the whole's does not depend on --by.
        self.domain = problem.domains.at(problem.sample.keys) if problem.domains and imputer else None
        if imputer and self.domain is not None:
            self.domain_values = imputer.completed(self.domain)

    @cached_property
    def means(self) -> np.ndarray:
        """For the whole, then each domain; NaN where there is none."""
        return self.evaluate(self.values[:, None], self.domain_values[:, None], Replicates.of(self.plots))[:, 0]

    def evaluate(self, values: np.ndarray, domain_values: np.ndarray, replicates: Replicates) -> np.ndarray:
        figures = self.replicate(values, replicates)
        if not np.array_equal(values, domain_values, equal_nan=True):
            figures[1:] = self.replicate(domain_values, replicates)[1:]
        return figures

    @abstractmethod
    def replicate(self, values: np.ndarray, replicates: Replicates) -> np.ndarray:
        """`means` for every replicate. ``values`` has one column, or one for each."""

    def influence(self) -> np.ndarray:
        """Each plot's (row) first-order contribution to each mean (column), for the variances that are formulas."""
        raise TypeError(f"{type(self).__name__} lists a variance in ESTIMATORS that needs its influence.")

    def influence_within(self) -> np.ndarray:
        """The same, as it varies among the plots of one cluster."""
        return self.influence()

    def spread(self, variance: Method) -> Spread:
        return variance.load()(self)

    def mapper(self) -> Mapper:
        """By default every unit gets its domain's mean."""
        levels = np.where(np.isnan(self.means), self.means[0], self.means)
        return Flat(levels[1:] if self.problem.domains else levels, np.zeros(len(self.plots.aux)))

    @property
    def residuals(self) -> np.ndarray:
        """What the method leaves unexplained in each respondent: the scale on which outliers matter."""
        return self.plots.y[self.plots.observed] - self.means[0]

    @cached_property
    def stages(self) -> Stages:
        return Stages.of(
            self.plots.survey.sample, self.plots.xy, self.problem.options.single_cluster, self.problem.warnings
        )

    def freedom(self) -> np.ndarray:
        departures = np.nan_to_num(self.shares() * (self.values[:, None] - self.means))
        return self.stages.freedom(self.problem.membership, self.plots.observed, departures)

    def shares(self) -> np.ndarray:
        """Each plot's (row) share in the design-weighted mean of the whole and each domain (column)."""
        weights = self.problem.membership.toarray().T * self.plots.weight[:, None]
        return divide(weights, weights.sum(axis=0))

    def unseen_variance(self) -> np.ndarray:
        """The variance from non-response that a finite-population factor wrongly removes (Shao & Steel 1999).

        In a census with missing plots it is all the variance there is.
        """
        if self.imputer is None:
            return np.zeros(1 + self.problem.domain_count)
        plots, known = self.plots, self.plots.observed
        error = np.average(np.nan_to_num(self.imputer.cross_validation) ** 2, weights=plots.weight[known] ** 2)
        return plots.probability[~known] @ self.shares()[~known] ** 2 * error / known.mean()


@dataclass(frozen=True, eq=False)
class Flat:
    """A level for each domain, plus a linear function of the auxiliaries."""

    levels: np.ndarray
    slopes: np.ndarray

    def __call__(self, block: Block) -> tuple[np.ndarray, None]:
        slopes = self.slopes if self.slopes.ndim == 1 else self.slopes[block.domain]
        return self.levels[block.domain] + (block.x * slopes).sum(axis=1), None
