"""The survey: a sample and what came back from the field."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.calibration import Calibration
from geosurvey.model.crop_shares import CropShares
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
    With ``crop_shares``, plots may grow the crop on only a part. One that grows none has no value, but is not missing.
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
    crop_shares: CropShares | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<Survey: {counted(len(self), 'plot')}, {int((~self.answered).sum())} missing>"

    @property
    def frame(self) -> Frame:
        return self.sample.frame

    @property
    def observed(self) -> np.ndarray:
        return ~np.isnan(self.values)

    @property
    def floor(self) -> float:
        """The least that a unit can yield: 0, unless the values themselves go below it."""
        return -np.inf if (self.values < 0).any() else 0.0

    @property
    def not_crop(self) -> np.ndarray:
        return np.zeros(len(self), bool) if self.crop_shares is None else self.crop_shares.share == 0

    @property
    def answered(self) -> np.ndarray:
        """The plots that are not missing."""
        return self.observed | self.not_crop

    @property
    def land_weight(self) -> np.ndarray:
        """The area that each plot stands for, crop or not."""
        return self.frame.take(self.sample.keys).area / self.sample.columns["incl_prob"]

    @property
    def crop_share(self) -> np.ndarray:
        """Of each plot, with the unknown ones filled."""
        if self.crop_shares is None:
            return np.ones(len(self))
        return self.crop_shares.filled(self.land_weight, self.sample.codes("stratum"))

    def growing(self) -> "Survey":
        """The plots that grow the crop, or may, as a survey of yield alone."""
        return self if self.crop_shares is None else replace(self.only(~self.not_crop), crop_shares=None)

    def respondents(self) -> "Survey":
        """The plots with a value, as a sample whose probabilities include the response rate of their stratum."""
        sample, stratum = self.sample, self.sample.codes("stratum")
        rates = np.bincount(stratum, self.answered) / np.bincount(stratum)
        columns = sample.columns | {"incl_prob": sample.columns["incl_prob"] * rates[stratum]}
        return replace(self, sample=replace(sample, columns=columns)).only(self.observed)

    @property
    def table(self) -> pd.DataFrame:
        """The sample's table with a ``value`` column."""
        shares = {} if self.crop_shares is None else {"crop_share": self.crop_shares.share}
        return self.sample.table.assign(value=self.values, **shares)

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
            crop_shares=None if self.crop_shares is None else self.crop_shares[chosen],
        )
