"""The outcome of a simulation: tables, notes and plots."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from geosurvey.model.frame import Source
from geosurvey.model.outlet import outlet


@dataclass(frozen=True, eq=False)
class Panel:
    """One plot: for each series, a table's column against the row labels. ``<column>_mc`` gives error bars."""

    title: str
    table: pd.DataFrame
    labels: list[str]
    series: list[str]
    reference: float | None = None


@dataclass(frozen=True, eq=False)
class Study:
    """Public: `table` (the first of `tables`), `tables`, `notes`, `warnings`, `seed`, `to_dict`, `write`."""

    tables: dict[str, pd.DataFrame]
    notes: list[str]
    seed: int
    panels: list[Panel]
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        return next(iter(self.tables.values()))

    def to_dict(self) -> dict[str, Any]:
        tables = {name: records(table) for name, table in self.tables.items()}
        return {"tables": tables, "notes": self.notes, "seed": self.seed, "warnings": list(self.warnings)}

    def write(self, *paths: Source, overwrite: bool = False) -> list[Path]:
        """Save the tables (.csv, one file each, or .xlsx) and the plots (.png, .svg, .pdf)."""
        return outlet().write_study(self, paths, overwrite)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")
