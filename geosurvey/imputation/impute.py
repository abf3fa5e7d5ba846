"""`impute`: a survey with its missing plots filled and flagged."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey import audit
from geosurvey.frame import Source
from geosurvey.imputation import IMPUTERS
from geosurvey.imputation.base import Imputer, Settings
from geosurvey.plots import Plots
from geosurvey.spatial.variogram import Variogram
from geosurvey.survey import Survey


@dataclass(frozen=True, eq=False)
class Imputation:
    """Public: `table`, `method`, `variogram`, `warnings`, `to_dict`, `write`."""

    survey: Survey
    values: np.ndarray
    method: str
    variogram: Variogram | None
    warnings: tuple[str, ...]
    audit: dict[str, Any]
    files: tuple[Path, ...]

    @property
    def table(self) -> pd.DataFrame:
        """``unit_id``, ``value`` and ``imputed``. It carries no design: estimate from the survey, not from this."""
        ids = self.survey.frame.ids(self.survey.sample.keys)
        return pd.DataFrame({"unit_id": ids, "value": self.values, "imputed": ~self.survey.observed})

    def to_dict(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "n_sampled": len(self.survey),
            "n_missing": int((~self.survey.observed).sum()),
            "units": self.survey.units,
            "variogram": self.variogram and self.variogram.to_dict(),
            "warnings": list(self.warnings),
            "audit": self.audit,
            "plots": self.table.to_dict("records"),
        }

    def write(self, *paths: Source, overwrite: bool = False) -> list[Path]:
        from geosurvey.io.exports import write_imputation

        return write_imputation(self, paths, overwrite)


def make_imputer(method: str | None, plots: Plots, settings: Settings) -> Imputer:
    return IMPUTERS[method or ("regression" if len(plots.aux) else "kriging")].load()(plots, settings)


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
    plots = Plots.of(survey, survey.frame.auxiliaries(aux))
    imputer = make_imputer(method, plots, Settings(neighbours, variogram, prior_mean, exact))
    options = survey.options | {"method": imputer.name, "neighbours": neighbours or "all", "aux": plots.aux.names}
    record = audit.record(survey.frame.fingerprint, None, options | {"prior_mean": prior_mean})
    warnings = (*survey.warnings, *plots.aux.warnings, *imputer.warnings, *imputer.approximations)
    files = (*survey.files, *plots.aux.files)
    return Imputation(survey, imputer.completed(), imputer.name, imputer.variogram, warnings, record, files)
