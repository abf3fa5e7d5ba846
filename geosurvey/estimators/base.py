"""The parts of a fit that most estimators make in the same way."""

from dataclasses import dataclass, replace

import numpy as np

from geosurvey.estimators.problem import Problem
from geosurvey.model.fit import Evaluate, Fit
from geosurvey.model.frame_view import Block
from geosurvey.model.notes import Notes
from geosurvey.model.plots import Replicates
from geosurvey.model.stages import Stages
from geosurvey.model.unit_map import Mapper, UnitMap
from geosurvey.variance.engine import evaluate_figures


def completed(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The plots' values with the gaps filled: for the whole's figure, and for the domains'."""
    plots, imputer = problem.plots, problem.imputer
    if imputer is None:
        return plots.y, plots.y
    values = imputer.completed()
    return values, values if plots.domain is None else imputer.completed(plots.domain)


def evaluated_fit(problem: Problem, evaluate: Evaluate) -> Fit:
    """The fit of a method that treats the survey as it treats a replicate."""
    values, domain_values = completed(problem)
    means = evaluate_figures(evaluate, values[:, None], domain_values[:, None], Replicates.of(problem.plots))[:, 0]
    return replace(plain_fit(problem, values, means), evaluator=lambda: (evaluate, Notes()))


def plain_fit(problem: Problem, values: np.ndarray, means: np.ndarray) -> Fit:
    """A fit whose map gives every unit its domain's mean."""
    plots, imputer = problem.plots, problem.imputer
    mapper = Flat(per_domain(means), np.zeros(len(plots.aux)))
    unit_map = UnitMap(
        problem.view, mapper, plots, np.maximum(values, plots.survey.floor) if imputer else plots.survey.values
    )
    fit = Fit(means, plots, values, Stages.of(plots.survey), unit_map, residuals=plots.y[plots.observed] - means[0])
    if imputer is None:
        return fit
    return replace(
        fit,
        imputer=imputer,
        imputation=imputer.name,
        variogram=imputer.variogram,
        uses_auxiliaries=imputer.uses_auxiliaries,
        notes=imputer.notes,
    )


def with_mapper(fit: Fit, mapper: Mapper) -> Fit:
    return replace(fit, map=replace(fit.map, mapper=mapper))


def per_domain(figures: np.ndarray) -> np.ndarray:
    """Figures for a map: the domains' own, or the whole's where there is none."""
    return figures if len(figures) == 1 else np.where(np.isnan(figures), figures[0], figures)[1:]


@dataclass(frozen=True, eq=False)
class Flat:
    """A level for each domain, plus a linear function of the auxiliaries."""

    levels: np.ndarray
    slopes: np.ndarray

    def __call__(self, block: Block) -> tuple[np.ndarray, None]:
        slopes = self.slopes if self.slopes.ndim == 1 else self.slopes[block.domain]
        return self.levels[block.domain] + (block.x * slopes).sum(axis=1), None
