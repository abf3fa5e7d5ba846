"""A cut unit's yield is not known, only measured, so its neighbours have a say in it."""

from dataclasses import dataclass

import numpy as np

from geosurvey.model.cuts import CutErrors
from geosurvey.model.plots import Plots
from geosurvey.spatial.kriging import Kriging
from geosurvey.support.groups import divide

_OWN_DRAWS = 10  # a unit with this many cuts has a variance of its own
_TAIL_DEGREES = 4


def measurement_error(cuts: CutErrors) -> np.ndarray:
    """s²/m, pooled where m is small: a few cuts that agree by chance must not make a unit count for more."""
    return np.where((cuts.draws >= _OWN_DRAWS) & (cuts.own > 0), cuts.own, cuts.pooled)


@dataclass(frozen=True, eq=False)
class Smoothing:
    """A plot moves by −``pull`` × (its dual weight − its group's mean one), so no ``group``'s production changes."""

    pull: np.ndarray
    area: np.ndarray
    group: np.ndarray

    @classmethod
    def of(cls, system: Kriging, plots: Plots, own_plots: int) -> "Smoothing":
        """Kriging pulls by the noise; Student's t pulls less at a unit far from its prediction, as after hail.

        A domain with ``own_plots`` or more is a group of its own, and so keeps its level.
        """
        surprise = divide(system.left_out_residuals**2, system.residual_sill * system.left_out_variance)
        belief = np.minimum((_TAIL_DEGREES + 1) / (_TAIL_DEGREES + np.nan_to_num(surprise)), 1)
        group = np.zeros(len(plots), np.int64)
        if plots.domain is not None:
            group = np.where(np.bincount(plots.domain)[plots.domain] >= own_plots, plots.domain + 1, 0)
        return cls(system.noise * belief, plots.area, group)

    def shifts(self, dual: np.ndarray) -> np.ndarray:
        return -self.pull * (dual - self._per_group(self.area * self.pull * dual))

    def contrasts(self, weights: np.ndarray) -> np.ndarray:
        """What turns the dual weights into ``weights.T @ shifts``: one column for each column of ``weights``."""
        pulled = self.pull[:, None] * weights
        returned = np.column_stack([self.area * self.pull * self._per_group(column) for column in pulled.T])
        return returned - pulled

    def error_variance(self, system: Kriging) -> np.ndarray:
        """Of each smoothed value, over the sill."""
        gain = (2 * system.noise - self.pull) * self.pull * np.diag(system.precision)
        return np.maximum(system.noise - gain, 0)

    def _per_group(self, terms: np.ndarray) -> np.ndarray:
        sums, weights = np.bincount(self.group, terms), np.bincount(self.group, self.area * self.pull)
        return np.nan_to_num(divide(sums, weights))[self.group]
