"""`plan`: how many cuts each design needs for a target relative standard error."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geosurvey.designs import DESIGNS
from geosurvey.estimators import ESTIMATORS
from geosurvey.estimators.kriging.fit import kriged_values
from geosurvey.jobs.draw import options_for
from geosurvey.jobs.estimate import estimate, pose
from geosurvey.model.frame import Frame, Source, Units, as_list
from geosurvey.model.options import Options
from geosurvey.model.plan import Plan
from geosurvey.model.survey import Survey
from geosurvey.spatial.distances import EXACT_UNITS
from geosurvey.spatial.random_fields import exponential_field
from geosurvey.studies.populations import Population, renamed
from geosurvey.studies.runner import Scenario
from geosurvey.studies.size_search import FEWEST, SizeSearch
from geosurvey.support.errors import InputError, counted, whole_number
from geosurvey.support.parallel import Workers
from geosurvey.support.seeds import pick_seed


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
    seed, names, workers = pick_seed(seed), as_list(aux), Workers(jobs, scheduler)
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
    if (~unknown).sum() < FEWEST or (by and len(np.unique(frame.labels(by).at(units.keys[~unknown]))) < len(counts)):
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
        shares[name], note = SizeSearch(population, scenario, counts, target_rse / 100, seed, workers).solve(
            whole_number(surveys, "--surveys", 20)
        )
        rows.append({"design": name, "estimator": DESIGNS[name].estimator, "n": int(shares[name].sum()), "note": note})
    domains = pd.DataFrame()
    if by:
        columns = {"stratum": frame.labels(by).names, "n_population": counts}
        domains = pd.DataFrame(columns | {f"n_{name}": share for name, share in shares.items()})
    files = (*(survey or frame).files, *frame.auxiliaries(aux).files)
    return Plan(pd.DataFrame(rows), domains, target_rse, missing, seed, warnings, files)


def _stand_in_units(frame: Frame, by: Source | None) -> tuple[Units, np.ndarray]:
    """A large frame is represented by a subsample that favours small domains; and each domain's real count."""
    if not by:
        return frame.preview[:EXACT_UNITS], np.array([frame.size])
    labels, preview = frame.labels(by), frame.preview
    codes = pd.Series(labels.at(preview.keys))
    each = len(preview) if frame.size <= EXACT_UNITS else max(EXACT_UNITS // len(labels.names), 100)
    return preview[(codes.groupby(codes).cumcount() < each).to_numpy()], labels.counts(frame)


def _from_survey(survey: Survey, units: Units, aux: list[str], seed: int) -> np.ndarray:
    """Conditional simulation: a random field, plus the kriged map of how the survey differs from it.

    The survey's own map would be too smooth.
    """
    fitted = estimate(survey, "kriging", aux=aux, variogram="exponential", single_cluster="collapse", seed=seed)
    assert fitted.variogram is not None
    keys, place = np.unique(np.r_[units.keys, survey.sample.keys], return_inverse=True)
    field = exponential_field(survey.frame.take(keys).xy, fitted.variogram, np.random.default_rng(seed))[place]
    differences = replace(survey, values=survey.values - field[len(units) :])
    problem = pose(
        differences,
        ESTIMATORS["kriging"],
        None,
        aux,
        None,
        Options(variogram=fitted.variogram, exact=True),
        seed,
        Workers(),
    )
    return kriged_values(problem, units) + field[: len(units)]
