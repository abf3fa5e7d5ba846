"""What `inspect` found out about a frame."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from geosurvey.model.frame import Frame, Source
from geosurvey.model.outlet import outlet
from geosurvey.spatial import moran
from geosurvey.support.errors import InputError

PERMUTED_UNITS = 20_000  # esda's local permutations take time in proportion to the square of this


@dataclass(frozen=True, eq=False)
class Inspection:
    """Public: `to_dict`, `clusters`, `warnings`, `write`."""

    frame: Frame
    facts: dict[str, Any]
    warnings: list[str]
    audit: dict[str, Any]
    files: tuple[Path, ...]
    tested_keys: np.ndarray = field(default_factory=lambda: np.empty(0, int), repr=False)
    _values: np.ndarray | None = field(default=None, repr=False)
    _links: sparse.csr_array | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return self.facts | {"warnings": self.warnings, "audit": self.audit}

    def clusters(self) -> pd.DataFrame:
        """Local Moran's I, its p-value (not corrected for many tests) and the cluster it marks."""
        return self._clusters.copy()

    def write(self, *paths: Source, distances: Source | None = None, overwrite: bool = False) -> list[Path]:
        """Save the cluster layer, and the matrix of metres between centroids (.csv or .npy)."""
        if paths or distances:
            self.frame.require_map("A layer of clusters or a matrix of distances", "Leave it out")
        return outlet().write_inspection(self, paths, distances, overwrite)

    @cached_property
    def _clusters(self) -> pd.DataFrame:
        if self._values is None or self._links is None:
            raise InputError(
                "A cluster layer needs a column that varies, over at least 4 units. Name one with --value."
            )
        permute = len(self._values) <= PERMUTED_UNITS or "exact" in self.audit["options"]
        local = moran.local_moran(self._values, self._links, self.audit["seed"], permute)
        return pd.DataFrame({"unit_id": self.frame.ids(self.tested_keys), "value": self._values} | local)
