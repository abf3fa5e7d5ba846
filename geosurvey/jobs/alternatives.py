"""The same survey under the other estimators that are valid for it."""

from contextlib import suppress
from typing import Any

from geosurvey.estimators.choice import followed_up
from geosurvey.jobs.estimate import estimate
from geosurvey.model.estimate import Estimate
from geosurvey.support.errors import InputError

# With more plots, a method that needs a map would take far longer than the estimate that it checks.
_MAPPED_PLOTS = 5000


def alternatives(result: Estimate) -> list[Estimate]:
    """Each with its own default variance and imputation, for the whole frame only.

    A large survey gets the quick ones.
    """
    survey, options, others = result._map.plots.survey, result._options, []
    names = ["hansen-hurwitz"] if followed_up(survey) else ["kriging", "spatial", "mean", "ratio", "regression"]
    if len(survey) > _MAPPED_PLOTS:
        names = [name for name in names if name not in ("kriging", "spatial")]
    shared: dict[str, Any] = {
        "aux": result._map.view.aux.sources,
        "strata": options.strata,
        "single_cluster": options.single_cluster,
    }
    if len(survey) > _MAPPED_PLOTS and not survey.observed.all() and not followed_up(survey):
        shared["impute"] = "regression" if shared["aux"] else "mean"
    for name in names:
        if name != result.estimator:
            with suppress(InputError):
                others.append(estimate(survey, name, confidence=result.confidence, seed=result.seed, **shared))
    return others
