"""Imputation by ordinary kriging. PyKrige fills the survey; replicates reuse one inverted covariance matrix."""

from functools import cached_property

import numpy as np
from scipy import linalg

from geosurvey import limits
from geosurvey.imputation.base import Imputer, Settings
from geosurvey.parallel import one_thread
from geosurvey.plots import Plots, Replicates
from geosurvey.spatial import reml
from geosurvey.spatial.kriging import Kriging
from geosurvey.spatial.variogram import Variogram


def choose_variogram(
    xy: np.ndarray, values: np.ndarray, trend: np.ndarray | None, settings: Settings, approximations: list[str]
) -> Variogram:
    """The user's variogram, or one fitted by REML."""
    limits.within(len(xy), limits.KRIGING_PLOTS, "Plots to krige", "Estimate region by region, or use regression.")
    if isinstance(settings.variogram, Variogram):
        return settings.variogram
    if len(xy) > reml.EXACT_PLOTS and not settings.exact:
        approximations.append(f"likelihood: conditioned on nearby plots only, as there are over {reml.EXACT_PLOTS:,}")
    models = [Variogram(settings.variogram, 1, 1).model] if settings.variogram else reml.FITTED_MODELS
    return reml.fit(xy, values, trend, models, settings.exact)


class OrdinaryKriging(Imputer):
    name = "kriging"
    variogram: Variogram

    def __init__(self, plots: Plots, settings: Settings) -> None:
        super().__init__(plots, settings)
        self._xy, self._values = plots.xy[plots.observed], plots.y[plots.observed]
        self.variogram = choose_variogram(self._xy, self._values, None, settings, self.approximations)

    def completed(self) -> np.ndarray:
        from pykrige.ok import OrdinaryKriging as PyKrige

        missing, values = ~self.plots.observed, self.plots.y.copy()
        if not missing.any() or np.ptp(self._xy, axis=0).max() == 0:  # PyKrige needs two places
            return super().completed()
        model = self.variogram
        # Scaled coordinates and our own function: PyKrige defines ranges and sills differently for each model.
        kriging = PyKrige(
            *model.scaled(self._xy).T,
            self._values,
            variogram_model="custom",
            variogram_parameters=[],
            variogram_function=lambda _, h: 1 - model.correlation(np.array(h, float)),
            exact_values=False,
        )
        values[missing] = kriging.execute("points", *model.scaled(self.plots.xy[missing]).T)[0]
        return values

    @cached_property
    def _system(self) -> Kriging:
        return Kriging(self._xy, np.ones((len(self._xy), 1)), self._values, self.variogram)

    def predict(self, targets: np.ndarray, replicates: Replicates) -> np.ndarray:
        """Kriging without some plots equals kriging with each of them replaced by its prediction from the rest."""
        system, donors = self._system, replicates.donors[self.plots.observed]
        values = np.repeat(self._values[:, None], donors.shape[1], axis=1)
        with one_thread():
            for column, present in enumerate(donors.T):
                absent = np.flatnonzero(~present)
                if len(absent) == len(present):
                    values[:, column] = np.nan
                elif len(absent):
                    block = system.precision.take(absent, axis=0).take(absent, axis=1)
                    values[absent, column] -= linalg.lapack.dposv(block.T, system.dual[absent], True, True)[1]
        weights = system.correlations(self.plots.xy[targets]) @ system.precision + system.trend_weights.T
        return weights @ values
