"""The errors of many surveys, as cheaply as a plan can have them.

Surveys come in batches. Each batch has one variogram, fitted to its first survey, and a random part of the stand-in.
"""

import numpy as np

from geosurvey.studies.populations import Population
from geosurvey.studies.runner import Scenario, make_survey, point_fit
from geosurvey.support import progress
from geosurvey.support.errors import InputError
from geosurvey.support.parallel import Workers

_BATCH = 10


def mean_squared_errors(
    population: Population, scenario: Scenario, units: int, surveys: int, seed: int, workers: Workers, label: str
) -> np.ndarray:
    """For the whole and each domain, in parts of so many ``units``. If every survey is refused, so is the plan."""
    starts = range(0, surveys, _BATCH)
    tasks = ((population, scenario, units, range(start, min(start + _BATCH, surveys)), seed) for start in starts)
    outcomes = [each for batch in progress.track(workers.map(_batch, tasks), label, len(starts)) for each in batch]
    errors = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    if not errors:
        raise InputError(outcomes[0])
    return np.ma.filled((np.ma.masked_invalid(errors) ** 2).mean(axis=0), 0)


def _batch(population: Population, scenario: Scenario, units: int, numbers: range, seed: int) -> list[np.ndarray | str]:
    """Each survey's errors, or why it was refused."""
    if units < len(population.table):
        population = Population(
            population.table.sample(units, random_state=np.random.default_rng([seed, numbers.start, units]))
        )
    asked, truth = scenario.estimate, population.means(scenario.estimate.get("by"))
    outcomes: list[np.ndarray | str] = []
    for number in numbers:
        try:
            fit = point_fit(*make_survey(population, scenario, number, seed, {}), asked)
        except InputError as error:
            outcomes.append(str(error))
        else:
            outcomes.append(fit.means - truth)
            asked = asked | {"variogram": fit.variogram}
    return outcomes
