"""Running an estimator and its variance, whether or not every sampled unit grows the crop."""

from collections.abc import Callable
from dataclasses import replace

from geosurvey.estimators import Row
from geosurvey.estimators.crop_area.fit import on_crop_area, with_frame_area
from geosurvey.estimators.crop_area.mapping import crop_map
from geosurvey.estimators.problem import Problem
from geosurvey.model.fit import Fit
from geosurvey.model.plots import Plots
from geosurvey.model.survey import Survey
from geosurvey.support import progress
from geosurvey.support.errors import InputError
from geosurvey.variance import Variance
from geosurvey.variance.apply import spread_of
from geosurvey.variance.spread import Spread

_FOR_CROP_AREA = ("kriging", "spatial", "mean", "ratio", "regression")


def fitted(survey: Survey, row: Row, method: Variance, pose: Callable[[Survey], Problem]) -> tuple[Fit, Spread]:
    """``mean`` weights each plot by its crop area itself. The others see only the plots that grow the crop."""
    if survey.crop_shares is not None and row.name not in _FOR_CROP_AREA:
        raise InputError(
            f"The {row.name} estimator takes the crop's area as known, but some sampled units are not the crop, or "
            f"only partly. Use an --estimator that estimates the area: {', '.join(_FOR_CROP_AREA)}."
        )
    step, wrapped = progress.steps("Estimating", 2), survey.crop_shares is not None and row.name != "mean"
    problem = pose(_of_yield_alone(survey) if wrapped else survey)
    fit, options = row.load()(problem), problem.options
    step()
    # A stratum may be left with one plot of the crop although the design gave it many. The design is checked later.
    spread = spread_of(fit, method, replace(options, single_cluster="collapse") if wrapped else options, problem.rng)
    if wrapped:
        as_it_is = problem.view.domains is None or fit.partitions or fit.domains_apart
        whole = fit if as_it_is else row.load()(_without_domains(problem))
        fit, spread = on_crop_area(survey, fit, whole, spread, options.single_cluster)
    elif survey.crop_shares is not None and survey.frame.is_complete:
        fit, spread = with_frame_area(fit, spread, options.single_cluster)
    elif survey.crop_shares is not None:
        fit = replace(fit, map=crop_map(fit.map, fit))
    step()
    return fit, spread


def of_growers(fit: Fit) -> Fit:
    """For the warnings about missing plots, which a unit that is not the crop is not."""
    view, plots = fit.map.view, fit.map.plots
    if plots.survey.crop_shares is None:
        return fit
    growers = Plots.of(plots.survey.growing(), view.aux, view.domains)
    growers = replace(growers, area=plots.area[~plots.survey.not_crop])
    return replace(fit, map=replace(fit.map, plots=growers))


def _of_yield_alone(survey: Survey) -> Survey:
    """Ranked sets must stay whole, so there the plots that are not the crop stay, without a value."""
    return replace(survey, crop_shares=None) if survey.sample.design == "rss" else survey.growing()


def _without_domains(problem: Problem) -> Problem:
    """So that the whole's figure does not depend on --by."""
    return replace(
        problem, plots=replace(problem.plots, domain=None, figure_count=1), view=replace(problem.view, domains=None)
    )
