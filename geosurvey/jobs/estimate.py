"""`estimate`: from a survey to yield and production, with their errors."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from geosurvey.estimators import Row
from geosurvey.estimators.auxiliaries import usable_auxiliaries
from geosurvey.estimators.cautions import all_warnings
from geosurvey.estimators.choice import choose
from geosurvey.estimators.direct import direct_figures
from geosurvey.estimators.figures import as_rows, figures
from geosurvey.estimators.problem import Problem
from geosurvey.estimators.threshold import Threshold, against, thresholds
from geosurvey.imputation.base import make_imputer
from geosurvey.jobs.fitting import fitted, of_growers
from geosurvey.jobs.given_area import on_crop_area, with_crop_area
from geosurvey.model import audit
from geosurvey.model.estimate import Estimate
from geosurvey.model.frame import Source
from geosurvey.model.frame_view import FrameView
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots
from geosurvey.model.survey import Survey
from geosurvey.reading.given_areas import CropArea
from geosurvey.spatial.distances import EXACT_UNITS
from geosurvey.spatial.variogram import Variogram
from geosurvey.support import limits
from geosurvey.support.choices import INTERVALS
from geosurvey.support.errors import InputError, one_of
from geosurvey.support.parallel import Workers, one_thread
from geosurvey.support.provenance import recorded
from geosurvey.support.seeds import pick_seed

_THREADED_PLOTS = 400
_OF_DOMAINS = ("model_based", "direct_mean", "direct_std_error")


@recorded("estimate")
def estimate(
    survey: Survey,
    estimator: str | None = None,
    *,
    variance: str | None = None,
    impute: str | None = None,
    aux: Source | Sequence[Source] | None = None,
    by: Source | None = None,
    threshold: Threshold | None = None,
    crop_area: CropArea | None = None,
    neighbours: int | None = 8,
    variogram: Variogram | str | None = None,
    prior_mean: float | None = None,
    replicates: int | None = None,
    subsample: int | None = None,
    confidence: float = 0.95,
    interval: str = "normal",
    max_rse: float = 20.0,
    strata: Source | None = None,
    single_cluster: str = "refuse",
    size: Source | None = None,
    populations: int = 20,
    imputations: int = 5,
    imputation_model: str = "size-log",
    seed: int | None = None,
    exact: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Estimate:
    """Estimate the area-weighted mean yield and the production, for the whole and for each domain.

    Parameters
    ----------
    estimator, variance, impute
        By default they follow from the design. A combination that is not valid is refused.
    aux, by
        Auxiliaries (columns, rasters or polygon layers; numbers or classes) and domains (a column or a polygon layer).
    threshold
        A yield, or a column of them. Each figure gains its ``shortfall`` from it, and its ``chance_below`` it.
    crop_area
        The area for production, with its error, instead of the frame's: ``(result, "wheat")`` for a result of `area`,
        or ``"FILE=CLASS"`` for a saved one.
    neighbours, variogram, prior_mean
        As for `impute`. The ``kriging`` estimator also takes ``variogram``.
    replicates, subsample
        The number of bootstrap replicates (1,000; for multiple imputation it is L, 200), and the plots or cycles in
        each replicate of a spatial bootstrap.
    confidence, interval
        The level, and ``normal``, ``bootstrap-normal`` or ``percentile``.
    max_rse
        A figure whose relative standard error is above this percentage is flagged as unreliable. With under ten
        degrees of freedom the limit is lower, in step with the wider interval.
    strata
        Where the frame's strata are, if the sample does not say.
    single_cluster
        For a stratum with one cluster or plot: ``refuse``, ``collapse`` or ``centre``.
    size, populations, imputations, imputation_model
        For multiple imputation: the size column, B, M, and ``size``, ``size-log`` or ``interaction``.
    exact
        Use no approximation, however large the frame.
    jobs, scheduler
        Local processes, or the address of a Dask scheduler, for the map's tiles; by default, a few threads.
    """
    strata = strata if survey.frame.is_complete else None  # a weighted survey has its own
    survey, given_area = with_crop_area(_of_the_crop(survey, strata, by, aux), crop_area, by)
    row, method = choose(survey, estimator, variance, impute, one_of(interval, INTERVALS, "--interval"), bool(aux))
    if not 0.5 <= confidence < 1:
        raise InputError(f"--confidence is a share such as 0.95, not {confidence}.")
    options = Options(
        neighbours=neighbours,
        variogram=variogram,
        prior_mean=prior_mean,
        exact=exact,
        replicates=replicates,
        subsample=subsample,
        strata=strata,
        single_cluster=single_cluster,
        size=size,
        populations=populations,
        imputations=imputations,
        imputation_model=imputation_model,
    )
    seed = pick_seed(seed)
    workers = Workers(jobs, scheduler, threads=True)
    with one_thread(len(survey) < _THREADED_PLOTS):
        fit, spread = fitted(survey, row, method, lambda part: pose(part, row, impute, aux, by, options, seed, workers))
    view = fit.map.view
    columns = figures(fit, spread, confidence, interval, max_rse)
    if view.domains:
        columns |= direct_figures(fit)
    if threshold is not None:
        levels, notes = thresholds(view, fit.map.plots, threshold)
        compared, more = against(levels, columns["mean"], columns["std_error"], spread.degrees_of_freedom)
        columns, spread = columns | compared, replace(spread, notes=spread.notes + notes + more)
    names = np.array([None, *(view.domains.names if view.domains else ())], object)
    whole, *domains = as_rows({"domain": names} | columns)
    del whole["domain"]
    if whole["std_error"] is None:
        raise InputError(f"Too few plots have a value for --variance {method.name}. Use another, or gather more.")
    asked: dict[str, object] = {"estimator": row.name, "variance": method.name}
    asked |= {"impute": fit.imputer and fit.imputer.name, "by": by, "aux": view.aux.sources}
    asked |= {"confidence": confidence, "interval": interval, "max_rse": max_rse} | options.changed()
    asked |= {} if threshold is None else {"threshold": threshold}
    whole = {name: value for name, value in whole.items() if name not in _OF_DOMAINS}
    replicated = spread.replicates
    replicate_count = None if replicated is None else replicated.shape[1]
    result = Estimate(
        **whole,
        measured="unit" if survey.cuts is None else "cut",
        design=survey.sample.design,
        estimator=row.name,
        variance_method=method.name,
        imputation=fit.imputation,
        interval=interval,
        degrees_of_freedom=float(spread.degrees_of_freedom[0]),
        replicates=len(fit.stages.first) if method.name == "jackknife" else replicate_count,
        replicate_mean=None if replicated is None else float(np.nanmean(replicated[0])),
        seed=seed,
        units=survey.units,
        area_unit=survey.frame.area_unit,
        variogram=fit.variogram,
        auxiliaries=[asdict(each) for each in fit.usefulness()],
        warnings=all_warnings(of_growers(fit), options, row, method, whole, domains, max_rse, interval, spread, survey),
        approximations=list(dict.fromkeys((fit.notes + spread.notes).approximations)),
        audit=audit.record(survey.frame.fingerprint, seed, survey.options | asked)
        | {"sample": survey.sample.audit}
        | audit.settings(seed),
        _domains=domains,
        _map=fit.map,
        _fit=fit,
        _degrees_of_freedom=spread.degrees_of_freedom,
        _options=options,
        _detrended=fit.detrended,
    )
    return on_crop_area(result, given_area)


def _of_the_crop(survey: Survey, *uses: Source | Sequence[Source] | None) -> Survey:
    """With the refusal of a mask or class map that is used whole, or the warning."""
    if survey.frame.doubt is None:
        return survey
    drawn_by = [survey.sample.options.get(name) for name in ("strata", "aux", "size", "cluster")]
    doubts = survey.frame.require_crop(*uses, *drawn_by)
    # Once the plots say which land is not the crop, the other classes no longer count as crop.
    return survey if survey.not_crop.any() else replace(survey, warnings=(*survey.warnings, *doubts))


def pose(
    survey: Survey,
    row: Row,
    impute: str | None,
    aux: Source | Sequence[Source] | None,
    by: Source | None,
    options: Options,
    seed: int,
    workers: Workers,
) -> Problem:
    """What the estimator ``row`` is asked."""
    frame = survey.frame
    if survey.observed.sum() < min(2, frame.size):
        raise InputError("Only one plot has a value, and a standard error needs at least two. Check the value column.")
    domains = frame.labels(by) if by else None
    if domains:
        limits.within(
            len(domains.names), limits.DOMAINS, f"Domains in --by {by}", "Pick a column of districts, not of ids."
        )
    usable = usable_auxiliaries(frame, aux, shrunk=row.name == "kriging")
    view = FrameView(frame, usable, domains, workers, exact=options.exact or frame.size <= EXACT_UNITS)
    plots = Plots.of(survey, view.aux, domains)
    imputer = make_imputer(impute, plots, options) if row.imputes and not survey.answered.all() else None
    return Problem(plots, view, imputer, options, np.random.default_rng(seed))
