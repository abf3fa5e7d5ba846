"""The survey: a sample and what came back from the field."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.frame import Frame
from geosurvey.model.sample import Sample
from geosurvey.support.errors import counted


@dataclass(frozen=True, eq=False)
class Survey:
    """A value for each plot, NaN where it is missing. Make one with `read_survey`.

    Public: ``len(survey)``, `table`, `frame`, `sample`, `units`, `warnings`.
    ``sample`` holds only the plots that went to the field, in the frame's order; used reserves are ordinary plots.
    """

    sample: Sample
    values: np.ndarray
    value_name: str = "value"
    units: str | None = None
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    cuts: dict[str, np.ndarray] = field(default_factory=dict)  # the columns that the values were worked out from

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<Survey: {counted(len(self), 'plot')}, {int((~self.observed).sum())} missing>"

    @property
    def frame(self) -> Frame:
        return self.sample.frame

    @property
    def observed(self) -> np.ndarray:
        return ~np.isnan(self.values)

    @property
    def table(self) -> pd.DataFrame:
        """The sample's table with a ``value`` column."""
        return self.sample.table.assign(value=self.values)
