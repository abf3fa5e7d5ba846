"""`plan`: how many cuts each design needs for a target relative standard error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey import audit, progress
from geosurvey.designs import DESIGNS
from geosurvey.designs.draw import options_for
from geosurvey.errors import InputError, counted, listing, whole_number
from geosurvey.estimators.estimate import estimate
from geosurvey.estimators.kriging import BlockKriging
from geosurvey.frame import Frame, Source, Units, as_list
from geosurvey.parallel import Workers
from geosurvey.spatial.distances import EXACT_UNITS
from geosurvey.spatial.random_fields import exponential_field
from geosurvey.studies.populations import Population, renamed
from geosurvey.studies.runner import MEAN, Scenario, make_survey, run
from geosurvey.studies.study import records
from geosurvey.survey import Survey

_ROUNDS = (0.12, 0.18, 0.3, 1.0)  # surveys in each round, as shares of the last
_EXTRA_ROUNDS, _SETTLED = 2, 0.15  # the last round is repeated while it moves n by more than this share
_KRIGING_GAIN = 0.3  # as plots crowd closer, kriging's c falls roughly as n to the minus this power
_FEWEST, _FEWEST_IN_DOMAIN = 10, 3
_MOST_SIMULATED = 800
_REFITTED_PLOTS = 120


@dataclass(frozen=True, eq=False)
class Plan:
    """Public: `table` (one row per design), `domains`, `warnings`, `seed`, `to_dict`, `write`.

    ``domains`` has the columns ``stratum`` and ``n`` for the first design, as `draw`'s ``allocation`` reads them, and
    ``n_<design>`` for each design.
    """

    table: pd.DataFrame
    domains: pd.DataFrame
    target_rse: float
    missing: float
    seed: int
    warnings: list[str]
    files: tuple[Path, ...]

    def to_dict(self) -> dict[str, Any]:
        plain = {"target_rse": self.target_rse, "missing": self.missing, "seed": self.seed, "warnings": self.warnings}
        return plain | {"designs": records(self.table), "domains": records(self.domains)}

    def write(self, *paths: Source, overwrite: bool = False) -> list[Path]:
        """Save the table of domains if there is one, else that of designs, as .csv or .xlsx."""
        from geosurvey.io.exports import write_table

        return write_table(self.table if self.domains.empty else self.domains, paths, self.files, overwrite)


def plan(
    frame: Frame,
    value: Source | None = None,
    *,
    target_rse: float,
    survey: Survey | None = None,
    by: Source | None = None,
    aux: Source | Sequence[Source] | None = None,
    design: str | Sequence[str] | None = None,
    missing: float = 0.0,
    set_size: int | None = None,
    cluster: Source | None = None,
    per_cluster: int | None = None,
    surveys: int = 300,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Plan:
    """Find each design's sample size by surveying a stand-in for the coming harvest.

    The stand-in is the column ``value``, such as last year's yield, or a field simulated to agree with a past
    ``survey``. ``target_rse`` is in percent and holds for the real error of the design's default estimator. With ``by``
    it holds in every domain, and the domains are the strata. ``missing`` is the share of plots expected to be lost.
    """
    seed, names, workers = audit.pick_seed(seed), as_list(aux), Workers(jobs, scheduler)
    if not 0 < target_rse < 100:
        raise InputError(f"--target-rse is a percentage such as 5, not {target_rse}.")
    if not 0 <= missing < 1:
        raise InputError(f"--missing is a share of the plots, such as 0.15, not {missing}.")
    if (value is None) == (survey is None):
        raise InputError("A plan needs either a column known for the whole frame, or a past survey. Give one of them.")
    stand_in = frame.numbers(value).at(frame.preview.keys) if value else np.empty(0)
    if any(np.array_equal(frame.numbers(name).at(frame.preview.keys), stand_in, equal_nan=True) for name in names):
        raise InputError(
            "--value stands for the coming harvest, so it cannot also be an --aux: it would predict itself."
        )
    warnings = [
        *(survey or frame).warnings,
        *frame.auxiliaries(aux).warnings,
        *(frame.labels(by).warnings if by else ()),
    ]
    units, counts = _stand_in_units(frame, by)
    truth = _from_survey(survey, units, names, seed) if survey else frame.numbers(str(value)).at(units.keys)
    if (unknown := np.isnan(truth)).any():
        warnings.append(
            f"{value!r} is empty for {unknown.mean():.1%} of the units; the plan takes them to be like the rest."
        )
    if (~unknown).sum() < _FEWEST or (by and len(np.unique(frame.labels(by).at(units.keys[~unknown]))) < len(counts)):
        raise InputError(
            f"{value!r} has too few values, or none in some domain. If it holds a past survey, pass that with --survey."
        )
    if survey:
        warnings.append(
            f"The plan rests on {counted(int(survey.observed.sum()), 'past plot')}, and is no surer "
            "than their variance."
        )
    population = Population.of(frame, units[~unknown], truth[~unknown], names, [by, cluster])
    usual = ["balanced", "srswor"] + ["pps"] * bool(units.area.std() > 0.05 * units.area.mean())
    usual += ["rss"] * bool(names and not by) + ["two-stage"] * bool(cluster)
    drawing = {"aux": names, "strata": by, "set_size": set_size, "cluster": cluster, "per_cluster": per_cluster}
    rows, shares = [], {}
    for name in as_list(design) or usual:
        options = (
            options_for(DESIGNS[name].name, drawing) | {"design": name} | ({"size": "area"} if name == "pps" else {})
        )
        scenario = Scenario(renamed(options), renamed({"aux": names, "by": by}), missing, point_only=True)
        shares[name], note = _Search(population, scenario, counts, target_rse / 100, seed, workers).solve(
            whole_number(surveys, "--surveys", 20)
        )
        rows.append({"design": name, "estimator": DESIGNS[name].estimator, "n": int(shares[name].sum()), "note": note})
    domains = pd.DataFrame()
    if by:
        columns = {"stratum": frame.labels(by).names, "n": next(iter(shares.values())), "n_population": counts}
        domains = pd.DataFrame(columns | {f"n_{name}": share for name, share in shares.items()})
    files = (*(survey or frame).files, *frame.auxiliaries(aux).files)
    return Plan(pd.DataFrame(rows), domains, target_rse, missing, seed, warnings, files)


def _stand_in_units(frame: Frame, by: Source | None) -> tuple[Units, np.ndarray]:
    """A large frame is represented by a subsample that favours small domains; and each domain's real count."""
    if not by:
        return frame.preview[:EXACT_UNITS], np.array([frame.size])
    labels, preview = frame.labels(by), frame.preview
    counts = sum(np.bincount(labels.at(block.keys), minlength=len(labels.names)) for block in frame.blocks())
    codes = pd.Series(labels.at(preview.keys))
    each = len(preview) if frame.size <= EXACT_UNITS else max(EXACT_UNITS // len(labels.names), 100)
    return preview[(codes.groupby(codes).cumcount() < each).to_numpy()], np.asarray(counts)


def _from_survey(survey: Survey, units: Units, aux: list[str], seed: int) -> np.ndarray:
    """Conditional simulation: the kriged map plus the kriging error of a random field. The map alone is too smooth."""
    fitted = estimate(survey, "kriging", aux=aux, variogram="exponential", single_cluster="collapse", seed=seed)._fitted
    assert isinstance(fitted, BlockKriging)
    keys, place = np.unique(np.r_[units.keys, fitted.sample.keys], return_inverse=True)
    field = exponential_field(survey.frame.take(keys).xy, fitted.variogram, np.random.default_rng(seed))[place]
    system, block = fitted.system, fitted.problem.block(units)
    gaps = fitted.values - field[len(units) :]
    surface = replace(
        system.surface(True, True), dual=system.precision @ gaps, coefficients=system.trend_weights.T @ gaps
    )
    return surface.predict(units.xy, fitted.trend.of(block)) + field[: len(units)]


class _Search:
    """Rounds of simulation. Each measures c in MSE = c·(1/respondents − 1/N), and moves n towards the target."""

    def __init__(
        self, population: Population, scenario: Scenario, counts: np.ndarray, target: float, seed: int, workers: Workers
    ) -> None:
        self.population, self.scenario, self.counts, self.seed, self.workers = (
            population,
            scenario,
            counts,
            seed,
            workers,
        )
        self.by = scenario.estimate.get("by")
        self.figures = slice(1, None) if self.by else slice(0, 1)
        self.truth = population.means(self.by)[self.figures]
        if not self.truth.all():
            raise InputError("The mean yield is 0, overall or in a domain, so a relative error has no meaning there.")
        self.wanted = (target * self.truth) ** 2
        self.available = population.total(np.ones(population.frame.size), self.by)[self.figures]
        self.step = scenario.draw.get("set_size", 3) if scenario.draw["design"] == "rss" else 1
        self.fewest = max(_FEWEST_IN_DOMAIN if self.by else _FEWEST, 2 * self.step) / (1 - scenario.missing)

    def solve(self, surveys: int) -> tuple[np.ndarray, str]:
        needed = self._needed(self.population.plain_spread(self.by)[self.figures])
        sizes, spreads, weights = [], [], []
        for number, share in enumerate([*_ROUNDS, *[1.0] * _EXTRA_ROUNDS]):
            aim, count = self._feasible(needed, self.counts), max(int(share * surveys), 10)
            scaled_down = aim.sum() > _MOST_SIMULATED
            # Near a census of the stand-in there is no error left to measure.
            tried = self._feasible(aim * min(1, _MOST_SIMULATED / aim.sum()), np.maximum(0.9 * self.available, 2))
            tried = np.minimum(tried, self.available.astype(int))
            gap = 1 / (tried * (1 - self.scenario.missing)) - 1 / self.available
            sizes.append(tried)
            spreads.append(self._errors(tried, count, number) / np.where(gap > 0, gap, np.inf))
            weights.append(count)
            needed = self._settle(np.array(sizes), np.array(spreads), np.array(weights))
            settled = abs(np.log(self._feasible(needed, self.counts).sum() / aim.sum())) < _SETTLED
            if share == 1 and (settled or scaled_down):
                break
        n = self._feasible(needed, self.counts)
        notes = [f"extrapolated from {_MOST_SIMULATED} plots, which errs high"] * bool(scaled_down)
        if (short := needed > n + 1).any():
            where = f" in {listing(np.array(self.population.frame.labels(self.by).names)[short], 4)}" if self.by else ""
            notes.append(f"even this, the most it can draw, misses the target{where}")
        return n, "; ".join(notes)

    def _settle(self, sizes: np.ndarray, spreads: np.ndarray, surveys: np.ndarray) -> np.ndarray:
        """The n at which all rounds so far, each counting more the nearer its size, say that the target is met."""
        gain = _KRIGING_GAIN if DESIGNS[self.scenario.draw["design"]].estimator == "kriging" else 0
        n = sizes[-1]
        for _ in range(20):
            ratios = sizes / np.clip(n, sizes.min(axis=0) / 1.5, sizes.max(axis=0) * 1.5)
            weights = surveys[:, None] / (1 + (5 * np.log(ratios)) ** 2)
            n = self._needed(np.average(spreads * ratios**gain, axis=0, weights=weights))
        return n

    def _needed(self, spread: np.ndarray) -> np.ndarray:
        return spread / (self.wanted + spread / self.counts) / (1 - self.scenario.missing)

    def _feasible(self, n: np.ndarray, units: np.ndarray) -> np.ndarray:
        cycles = np.minimum(np.ceil(np.maximum(n, self.fewest) / self.step), np.maximum(units // self.step**2, 1))
        return (cycles * self.step).astype(int)

    def _errors(self, n: np.ndarray, surveys: int, number: int) -> np.ndarray:
        names = self.population.frame.labels(self.by).names if self.by else ()
        sizes = {"allocation": dict(zip(names, n.tolist()))} if self.by else {"n": int(n[0])}
        scenario = replace(self.scenario, draw=self.scenario.draw | sizes)
        survey, _ = make_survey(self.population, scenario, 0, self.seed, {})
        with progress.listening(None):
            probe = estimate(survey, seed=0, replicates=2, single_cluster="collapse", aux=scenario.estimate.get("aux"))
        if n.sum() > _REFITTED_PLOTS:  # so many plots fix the variogram well, and refitting it is most of the work
            scenario = replace(scenario, estimate=scenario.estimate | {"variogram": probe.variogram})
        label = f"{scenario.draw['design']}, round {number + 1}"
        means = run(self.population, [scenario], surveys, self.seed + number, self.workers, label)[0][
            :, self.figures, MEAN
        ]
        return np.ma.filled((np.ma.masked_invalid(means - self.truth) ** 2).mean(axis=0), 0)
