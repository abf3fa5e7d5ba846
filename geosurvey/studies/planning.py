"""`plan`: how many cuts each design needs for a target relative standard error."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geosurvey.designs import DESIGNS
from geosurvey.estimators.auxiliaries import usable_auxiliaries
from geosurvey.estimators.choice import usual_estimator
from geosurvey.jobs.draw import options_for
from geosurvey.model.frame import Frame, Source, as_list
from geosurvey.model.plan import Plan
from geosurvey.model.survey import Survey
from geosurvey.studies.cutting import MOST_CUTS, Cutting, measured_error
from geosurvey.studies.populations import Population, renamed
from geosurvey.studies.runner import Scenario
from geosurvey.studies.size_search import FEWEST, Costs, SizeSearch, solve
from geosurvey.studies.stand_ins import like_survey, stand_in_units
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
    cuts: int | None = None,
    cut_error: float | None = None,
    unit_cost: float | None = None,
    surveys: int = 300,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Plan:
    """Find each design's sample size by surveying a stand-in for the coming harvest.

    The stand-in is the column ``value``, such as last year's yield, or a field simulated to agree with a past
    ``survey``. ``target_rse`` is in percent and holds for the real error of the design's default estimator. With ``by``
    it holds in every domain, and the domains are the strata. ``missing`` is the share of plots expected to be lost.

    Cuts in one unit vary by ``cut_error`` percent of its yield; a past survey with several in a unit gives that itself.
    The plan then finds the cheapest number of ``cuts`` in each, if reaching a unit costs as much as ``unit_cost`` cuts.
    """
    seed, names, workers = pick_seed(seed), frame.auxiliaries(aux).sources, Workers(jobs, scheduler)
    frame = survey.frame if survey and survey.frame.selection else frame
    if not 0 < target_rse < 100:
        raise InputError(f"--target-rse is a percentage such as 5, not {target_rse}.")
    if not 0 <= missing < 1:
        raise InputError(f"--missing is a share of the plots, such as 0.15, not {missing}.")
    if (value is None) == (survey is None):
        raise InputError("A plan needs either a column known for the whole frame, or a past survey. Give one of them.")
    stand_in = frame.numbers(value).at(frame.preview.keys) if value else np.empty(0)
    if any(
        np.array_equal(each.at(frame.preview.keys), stand_in, equal_nan=True) for each in frame.auxiliaries(aux).columns
    ):
        raise InputError(
            "--value stands for the coming harvest, so it cannot also be an --aux: it would predict itself."
        )
    warnings = [
        *(survey or frame).warnings,
        *frame.require_crop(value, by, aux),
        *usable_auxiliaries(frame, aux, shrunk=True).warnings,
        *(frame.labels(by).warnings if by else ()),
    ]
    costs, about_cuts = _costs(cuts, cut_error, unit_cost, survey)
    warnings += about_cuts
    units, counts = stand_in_units(frame, by)
    truth = like_survey(survey, units, names, by, seed) if survey else frame.numbers(str(value)).at(units.keys)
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
    usual = ["balanced"] * frame.has_map + ["srswor"] + ["pps"] * bool(units.area.std() > 0.05 * units.area.mean())
    usual += ["rss"] * bool(names and not by) + ["two-stage"] * bool(cluster)
    drawing = {"aux": names, "strata": by, "set_size": set_size, "cluster": cluster, "per_cluster": per_cluster}
    designs, searches = as_list(design) or usual, []
    for name in designs:
        options = (
            options_for(DESIGNS[name].name, drawing) | {"design": name} | ({"size": "area"} if name == "pps" else {})
        )
        scenario = Scenario(renamed(options), renamed({"aux": names, "by": by}), missing, point_only=True)
        searches.append(SizeSearch(population, scenario, counts, target_rse / 100, costs, seed))
    rows, shares = [], {}
    for name, size in zip(designs, solve(searches, whole_number(surveys, "--surveys", 20), workers)):
        shares[name], n = size.n, int(size.n.sum())
        row = {"design": name, "estimator": usual_estimator(name, frame), "n": n}
        if costs.cut_error:
            row |= {"cuts_per_unit": size.cuts, "n_cuts": n * size.cuts, "cost": n * (costs.unit_cost + size.cuts)}
        rows.append(row | {"note": size.note})
    domains = pd.DataFrame()
    if by:
        columns = {"stratum": frame.labels(by).names, "n_population": counts}
        domains = pd.DataFrame(columns | {f"n_{name}": share for name, share in shares.items()})
    files = (*(survey or frame).files, *frame.auxiliaries(aux).files)
    return Plan(pd.DataFrame(rows), domains, target_rse, missing, seed, warnings, files)


def _costs(
    cuts: int | None, cut_error: float | None, unit_cost: float | None, survey: Survey | None
) -> tuple[Costs, list[str]]:
    notes = []
    if cut_error is None and survey is not None and (cut_error := measured_error(survey)):
        notes.append(
            f"In the past survey, cuts in one unit varied by {cut_error:.0f}% of its yield; the plan allows for that."
        )
    cutting = Cutting.asked(cuts, cut_error)
    if unit_cost is not None and (cutting is None or not 0 <= unit_cost < np.inf):
        raise InputError("--unit-cost is what reaching a unit costs, in cuts, such as 5. It needs --cut-error too.")
    if cutting is None:
        return Costs(), notes
    if cuts is None and unit_cost is None:
        notes.append(
            "Reaching a unit is taken to cost nothing, which favours one cut in each. Set --unit-cost, or --cuts."
        )
    choices = range(1, MOST_CUTS + 1) if cuts is None else range(cuts, cuts + 1)
    return Costs(cutting.error, choices, unit_cost or 0.0), notes
