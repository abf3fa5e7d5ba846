"""Searching by simulation for the sample size that meets a target."""

from collections.abc import Generator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from geosurvey.designs import DESIGNS
from geosurvey.estimators.choice import usual_estimator
from geosurvey.studies.populations import Population
from geosurvey.studies.runner import Scenario
from geosurvey.studies.trials import Trial, mean_squared_errors
from geosurvey.support.errors import InputError, listing
from geosurvey.support.parallel import Workers

# Rounds go on until enough surveys were near the final size. The first few, as shares of that number, only find it.
_FIRST_ROUNDS, _MOST_ROUNDS = (0.1, 0.2, 0.3), 6
_DOMAIN_SURVEYS = 2.5  # times as many, since the worst of many noisy errors decides
_KRIGING_GAIN = 0.3  # as plots crowd closer, kriging's c falls roughly as n to the minus this power
_NEARNESS = 2.5  # a round at 1.5 times a size counts half for it, as c differs by a tenth at most
FEWEST, _FEWEST_IN_DOMAIN = 10, 3
_MOST_SIMULATED = 800
_UNITS_PER_PLOT, _FEWEST_UNITS = 12, 800


@dataclass(frozen=True)
class Costs:
    """The error between cuts, in percent; the numbers of ``cuts`` to choose from; and what reaching a unit costs, in
    cuts.
    """

    cut_error: float = 0.0
    cuts: range = range(1, 2)
    unit_cost: float = 0.0


@dataclass(frozen=True, eq=False)
class Size:
    """Plots overall or in each domain, and the cuts in each plot."""

    n: np.ndarray
    cuts: int
    note: str


class SizeSearch:
    """Rounds of simulation. Each measures c in MSE = c·(1/r − 1/N) + w/(r·m), and moves n towards the target.

    There are r respondents with m cuts each. The cuts' w is known by formula, so only c is simulated.
    """

    def __init__(
        self,
        population: Population,
        scenario: Scenario,
        counts: np.ndarray,
        target: float,
        costs: Costs,
        seed: int,
    ) -> None:
        self.population, self.scenario, self.counts = population, scenario, counts
        self.costs, self.seed = costs, seed
        self.design = DESIGNS[scenario.draw["design"]]
        self.by = scenario.estimate.get("by")
        self.figures = slice(1, None) if self.by else slice(0, 1)
        self.truth = population.means(self.by)[self.figures]
        if not self.truth.all():
            raise InputError("The mean yield is 0, overall or in a domain, so a relative error has no meaning there.")
        self.wanted = (target * self.truth) ** 2
        self.available = population.total(np.ones(population.frame.size), self.by)[self.figures]
        self.by_size = self.design.by_size or self.design.name == "two-stage"
        self.kriges = usual_estimator(self.design.name, population.frame) == "kriging"
        self.within = (costs.cut_error / 100) ** 2 * population.cut_spread(self.by_size, self.by)[self.figures]
        self.step = scenario.draw.get("set_size", 3) if scenario.draw["design"] == "rss" else 1
        self.fewest = max(_FEWEST_IN_DOMAIN if self.by else FEWEST, 2 * self.step) / (1 - scenario.missing)

    def rounds(self, surveys: int) -> Generator[Trial, np.ndarray, Size]:
        """Gives each trial that it needs, and is sent that trial's mean squared errors."""
        aux = self.scenario.estimate.get("aux") if self.kriges else None
        needed, cuts = self._cheapest(self.population.rough_spread(self.by_size, aux, self.by)[self.figures])
        sizes, spreads, counts = list[np.ndarray](), list[np.ndarray](), list[int]()
        wanted, gathered = surveys * (_DOMAIN_SURVEYS if self.by else 1), 0.0
        for number in range(_MOST_ROUNDS):
            aim = self._feasible(needed, self.counts)
            scaled_down = aim.sum() > _MOST_SIMULATED
            # Near a census of the stand-in there is no error left to measure.
            tried = self._feasible(aim * min(1, _MOST_SIMULATED / aim.sum()), np.maximum(0.9 * self.available, 2))
            tried = np.minimum(tried, self.available.astype(int))
            if sizes:
                gathered = float(np.array(counts) @ _nearness(np.array(sizes), tried).mean(axis=1))
            if gathered >= 0.95 * wanted:
                break
            share = _FIRST_ROUNDS[number] * surveys if number < len(_FIRST_ROUNDS) else min(wanted - gathered, surveys)
            sizes.append(tried)
            counts.append(max(int(share), 10))
            spreads.append((yield from self._spread(tried, counts[-1], number)))
            needed, cuts = self._settle(np.array(sizes), np.array(spreads), np.array(counts))
        n = self._feasible(needed, self.counts)
        notes = [f"extrapolated from {_MOST_SIMULATED} plots, which errs high"] * bool(scaled_down)
        if (short := needed > n + np.minimum(1, 0.05 * n)).any():
            where = f" in {listing(np.array(self.population.frame.labels(self.by).names)[short], 4)}" if self.by else ""
            notes.append(f"even this, the most it can draw, misses the target{where}")
        return Size(n, cuts, "; ".join(notes))

    def _settle(self, sizes: np.ndarray, spreads: np.ndarray, surveys: np.ndarray) -> tuple[np.ndarray, int]:
        """The n at which all rounds so far, each counting more the nearer its size, say that the target is met."""
        gain = _KRIGING_GAIN if self.kriges else 0
        n = sizes[-1]
        for _ in range(20):
            within_reach = np.clip(n, sizes.min(axis=0) / 1.5, sizes.max(axis=0) * 1.5)
            ratios, weights = sizes / within_reach, surveys[:, None] * _nearness(sizes, within_reach)
            n, cuts = self._cheapest(np.average(spreads * ratios**gain, axis=0, weights=weights))
        return n, cuts

    def _cheapest(self, spread: np.ndarray) -> tuple[np.ndarray, int]:
        """The plots needed, and the cuts in each, that cost least among those that leave the fewest targets unmet."""

        def needed(cuts: int) -> np.ndarray:
            respondents = (spread + self.within / cuts) / (self.wanted + spread / self.counts)
            return respondents / (1 - self.scenario.missing)

        def rank(cuts: int) -> tuple[int, float]:
            n = self._feasible(needed(cuts), self.counts)
            return int((needed(cuts) > n).sum()), n.sum() * (self.costs.unit_cost + cuts)

        cuts = min(self.costs.cuts, key=rank)
        return needed(cuts), cuts

    def _feasible(self, n: np.ndarray, units: np.ndarray) -> np.ndarray:
        cycles = np.minimum(np.ceil(np.maximum(n, self.fewest) / self.step), np.maximum(units // self.step**2, 1))
        return (cycles * self.step).astype(int)

    def _spread(self, n: np.ndarray, surveys: int, number: int) -> Generator[Trial, np.ndarray, np.ndarray]:
        """c, from one round of surveys of this size."""
        names = self.population.frame.labels(self.by).names if self.by else ()
        sizes = {"allocation": dict(zip(names, n.tolist()))} if self.by else {"n": int(n[0])}
        scenario, available = replace(self.scenario, draw=self.scenario.draw | sizes), self.available
        if not (self.by or "cluster" in scenario.draw):  # groups must keep all their units
            available = np.minimum(available, np.maximum(max(_UNITS_PER_PLOT, self.step) * n, _FEWEST_UNITS))
        errors = yield Trial(self.population, scenario, int(available.sum()), surveys, self.seed + number)
        gap = 1 / (n * (1 - scenario.missing)) - 1 / available
        return errors[self.figures] / np.where(gap > 0, gap, np.inf)


def solve(searches: list[SizeSearch], surveys: int, workers: Workers) -> list[Size]:
    """Their rounds are run together, so that no worker waits for the end of a short one."""
    rounds, sizes = [search.rounds(surveys) for search in searches], {}
    trials = {place: next(each) for place, each in enumerate(rounds)}
    for number in count(1):
        errors = mean_squared_errors(list(trials.values()), workers, f"Surveys, round {number}")
        for place, found in zip(list(trials), errors):
            try:
                trials[place] = rounds[place].send(found)
            except StopIteration as end:
                sizes[place] = end.value
                del trials[place]
        if not trials:
            break
    return [sizes[place] for place in range(len(rounds))]


def _nearness(sizes: np.ndarray, n: np.ndarray) -> np.ndarray:
    """How much a round at each of these sizes says about the size n, from 0 to 1."""
    return 1 / (1 + (_NEARNESS * np.log(sizes / n)) ** 2)
