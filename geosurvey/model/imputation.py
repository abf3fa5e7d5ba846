"""A survey with its missing plots filled and flagged."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.frame import Source
from geosurvey.model.outlet import outlet
from geosurvey.model.survey import Survey
from geosurvey.spatial.variogram import Variogram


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
        return outlet().write_imputation(self, paths, overwrite)
