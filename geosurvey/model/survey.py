"""The survey: a sample and what came back from the field."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.calibration import Calibration
from geosurvey.model.cuts import Cuts
from geosurvey.model.frame import Frame
from geosurvey.model.sample import Sample
from geosurvey.support.errors import counted


@dataclass(frozen=True, eq=False)
class Survey:
    """A value for each plot, NaN where it is missing. Make one with `read_survey`.

    Public: ``len(survey)``, `table`, `frame`, `sample`, `units`, `warnings`.
    ``sample`` holds only the plots that went to the field, in the frame's order; used reserves are ordinary plots.
    With ``cuts``, a value is the mean of the plot's cuts. Without, it is taken for the unit's whole harvest.
    """

    sample: Sample
    values: np.ndarray
    value_name: str = "value"
    units: str | None = None
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    weighings: dict[str, np.ndarray] = field(default_factory=dict)  # the columns that the values were worked out from
    cuts: Cuts | None = None
    calibration: Calibration | None = None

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

    @property
    def cut_counts(self) -> np.ndarray:
        """For each plot. A whole harvest counts as one."""
        return self.observed.astype(np.int64) if self.cuts is None else self.cuts.counts(len(self))

    @property
    def has_several_cuts(self) -> bool:
        """In any plot."""
        return self.cuts is not None and len(self.cuts) > self.observed.sum()

    def only(self, rows: np.ndarray) -> "Survey":
        """Some of the plots, in the order of ``rows``."""
        chosen, place = np.arange(len(self))[rows], np.full(len(self), -1)
        place[chosen] = np.arange(len(chosen))
        return replace(
            self,
            sample=self.sample.only(chosen),
            values=self.values[chosen],
            weighings={name: column[chosen] for name, column in self.weighings.items()},
            cuts=None if self.cuts is None else self.cuts.renumbered(place),
            calibration=self.calibration and Calibration(self.calibration.group[chosen]),
        )
