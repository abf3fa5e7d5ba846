"""Surveying a known population again and again."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geosurvey.designs.follow_up import draw_follow_up
from geosurvey.estimators import Row
from geosurvey.estimators.choice import choose
from geosurvey.estimators.problem import Problem
from geosurvey.jobs.draw import draw
from geosurvey.jobs.estimate import estimate, pose
from geosurvey.model.options import Options
from geosurvey.model.sample import Sample
from geosurvey.model.survey import Survey
from geosurvey.studies.cutting import Cutting
from geosurvey.studies.nonresponse import lose
from geosurvey.studies.populations import TRUTH, Population
from geosurvey.support import progress
from geosurvey.support.errors import InputError
from geosurvey.support.parallel import Workers

MEAN, VARIANCE, LOW, HIGH, REPLICATE_MEAN = range(5)
_SURVEYS_PER_TASK = 5


@dataclass(frozen=True, eq=False)
class Scenario:
    """Arguments of `draw` and `estimate`, and what happens between them. ``point_only`` skips the variance.

    ``label`` holds extra columns that tell it apart in a table.
    """

    draw: dict[str, Any]
    estimate: dict[str, Any] = field(default_factory=dict)
    missing: float = 0.0
    mechanism: str = "random"
    driver: str | None = None
    follow_up: float | None = None
    point_only: bool = False
    label: dict[str, Any] = field(default_factory=dict)
    cutting: Cutting | None = None


def run(
    population: Population, scenarios: list[Scenario], surveys: int, seed: int, workers: Workers, label: str = "Surveys"
) -> list[np.ndarray]:
    """For each scenario, surveys × figures (the whole, then domains) × (MEAN ... REPLICATE_MEAN); NaN where refused.

    Survey k has its own seeds, and every scenario shares them, so scenarios are compared on the same samples.
    """
    starts = range(0, surveys, _SURVEYS_PER_TASK)
    tasks = ((population, scenarios, range(start, min(start + _SURVEYS_PER_TASK, surveys)), seed) for start in starts)
    parts = list(progress.track(workers.map(_some_surveys, tasks), label, len(starts)))
    return [np.concatenate([part[place] for part in parts]) for place in range(len(scenarios))]


def make_survey(
    population: Population, scenario: Scenario, number: int, seed: int, samples: dict[str, Sample]
) -> tuple[Survey, int]:
    """One survey, and the seed for its estimate. ``samples`` keeps the draws that scenarios share."""
    drawing, losing, revisiting, estimating, cutting = np.random.SeedSequence([seed, number]).generate_state(5).tolist()
    frame, key = population.frame, repr(scenario.draw)
    if key not in samples:
        sample = draw(frame, seed=drawing, **scenario.draw)
        samples[key] = sample.only(np.argsort(sample.keys))
    sample = samples[key]
    truth = frame.numbers(TRUTH).at(sample.keys)
    lost = lose(sample, scenario.missing, scenario.mechanism, scenario.driver, np.random.default_rng(losing))
    if scenario.follow_up:
        sample = draw_follow_up(Survey(sample, np.where(lost, np.nan, truth)), scenario.follow_up, seed=revisiting)
        lost &= sample.columns["follow_up"] == 0
    if scenario.cutting is None:
        return Survey(sample, np.where(lost, np.nan, truth)), estimating
    cuts = scenario.cutting.harvest(np.where(lost, np.nan, truth), np.random.default_rng(cutting))
    return Survey(sample, cuts.means(len(sample)), cuts=cuts), estimating


def _some_surveys(population: Population, scenarios: list[Scenario], numbers: range, seed: int) -> list[np.ndarray]:
    results = [np.full((len(numbers), len(population.means(each.estimate.get("by"))), 5), np.nan) for each in scenarios]
    for row, number in enumerate(numbers):
        samples: dict[str, Sample] = {}
        for scenario, result in zip(scenarios, results):
            try:
                result[row] = _figures(*make_survey(population, scenario, number, seed, samples), scenario)
            except InputError:
                continue
    return results


def _figures(survey: Survey, seed: int, scenario: Scenario) -> np.ndarray:
    if scenario.point_only:
        row, problem = posed(survey, seed, scenario.estimate)
        means = row.load()(problem).means
        return np.column_stack([means, np.full((len(means), 4), np.nan)])
    result = estimate(survey, seed=seed, **scenario.estimate).to_dict()
    names = ("mean", "variance", "ci_low", "ci_high", "replicate_mean")
    return np.array([[figure.get(name) for name in names] for figure in (result, *result["domains"])], float)


def posed(survey: Survey, seed: int, asked: dict[str, Any]) -> tuple[Row, Problem]:
    """What `estimate` would ask of its estimator, for a study that needs no variance."""
    row, _ = choose(survey, asked.get("estimator"), None, asked.get("impute"), "normal", bool(asked.get("aux")))
    given: dict[str, Any] = {name: asked.get(name) for name in ("variogram", "covariance", "prior_mean")}
    options = Options(single_cluster="collapse", **given)
    return row, pose(survey, row, asked.get("impute"), asked.get("aux"), asked.get("by"), options, seed, Workers())
