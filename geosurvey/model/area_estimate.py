"""The area of each class of a map, and the map's accuracy."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import pandas as pd

from geosurvey.model.frame import Labels, Source
from geosurvey.model.outlet import outlet
from geosurvey.model.reference import Reference

WHOLE = "(whole map)"


@dataclass(frozen=True, eq=False)
class AreaEstimate:
    """What `area` returns. ``area`` is that of the whole map. Accuracies are shares of area, from 0 to 1."""

    area: float
    area_unit: str
    overall_accuracy: float | None
    overall_accuracy_std_error: float | None
    confidence: float
    degrees_of_freedom: float
    n_population: int
    n_sampled: int
    n_missing: int
    design: str
    estimator: str
    warnings: list[str]
    audit: dict[str, Any]
    _classes: list[dict[str, Any]] = field(repr=False)
    _domains: list[dict[str, Any]] = field(repr=False)
    _matrix: dict[str, Any] = field(repr=False)
    _reference: Reference = field(repr=False)
    _by: Labels | None = field(repr=False)

    def __repr__(self) -> str:
        return f"<AreaEstimate: {len(self._classes)} classes, from {self.n_sampled - self.n_missing} points>"

    @property
    def classes(self) -> pd.DataFrame:
        """One row per class: its ``area``, the map's own ``map_area``, and its accuracies."""
        return pd.DataFrame(self._classes)

    @property
    def domains(self) -> pd.DataFrame:
        """The same for each class in each domain."""
        return pd.DataFrame([{"domain": each["domain"]} | row for each in self._domains for row in each["classes"]])

    @property
    def table(self) -> pd.DataFrame:
        """The whole map's rows and then the domains', as they are saved."""
        parts = [(WHOLE, self._classes), *((each["domain"], each["classes"]) for each in self._domains)]
        table = pd.DataFrame([{"domain": name} | row for name, rows in parts for row in rows])
        empty = [name for name in table if table[name].isna().all()]
        return table.astype(dict.fromkeys(empty, float)).assign(area_unit=self.area_unit, confidence=self.confidence)

    @property
    def error_matrix(self) -> pd.DataFrame:
        """The area that is mapped as each class (rows) and really is each class (columns)."""
        names = self._matrix["classes"]
        return pd.DataFrame(self._matrix["areas"], pd.Index(names, name="mapped"), pd.Index(names, name="seen"))

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        plain = {entry.name: getattr(self, entry.name) for entry in fields(self) if not entry.name.startswith("_")}
        domains = [each | {"classes": list(map(dict, each["classes"]))} for each in self._domains]
        return plain | {"classes": list(map(dict, self._classes)), "error_matrix": self._matrix, "domains": domains}

    def write(
        self, *paths: Source, report: Source | None = None, overwrite: bool = False, **masthead: str | None
    ) -> list[Path]:
        """Save the table (.csv, .xlsx), layers (.gpkg, .shp, .geojson) and an HTML report, all or none.

        ``title``, ``crop_name``, ``season`` and ``office`` head the report.
        """
        return outlet().write_area(self, paths, report, overwrite, **masthead)
