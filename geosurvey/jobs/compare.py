"""`compare_imputers`: which method best predicts the survey's own respondents."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geosurvey.imputation import IMPUTERS
from geosurvey.imputation.base import make_imputer
from geosurvey.model.frame import Source
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots
from geosurvey.model.survey import Survey
from geosurvey.spatial.variogram import Variogram
from geosurvey.support import progress
from geosurvey.support.errors import InputError


def compare_imputers(
    survey: Survey,
    *,
    neighbours: int | None = 8,
    aux: Source | Sequence[Source] | None = None,
    variogram: Variogram | str | None = None,
    prior_mean: float | None = None,
    exact: bool = False,
) -> pd.DataFrame:
    """Leave out each respondent in turn and predict it by every method, best first.

    Columns: ``method``, ``rank``, ``rmse``, ``mae``, ``bias`` (prediction less value), and ``note``, which says why a
    method does not apply. Errors are weighted by the area each plot stands for. The variogram is fitted once.
    """
    if survey.observed.sum() < 5:
        raise InputError(f"Comparing imputers needs at least 5 plots with a value; there are {survey.observed.sum()}.")
    # The lost plots take no part: the power method would spread its adjustment over them.
    answered = survey.only(survey.observed)
    plots = Plots.of(answered, survey.frame.auxiliaries(aux))
    options, weights, rows = Options(neighbours, variogram, prior_mean, exact), plots.weight / plots.weight.sum(), []
    for name in progress.track(IMPUTERS.names, "Cross-validating", len(IMPUTERS.names)):
        try:
            errors = -make_imputer(name, plots, options).cross_validation
        except InputError as error:
            rows.append((name, np.nan, np.nan, np.nan, str(error).split(". ")[0] + "."))
        else:
            rows.append((name, np.sqrt(weights @ errors**2), weights @ np.abs(errors), weights @ errors, ""))
    table = pd.DataFrame(rows, columns=["method", "rmse", "mae", "bias", "note"]).sort_values("rmse", kind="stable")
    table.insert(1, "rank", table["rmse"].rank(method="first").astype("Int64"))
    return table.reset_index(drop=True)
