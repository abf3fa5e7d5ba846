"""Known crop areas that a survey's weights are scaled to."""

from dataclasses import dataclass

import numpy as np

from geosurvey.model.contributions import Contributions
from geosurvey.support.groups import divide, scale_columns, summing


@dataclass(frozen=True, eq=False)
class Calibration:
    """``group`` is each plot's stratum of known area. The survey's weights already add up to those areas."""

    group: np.ndarray

    def restore(self, weight: np.ndarray, factors: np.ndarray) -> np.ndarray:
        """Replicates' factors (columns), rescaled so that each group's area is again the known one."""
        by_group = summing(self.group)
        scales = divide((by_group @ weight)[:, None], by_group @ (weight[:, None] * factors))
        return factors * np.nan_to_num(scales)[self.group]

    def residual(self, weight: np.ndarray, influence: Contributions) -> Contributions:
        """What is left of an influence once each group's area is fixed: zᵢ − wᵢ·Σz/Σw over its group."""
        by_group = summing(self.group)
        share = weight / (by_group @ weight)[self.group]
        return influence.plus(-scale_columns(by_group, share).T, by_group @ influence.own)
