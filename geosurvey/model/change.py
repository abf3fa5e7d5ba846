"""The change between two seasons: figures for the whole and each domain, and its map."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.counterparts import Counterparts
from geosurvey.model.estimate import Estimate
from geosurvey.model.frame import Source, Units
from geosurvey.model.outlet import outlet
from geosurvey.model.unit_map import Mapped, UnitMap

VERDICTS = ("fall", "within chance", "rise", "not known")


def verdicts(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """From the ends of intervals of change, as indices of VERDICTS."""
    return np.select([np.isnan(low), high < 0, low > 0], [3, 0, 2], 1)


@dataclass(frozen=True, eq=False)
class MappedChange:
    """``verdict`` indexes VERDICTS. Where units have no ``std_error``, it is that of their domain."""

    keys: np.ndarray
    before: np.ndarray
    after: np.ndarray
    std_error: np.ndarray | None
    verdict: np.ndarray
    domain: np.ndarray

    @property
    def change(self) -> np.ndarray:
        return self.after - self.before


@dataclass(frozen=True, eq=False)
class ChangeMap:
    """Over the later frame.

    ``correlation`` is that between the two maps' errors at a unit that neither survey saw. ``quantile`` is Student's t.
    ``of_domains`` has the verdict of each of the later frame's domains, or else of the whole.
    """

    before: UnitMap
    after: UnitMap
    earlier_keys: Counterparts
    correlation: float
    quantile: float
    of_domains: np.ndarray

    def blocks(self) -> Iterator[MappedChange]:
        return map(self._compared, self.after.blocks())

    def at(self, units: Units) -> MappedChange:
        return self._compared(self.after.at(units))

    @property
    def judges_units(self) -> bool:
        return self.before.std_errors is not None and self.after.std_errors is not None

    def _compared(self, after: Mapped) -> MappedChange:
        keys = self.earlier_keys(after.keys)
        in_both = keys >= 0
        before, before_error = np.full((2, len(keys)), np.nan)
        if in_both.any():
            found = self.before.at(self.before.view.frame.take(keys[in_both]))
            before[in_both] = found.value
            before_error[in_both] = np.nan if found.std_error is None else found.std_error
        change = after.value - before
        if after.std_error is None or not self.judges_units:
            verdict = np.where(np.isnan(change), VERDICTS.index("not known"), self.of_domains[after.domain])
            return MappedChange(after.keys, before, after.value, None, verdict, after.domain)
        seen = np.isin(keys, _observed(self.before)) | np.isin(after.keys, _observed(self.after))
        covariance = np.where(seen, 0, self.correlation) * before_error * after.std_error
        error = np.sqrt(np.maximum(before_error**2 + after.std_error**2 - 2 * covariance, 0))
        verdict = verdicts(change - self.quantile * error, change + self.quantile * error)
        return MappedChange(after.keys, before, after.value, error, verdict, after.domain)


def _observed(unit_map: UnitMap) -> np.ndarray:
    return unit_map.plots.sample.keys[unit_map.plots.observed]


@dataclass(frozen=True, eq=False)
class Change:
    """What `change` returns: the later season less the earlier.

    ``before``, ``after`` and ``change`` are yields; the ``total`` and ``production_tonnes`` figures are production.
    ``seasons`` holds the two estimates themselves.
    """

    before: float
    after: float
    change: float
    std_error: float
    ci_low: float
    ci_high: float
    change_percent: float | None
    change_percent_std_error: float | None
    verdict: str
    correlation: float
    total_before: float
    total_after: float
    total_change: float
    total_std_error: float
    total_ci_low: float
    total_ci_high: float
    total_change_percent: float | None
    total_change_percent_std_error: float | None
    total_verdict: str
    production_tonnes_before: float | None
    production_tonnes_after: float | None
    production_tonnes_change: float | None
    production_tonnes_std_error: float | None
    production_tonnes_ci_low: float | None
    production_tonnes_ci_high: float | None
    area_before: float
    area_after: float
    area_change: float
    area_std_error: float
    n_before: int
    n_after: int
    n_shared: int
    degrees_of_freedom: float
    flag: str
    n_shared_clusters: int
    confidence: float
    units: str | None
    area_unit: str
    seed: int
    warnings: list[str]
    audit: dict[str, Any]
    seasons: tuple[Estimate, Estimate] = field(repr=False)
    _domains: list[dict[str, Any]] = field(repr=False)
    _map: ChangeMap = field(repr=False)

    def __repr__(self) -> str:
        return f"<Change: {self.change:+.6g} ± {self.std_error:.3g}, {self.verdict}>"

    @property
    def total_unit(self) -> str:
        return self.seasons[1].total_unit

    @property
    def domains(self) -> pd.DataFrame:
        """One row per domain, with the same figures as the whole."""
        return pd.DataFrame(self._domains)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        plain = {entry.name: getattr(self, entry.name) for entry in fields(self) if not entry.name.startswith("_")}
        seasons = {
            name: {key: value for key, value in season.to_dict().items() if key != "domains"}
            for name, season in zip(("before", "after"), self.seasons)
        }
        return plain | {"total_unit": self.total_unit, "seasons": seasons, "domains": list(map(dict, self._domains))}

    def map(self) -> pd.DataFrame:
        """Every unit's ``before``, ``after``, ``change`` and ``verdict``, and under kriging ``std_error``."""
        return outlet().change_table(self)[0]

    def write(
        self, *paths: Source, report: Source | None = None, overwrite: bool = False, **masthead: str | None
    ) -> list[Path]:
        """Save layers (.gpkg, .shp, .geojson, .csv, .tif), the domain table (.xlsx) and an HTML report, all or none.

        ``title``, ``crop_name``, ``season`` and ``office`` head the report.
        """
        return outlet().write_change(self, paths, report, overwrite, **masthead)
