"""`simulate`: how designs, estimators, variances and imputers fare on a known population."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.designs import DESIGNS
from geosurvey.estimators import ESTIMATORS
from geosurvey.estimators.auxiliaries import usable_auxiliaries
from geosurvey.imputation import IMPUTERS
from geosurvey.jobs.draw import options_for
from geosurvey.jobs.estimate import estimate
from geosurvey.model.frame import Frame, Source, as_list
from geosurvey.model.study import Panel, Study
from geosurvey.reading.surveys.samples import read_allocation
from geosurvey.studies import measures
from geosurvey.studies.cutting import Cutting
from geosurvey.studies.populations import Population, column, renamed
from geosurvey.studies.runner import Scenario, make_survey, run
from geosurvey.support import limits, progress
from geosurvey.support.choices import NONRESPONSE
from geosurvey.support.errors import InputError, listing, one_of, whole_number
from geosurvey.support.parallel import Workers
from geosurvey.support.registry import MethodTable
from geosurvey.support.seeds import pick_seed
from geosurvey.variance import VARIANCES

Names = str | Sequence[str] | None


def simulate(
    frame: Frame,
    value: Source = "value",
    *,
    n: int | Sequence[int] | None = None,
    design: Names = None,
    estimator: Names = None,
    variance: Names = None,
    impute: Names = None,
    missing: float | Sequence[float] = 0.0,
    nonresponse: str = "random",
    aux: Source | Sequence[Source] | None = None,
    by: Source | None = None,
    strata: Source | None = None,
    allocation: Any = "proportional",
    size: Source | None = None,
    set_size: int | None = None,
    cluster: Source | None = None,
    per_cluster: int | None = None,
    cuts: int | None = None,
    cut_error: float | None = None,
    follow_up: float = 2,
    neighbours: int | None = 8,
    prior_mean: float | None = None,
    interval: str = "normal",
    surveys: int = 200,
    replicates: int = 200,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Study:
    """Survey a population whose ``value`` is known everywhere, many times, and compare the estimates with the truth.

    ``n`` (100, or the total of an ``allocation`` table), ``design``,
    ``estimator``, ``variance``, ``impute`` and ``missing`` (a share of plots) may be lists. Every
    valid combination is run on the same samples, and the others are named in the warnings. Plots go missing at
    ``random``, more often where the first ``auxiliary`` is low, or ``clustered`` around one place. With
    ``cut_error``, each plot is measured by so many ``cuts``, which vary by that percentage of its yield. The remaining
    arguments are those of `draw` and `estimate`. Results do not depend on ``jobs`` (by default, one per core).
    """
    seed, names, rates = pick_seed(seed), frame.auxiliaries(aux).sources, np.atleast_1d(missing).tolist()
    if not all(0 <= rate < 1 for rate in rates):
        raise InputError(f"--missing is a share of the plots, such as 0.15, not {listing(rates)}.")
    if one_of(nonresponse, NONRESPONSE, "--nonresponse") == "auxiliary" and not names:
        raise InputError("--nonresponse auxiliary needs the auxiliary that it depends on. Name it with --aux.")
    limits.within(frame.size, limits.POPULATION_UNITS, "Units to simulate on", "Clip or coarsen the population.")
    doubts, truth = frame.require_crop(value, strata, by), frame.numbers(value).at(frame.units.keys)
    if (unknown := np.isnan(truth)).any():
        ids = listing(frame.ids(frame.units.keys[unknown]))
        raise InputError(
            f"A simulation needs {value!r} for every unit, but it is empty for {ids}. Fill it in, or "
            "remove those units."
        )
    sizes = [] if size in (None, "area", "equal") else [str(size)]
    population = Population.of(frame, frame.units, truth, [*names, *sizes], [by, strata, cluster])
    drawing = {"aux": names, "strata": strata, "size": size, "set_size": set_size}
    drawing |= {"cluster": cluster, "per_cluster": per_cluster}
    shared = {"aux": names, "by": by, "prior_mean": prior_mean, "interval": interval, "replicates": replicates}
    sizes_asked: Any = 100 if n is None and allocation in ("proportional", "neyman") else n
    tables: list[MethodTable[Any]] = [DESIGNS, ESTIMATORS, VARIANCES, IMPUTERS]
    lists = zip((design, estimator, variance, impute), tables)
    designs, *methods = ([table[name].name for name in as_list(asked)] or [None] for asked, table in lists)

    def shares(plan: str | None) -> Any:
        """Read here, since a worker may not have the file."""
        return (
            allocation if allocation in ("proportional", "neyman") else read_allocation(allocation, plan or "balanced")
        )

    scenarios = [
        Scenario(
            renamed(
                options_for(plan or "balanced", drawing) | {"design": plan, "n": count, "allocation": shares(plan)}
            ),
            renamed(
                shared
                | {
                    "estimator": how,
                    "variance": spread,
                    "impute": filler if not how or ESTIMATORS[how].imputes else None,
                }
            )
            | {"neighbours": neighbours},
            rate,
            nonresponse,
            column(names[0]) if names else None,
            follow_up if how and ESTIMATORS[how].follow_up else None,
            cutting=Cutting.asked(cuts, cut_error),
        )
        for plan, count, rate, how, spread, filler in product(
            designs, np.atleast_1d(sizes_asked).tolist(), rates, *methods
        )
    ]
    study = compare(population, scenarios, whole_number(surveys, "--surveys", 2), seed, Workers(jobs, scheduler))
    files = (*frame.files, *frame.numbers(value).files, *frame.auxiliaries(aux).files)
    warnings = (*frame.warnings, *doubts, *usable_auxiliaries(frame, aux, shrunk=True).warnings, *study.warnings)
    return replace(study, warnings=warnings, files=files)


def compare(
    population: Population, scenarios: list[Scenario], surveys: int, seed: int, workers: Workers, paired: bool = True
) -> Study:
    """``paired`` also estimates every survey with no plot lost, which the measures against complete data need."""
    named, warnings = _valid(population, scenarios, seed)
    twins = {key: _without_losses(scenario, dict(key)) if paired else scenario for key, scenario in named.items()}
    distinct = {repr(scenario): scenario for scenario in (*named.values(), *twins.values())}
    results = dict(zip(distinct, run(population, list(distinct.values()), surveys, seed, workers)))
    rows, domains = [], []
    for key, scenario in named.items():
        label, by, own = dict(key), scenario.estimate.get("by"), results[repr(scenario)]
        plain = (1 / label["n"] - 1 / population.frame.size) * population.rough_spread()[0]
        if cutting := scenario.cutting:
            plain += (cutting.error / 100) ** 2 * population.cut_spread(by_size=False)[0] / (label["n"] * cutting.cuts)
        rows.append(label | measures.measures(own, results[repr(twins[key])], population.means(by), plain))
        if by:
            names = {"domain": population.frame.labels(by).names}
            domains.append(pd.DataFrame(label | names | measures.by_domain(own, population.means(by))))
    table = pd.DataFrame(rows)
    if (short := table["surveys"] < surveys).any():
        warnings.append(
            f"In {short.sum()} rows some surveys were refused, as when too many plots were lost; see "
            "the surveys column."
        )
    varying = [name for name in dict(next(iter(named))) if table[name].nunique() > 1] or ["design", "estimator"]
    lines = {"bias": 0, "efficiency": 1, "variance_bias": 0, "coverage": 0.95}
    panels = [
        Panel(name.replace("_", " "), table, varying, [name], line) for name, line in lines.items() if name in table
    ]
    notes = [
        f"{surveys} surveys of {population.frame.size:,} units whose true mean is {population.means()[0]:.6g}.",
        "Efficiency is against the plain mean of a complete simple random sample of the same size. ± is "
        "the Monte Carlo error.",
    ]
    return Study(
        {"methods": table} | ({"domains": pd.concat(domains)} if domains else {}), notes, seed, panels, tuple(warnings)
    )


def _valid(population: Population, scenarios: list[Scenario], seed: int) -> tuple[dict[tuple, Scenario], list[str]]:
    """Each scenario is tried once, which names its defaults and finds those that are refused or the same as another."""
    named: dict[tuple, Scenario] = {}
    refusals = []
    for scenario in scenarios:
        try:
            survey, _ = make_survey(population, scenario, 0, seed, {})
            with progress.listening(None):
                result = estimate(survey, seed=seed, **scenario.estimate)
        except InputError as error:
            refusals.append(str(error))
            continue
        label = {
            "design": result.design,
            "n": result.n_sampled,
            "missing": scenario.missing,
            "estimator": result.estimator,
        }
        label |= {"variance_method": result.variance_method, "imputation": result.imputation or ""}
        named.setdefault(tuple((label | scenario.label).items()), scenario)
    if not named:
        raise InputError(refusals[0])
    return named, [f"Left out: {refusal}" for refusal in dict.fromkeys(refusals)]


def _without_losses(scenario: Scenario, label: dict[str, Any]) -> Scenario:
    if not scenario.missing:
        return scenario
    options = {
        name: value for name, value in scenario.estimate.items() if name not in ("impute", "neighbours", "prior_mean")
    }
    if scenario.follow_up:
        options |= {"estimator": "mean"}
    return Scenario(scenario.draw, options | {"variance": label["variance_method"]}, cutting=scenario.cutting)
