"""`impute`: a survey with its missing plots filled and flagged."""

from collections.abc import Sequence
from dataclasses import replace

from geosurvey.estimators.auxiliaries import usable_auxiliaries
from geosurvey.imputation.base import make_imputer
from geosurvey.model import audit
from geosurvey.model.frame import Source
from geosurvey.model.imputation import Imputation
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots
from geosurvey.model.survey import Survey
from geosurvey.spatial.variogram import Variogram
from geosurvey.support.errors import counted
from geosurvey.support.provenance import recorded


@recorded("impute")
def impute(
    survey: Survey,
    method: str | None = None,
    *,
    neighbours: int | None = 8,
    aux: Source | Sequence[Source] | None = None,
    variogram: Variogram | str | None = None,
    prior_mean: float | None = None,
    exact: bool = False,
) -> Imputation:
    """Fill the missing plots, for a map or a record. `estimate` imputes for itself, so that its error allows for it.

    Parameters
    ----------
    method
        By default ``regression`` when there is an auxiliary, else ``kriging``.
    neighbours
        How many respondents ``idw`` and ``neighbour-mean`` use; None for all.
    variogram
        For ``kriging``: a `Variogram`, or the name of the model to fit.
    prior_mean
        The true mean from another source, which ``optimal`` needs.
    """
    if left_out := int(survey.not_crop.sum()):
        note = (
            f"{counted(left_out, 'plot is', 'plots are')} not the crop, and left out. Estimate from the survey itself."
        )
        survey = replace(survey, warnings=(*survey.warnings, note))
    survey = survey.growing()
    plots = Plots.of(survey, usable_auxiliaries(survey.frame, aux))
    imputer = make_imputer(method, plots, Options(neighbours, variogram, prior_mean, exact))
    options = survey.options | {"method": imputer.name, "neighbours": neighbours or "all", "aux": plots.aux.sources}
    record = audit.record(survey.frame.fingerprint, None, options | {"prior_mean": prior_mean}) | audit.settings(None)
    warnings = (*survey.warnings, *plots.aux.warnings, *imputer.notes.warnings, *imputer.notes.approximations)
    files = (*survey.files, *plots.aux.files)
    values = imputer.completed()
    if negative := int((values < survey.floor).sum()):
        warnings += (f"{counted(negative, 'imputed value was', 'imputed values were')} negative, and raised to 0.",)
    return Imputation(survey, values.clip(survey.floor), imputer.name, imputer.variogram, warnings, record, files)
