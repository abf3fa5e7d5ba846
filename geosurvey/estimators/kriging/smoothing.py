"""A cut unit's yield is not known, only measured, so its neighbours have a say in it."""

from dataclasses import dataclass

import numpy as np

from geosurvey.estimators.kriging.model import Model
from geosurvey.estimators.kriging.oddities import ordinary
from geosurvey.model.contributions import Contributions
from geosurvey.support.groups import divide


@dataclass(frozen=True, eq=False)
class Smoothing:
    """A plot moves by −``pull`` × (its dual weight − its group's mean one), so no ``group``'s production changes.

    A domain with its own level is a group, and all others together are group 0.
    """

    model: Model
    pull: np.ndarray
    group: np.ndarray

    @classmethod
    def of(cls, model: Model, own_level: np.ndarray) -> "Smoothing":
        """Kriging pulls by the noise; but not a unit that is too far from its prediction for chance, as after hail."""
        surprise = divide(model.residuals**2, model.sill * model.system.left_out_variance)
        group = np.where((own_level | model.apart)[model.domain], model.domain + 1, 0)
        return cls(model, model.cut_noise * ordinary(surprise), group)

    @property
    def values(self) -> np.ndarray:
        """The plots' smoothed yields."""
        model, weights = self.model, self.model.plots.area * self.pull
        usual = divide(np.bincount(self.group, weights * model.system.dual), np.bincount(self.group, weights))
        shifts = -self.pull * (model.system.dual - np.nan_to_num(usual)[self.group])
        return np.maximum(model.plots.y + shifts * model.plot_scale, model.floor)

    @property
    def error_variance(self) -> np.ndarray:
        """Of each smoothed value, in the model's units and over the sill."""
        noise = self.model.cut_noise
        gain = np.nan_to_num(divide((2 * noise - self.pull) * self.pull, self.model.system.left_out_variance))
        return np.maximum(noise - gain, 0)

    def added_to(self, contrasts: Contributions) -> Contributions:
        """With what the smoothing does to each figure: nothing, but in the domains of group 0."""
        plots, area = self.model.plots, self.model.view.totals.area
        pulled = np.where(self.group == 0, plots.area * self.pull, 0)
        if plots.domain is None or not pulled.any():
            return contrasts
        own = plots.contributions(np.column_stack([0 * pulled, pulled / area[1:][plots.domain]])).own
        with_own = Contributions(contrasts.own - own, contrasts.basis, contrasts.loadings)
        return with_own.plus(pulled[:, None] / pulled.sum(), own.sum(axis=0)[None])
