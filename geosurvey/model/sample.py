"""The sample: which units to cut, and the design that chose them, in plain columns."""

import json
from dataclasses import dataclass
from functools import cached_property
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.fingerprint import without_checksums
from geosurvey.model.frame import Frame, Source
from geosurvey.model.outlet import outlet
from geosurvey.support.errors import counted
from geosurvey.support.groups import combined

# At most ten characters each, so that they survive a shapefile. docs/files.md says what they mean.
TEXT_COLUMNS = ("design", "stratum", "cluster", "gs_version", "frame_hash", "gs_options")
WHOLE_COLUMNS = ("rank", "cycle", "set", "reserve", "follow_up", "gs_format", "gs_seed", "fu_seed")
PROBABILITY_COLUMNS = ("incl_prob", "clus_prob")
COLUMN_ORDER = (
    *(
        "design",
        "incl_prob",
        "stratum",
        "cluster",
        "clus_prob",
        "rank",
        "cycle",
        "set",
        "reserve",
        "kept",
        "follow_up",
        "fu_seed",
    ),
    *("gs_format", "gs_version", "gs_seed", "frame_hash", "gs_options"),
)
UNRANKED = "rss-sets"  # the design of sets that field staff have yet to rank
WEIGHTED = "weighted"  # the design of a survey that is known only by its weights, strata and clusters


def cluster_column_names(level: int) -> tuple[str, str]:
    """The columns of a stage of clusters, counted from 1 at the top: their names, and their overall probability."""
    number = "" if level == 1 else level
    return f"cluster{number}", f"clus_prob{number}"


@dataclass(frozen=True, eq=False)
class Sample:
    """Units chosen from a frame. Make one with `draw`, or load one with `read_sample`.

    Public: ``len(sample)``, `table`, `frame`, `design`, `seed`, `warnings`, `to_dict`, `write`.
    """

    frame: Frame
    keys: np.ndarray
    columns: dict[str, np.ndarray]
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    spots: np.ndarray | None = None  # units × cuts × 2, in the frame's CRS

    def __len__(self) -> int:
        return len(self.keys)

    def __repr__(self) -> str:
        return f"<Sample: {counted(len(self), 'unit')} of {self.frame.name}, {self.design}>"

    @property
    def table(self) -> pd.DataFrame:
        """``unit_id`` and the design columns. A copy: add a value column and it is a survey.

        A sample drawn with ``cuts`` has a row for each of them, numbered under ``cut``.
        """
        names = [name for name in COLUMN_ORDER if name in self.columns]
        names += [name for name in self.columns if name not in COLUMN_ORDER]
        table = pd.DataFrame({"unit_id": self.frame.ids(self.keys)} | {name: self.columns[name] for name in names})
        if self.spots is None:
            return table
        table = table.iloc[self.table_rows].reset_index(drop=True)
        table.insert(1, "cut", np.tile(np.arange(1, self.spots.shape[1] + 1), len(self)))
        return table

    @property
    def table_rows(self) -> np.ndarray:
        """The unit that each row of `table` belongs to."""
        return np.repeat(np.arange(len(self)), 1 if self.spots is None else self.spots.shape[1])

    @property
    def cluster_columns(self) -> list[tuple[str, str]]:
        """For each stage of clusters that it has. The column of probabilities may be absent."""
        return list(takewhile(lambda names: names[0] in self.columns, map(cluster_column_names, count(1))))

    @property
    def design(self) -> str:
        return str(self.columns["design"][0])

    @property
    def kept_count(self) -> int:
        """In a rotation: the units, without reserves, that the earlier sample had too."""
        return int(np.sum(self.columns["kept"] * (self.columns.get("reserve", 0) == 0)))

    @property
    def seed(self) -> int | None:
        return self._recorded("gs_seed")

    @property
    def options(self) -> dict[str, Any]:
        """What `draw` was called with; empty for a sample drawn elsewhere."""
        try:
            options = json.loads(self._recorded("gs_options") or "{}")
        except ValueError:
            return {}
        return options if isinstance(options, dict) else {}

    @property
    def frame_hash(self) -> str | None:
        """The fingerprint and checksums of the frame at the draw."""
        return self._recorded("frame_hash")

    @property
    def audit(self) -> dict[str, Any]:
        return {
            "format_version": self._recorded("gs_format"),
            "program_version": self._recorded("gs_version"),
            "seed": self.seed,
            "frame_fingerprint": self.frame_hash and without_checksums(self.frame_hash),
            "options": self.options,
        }

    def codes(self, *names: str) -> np.ndarray:
        """0, 1, 2... for each combination of those of the named columns that the sample has."""
        present = tuple(name for name in names if name in self.columns)
        if present not in self._codes:
            columns = [self.columns[name] for name in present]
            self._codes[present] = combined(*columns) if columns else np.zeros(len(self), np.int64)
        return self._codes[present]

    @cached_property
    def _codes(self) -> dict[tuple[str, ...], np.ndarray]:
        return {}

    def only(self, rows: np.ndarray) -> "Sample":
        columns = {name: column[rows] for name, column in self.columns.items()}
        spots = None if self.spots is None else self.spots[rows]
        return Sample(self.frame, self.keys[rows], columns, self.warnings, self.files, spots)

    def to_dict(self) -> dict[str, Any]:
        reserves = int(np.count_nonzero(self.columns.get("reserve", [])))
        table = self.table.drop(columns=list(COLUMN_ORDER[-5:]), errors="ignore")
        return {
            "design": self.design,
            "n_population": self.frame.size,
            "n_sampled": len(self) - reserves,
            "n_reserves": reserves,
            **({"n_kept": self.kept_count} if "kept" in self.columns else {}),
            "n_cuts": (len(self) - reserves) * (1 if self.spots is None else self.spots.shape[1]),
            "seed": self.seed,
            "warnings": list(self.warnings),
            "audit": self.audit,
            "units": table.astype(object).where(table.notna(), None).to_dict("records"),
        }

    def write(
        self, *paths: Source, form: Source | None = None, overwrite: bool = False, **about_cuts: Any
    ) -> list[Path]:
        """Save as a layer (.gpkg, .shp, .geojson, .csv), a workbook to fill in (.xlsx) or waypoints (.gpx, .kml).

        ``form`` (.xlsx) is an XLSForm for ODK Collect and KoboCollect. Like the workbook it records ``units`` (t/ha),
        ``weight_unit`` (kg), ``plot_size``, and ``standard_moisture`` (14) or ``driage``,
        so that `read_survey` needs none of them.
        """
        return outlet().write_sample(self, paths, overwrite, form, **about_cuts)

    def _recorded(self, name: str) -> Any:
        return self.columns[name][:1].tolist()[0] if name in self.columns else None
