"""What `check` found in a survey that is still in progress."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.frame import Frame, Source
from geosurvey.model.outlet import outlet


@dataclass(frozen=True, eq=False)
class Check:
    """Public: `findings`, `plots`, `domains`, `enumerators`, `reserves`, `whole`, `warnings`, `to_dict`, `write`.

    ``whole`` has the counts and the figures so far. ``plots`` has a row for each sampled unit, and ``reserves`` for
    each reserve to release now.
    """

    frame: Frame
    whole: dict[str, Any]
    units: str | None
    findings: pd.DataFrame
    plots: pd.DataFrame
    domains: pd.DataFrame
    enumerators: pd.DataFrame
    reserves: pd.DataFrame
    warnings: list[str]
    audit: dict[str, Any]
    files: tuple[Path, ...]
    plot_keys: np.ndarray = field(repr=False)
    finding_points: np.ndarray = field(repr=False)  # in the frame's CRS

    def __repr__(self) -> str:
        return f"<Check: {self.whole['n_received']} of {self.whole['n_sampled']} plots, {len(self.findings)} findings>"

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        tables = {name: _rows(getattr(self, name)) for name in ("findings", "domains", "enumerators", "reserves")}
        outstanding = self.plots["unit_id"][self.plots["state"] == "outstanding"].tolist()
        about = {"outstanding": outstanding, "warnings": self.warnings, "audit": self.audit}
        return self.whole | {"units": self.units} | tables | about

    def write(self, *paths: Source, overwrite: bool = False) -> list[Path]:
        """Save a workbook (.xlsx), or layers of findings and plots (.gpkg, .shp, .geojson, .csv)."""
        return outlet().write_check(self, paths, overwrite)


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")
