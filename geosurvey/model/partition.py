"""How the spatial estimator divides the frame."""

from dataclasses import dataclass

import numpy as np

from geosurvey.support.groups import divide


@dataclass(frozen=True, eq=False)
class Partition:
    """Cells that are each mapped from their own plots: the strata, or each domain's part of each stratum.

    A figure is the mean of its cells by area. Cells with no plot are left out of it.
    """

    strata: int
    plots: dict[int, np.ndarray]
    count: np.ndarray
    area: np.ndarray
    means: np.ndarray

    def combine(self, cells: np.ndarray) -> np.ndarray:
        """From cells × columns to figures × columns."""
        cells = cells.reshape(-1, self.strata, cells.shape[1])
        area = self.area.reshape(-1, self.strata, 1) * ~np.isnan(cells)
        return divide((area * np.nan_to_num(cells)).sum(axis=1), area.sum(axis=1))

    def combine_variances(self, cells: np.ndarray) -> np.ndarray:
        used = ~np.isnan(self.means).reshape(-1, self.strata)
        area, cells = self.area.reshape(used.shape) * used, np.where(used, cells.reshape(used.shape), 0)
        return divide((area**2 * cells).sum(axis=1), area.sum(axis=1) ** 2)
