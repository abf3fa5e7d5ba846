"""The errors of many surveys, as cheaply as a plan can have them.

Surveys come in batches. Each batch has one covariance, fitted to its first survey, and a random part of the stand-in.
"""

from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from geosurvey.estimators.kriging.fit import predict
from geosurvey.estimators.kriging.model import fit_model
from geosurvey.model.survey import Survey
from geosurvey.studies.populations import Population
from geosurvey.studies.runner import Scenario, make_survey, posed
from geosurvey.support import progress
from geosurvey.support.errors import InputError
from geosurvey.support.parallel import Workers

_BATCH = 20


@dataclass(frozen=True, eq=False)
class Trial:
    """So many ``surveys``, in parts of the population with so many ``units``."""

    population: Population
    scenario: Scenario
    units: int
    surveys: int
    seed: int

    @property
    def batches(self) -> list[range]:
        return [range(start, min(start + _BATCH, self.surveys)) for start in range(0, self.surveys, _BATCH)]


def mean_squared_errors(trials: list[Trial], workers: Workers, label: str) -> list[np.ndarray]:
    """Of each trial, for the whole and each domain. If all of a trial's surveys are refused, so is the plan."""
    tasks = [(trial, numbers) for trial in trials for numbers in trial.batches]
    batches, found = iter(list(progress.track(workers.map(_batch, tasks), label, len(tasks)))), []
    for trial in trials:
        outcomes = [each for batch in islice(batches, len(trial.batches)) for each in batch]
        errors = [outcome for outcome in outcomes if not isinstance(outcome, str)]
        if not errors:
            raise InputError(outcomes[0])
        found.append(np.ma.filled((np.ma.masked_invalid(errors) ** 2).mean(axis=0), 0))
    return found


def _batch(trial: Trial, numbers: range) -> list[np.ndarray | str]:
    """Each survey's errors, or why it was refused."""
    population, scenario, seed = trial.population, trial.scenario, trial.seed
    if trial.units < len(population.table):
        # The parts follow one another round a shuffled list, so that together they use every unit equally often.
        shuffled = np.random.default_rng([seed, trial.units]).permutation(len(population.table))
        part = shuffled.take(numbers.start // _BATCH * trial.units + np.arange(trial.units), mode="wrap")
        population = Population(population.table.iloc[part])
    asked, truth = scenario.estimate, population.means(scenario.estimate.get("by"))
    outcomes: list[np.ndarray | str] = []
    for number in numbers:
        try:
            means, fitted = _means(*make_survey(population, scenario, number, seed, {}), asked)
        except InputError as error:
            outcomes.append(str(error))
        else:
            outcomes.append(means - truth)
            asked = asked | fitted
    return outcomes


def _means(survey: Survey, seed: int, asked: dict[str, Any]) -> tuple[np.ndarray, dict[str, Any]]:
    """With what the batch's other surveys need not fit again."""
    row, problem = posed(survey, seed, asked)
    if row.name == "kriging":
        model = fit_model(problem)
        return predict(model, problem.plots).means, {"covariance": model.covariance}
    fit = row.load()(problem)
    return fit.means, {"variogram": fit.variogram}
