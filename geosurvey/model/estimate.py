"""The estimate: figures for the whole and each domain, how they were made, and the map."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.fit import Fit
from geosurvey.model.frame import Source
from geosurvey.model.options import Options
from geosurvey.model.outlet import outlet
from geosurvey.model.unit_map import UnitMap
from geosurvey.spatial.variogram import Variogram


@dataclass(frozen=True, eq=False)
class Estimate:
    """What `estimate` returns. ``total`` is mean × area; production in tonnes is None unless both units are known."""

    mean: float
    std_error: float
    variance: float
    ci_low: float
    ci_high: float
    confidence: float
    rse_percent: float | None
    total: float
    total_std_error: float
    total_ci_low: float
    total_ci_high: float
    production_tonnes: float | None
    production_tonnes_std_error: float | None
    production_tonnes_ci_low: float | None
    production_tonnes_ci_high: float | None
    area: float
    area_std_error: float
    n_population: int
    n_sampled: int
    n_missing: int
    n_not_crop: int
    n_cuts: int
    reliable: bool
    flag: str
    units: str | None
    area_unit: str
    measured: str
    design: str
    estimator: str
    variance_method: str
    imputation: str | None
    interval: str
    degrees_of_freedom: float
    replicates: int | None
    replicate_mean: float | None
    seed: int
    variogram: Variogram | None
    auxiliaries: list[dict[str, Any]]
    warnings: list[str]
    approximations: list[str]
    audit: dict[str, Any]
    _domains: list[dict[str, Any]] = field(repr=False)
    _map: UnitMap = field(repr=False)
    _fit: Fit = field(repr=False)
    _degrees_of_freedom: np.ndarray = field(repr=False)  # of the whole, then each domain
    _options: Options = field(repr=False)
    _detrended: np.ndarray | None = field(repr=False)
    threshold: float | None = None
    shortfall: float | None = None
    chance_below: float | None = None

    def __repr__(self) -> str:
        return (
            f"<Estimate: {self.mean:.6g} ± {self.std_error:.3g}, {self.estimator} with {self.variance_method} variance>"
        )

    @property
    def total_unit(self) -> str:
        return f"{self.units or 'value'} x {self.area_unit}"

    @property
    def domains(self) -> pd.DataFrame:
        """One row per domain, with the same figures as the whole."""
        return pd.DataFrame(self._domains)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        plain = {entry.name: getattr(self, entry.name) for entry in fields(self) if not entry.name.startswith("_")}
        variogram = self.variogram and self.variogram.to_dict()
        return plain | {
            "total_unit": self.total_unit,
            "variogram": variogram,
            "domains": list(map(dict, self._domains)),
        }

    def map(self) -> pd.DataFrame:
        """Every unit's ``value`` and ``source`` (observed, imputed or predicted), and under kriging ``std_error``."""
        return outlet().unit_table(self)[0]

    def write(
        self,
        *paths: Source,
        report: Source | None = None,
        overwrite: bool = False,
        title: str | None = None,
        crop_name: str | None = None,
        season: str | None = None,
        office: str | None = None,
    ) -> list[Path]:
        """Save layers (.gpkg, .shp, .geojson, .csv, .tif), the domain table (.xlsx) and an HTML report, all or none.

        ``title``, ``crop_name``, ``season`` and ``office`` head the report and the workbook.
        """
        masthead = {"title": title, "crop_name": crop_name, "season": season, "office": office}
        return outlet().write_estimate(self, paths, report, overwrite, **masthead)
