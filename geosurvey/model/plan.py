"""How many plots each design needs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from geosurvey.model.frame import Source
from geosurvey.model.outlet import outlet
from geosurvey.model.study import records


@dataclass(frozen=True, eq=False)
class Plan:
    """Public: `table` (one row per design), `domains`, `warnings`, `seed`, `to_dict`, `write`.

    ``domains`` has ``stratum`` and an ``n_<design>`` for each design, as `draw`'s ``allocation`` reads them.
    """

    table: pd.DataFrame
    domains: pd.DataFrame
    target_rse: float
    missing: float
    seed: int | None
    warnings: list[str]
    files: tuple[Path, ...]

    def to_dict(self) -> dict[str, Any]:
        plain = {"target_rse": self.target_rse, "missing": self.missing, "seed": self.seed, "warnings": self.warnings}
        return plain | {"designs": records(self.table), "domains": records(self.domains)}

    def write(self, *paths: Source, overwrite: bool = False) -> list[Path]:
        """Save the table of domains if there is one, else that of designs, as .csv or .xlsx."""
        return outlet().write_table(
            self.table if self.domains.empty else self.domains, paths, self.files, overwrite, self.seed
        )
