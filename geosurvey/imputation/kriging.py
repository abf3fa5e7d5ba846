"""Imputation by ordinary kriging. PyKrige fills the survey; replicates reuse one inverted covariance matrix."""

import numpy as np
from scipy import linalg

from geosurvey.imputation.base import Imputer
from geosurvey.model.notes import Notes, approximation
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots, Replicates
from geosurvey.spatial import reml
from geosurvey.spatial.kriging import Kriging
from geosurvey.spatial.variogram import Variogram, has_cliffs
from geosurvey.support import limits
from geosurvey.support.parallel import one_thread


def choose_covariance(
    xy: np.ndarray,
    values: np.ndarray,
    trend: np.ndarray,
    groups: np.ndarray,
    options: Options,
    noise: np.ndarray | None = None,
) -> tuple[reml.Covariance, Notes]:
    """With the user's variogram, or one fitted by REML. ``noise`` is each value's known error variance."""
    asked, notes = options.variogram, Notes()
    if options.covariance is not None:
        return options.covariance, notes
    if isinstance(asked, Variogram):
        return reml.fit_covariance(xy, values, trend, groups, asked, options.exact, noise), notes
    if len(xy) > reml.EXACT_PLOTS and not options.exact:
        notes = approximation(f"likelihood: conditioned on nearby plots only, as there are over {reml.EXACT_PLOTS:,}")
    if len(xy) > reml.FITTED_PLOTS and not options.exact:
        notes = approximation(f"likelihood: of at most {reml.FITTED_PLOTS:,} plots, each conditioned on nearby ones")
    usual = ["exponential"] if has_cliffs(values) else reml.FITTED_MODELS
    models = [Variogram(asked, 1, 1).model] if asked else usual
    return reml.fit_covariance(xy, values, trend, groups, models, options.exact, noise), notes


class OrdinaryKriging(Imputer):
    name = "kriging"
    needs_map = True
    variogram: Variogram

    def __init__(self, plots: Plots, options: Options) -> None:
        super().__init__(plots, options)
        known = plots.observed
        count = int(known.sum())
        limits.within(
            count, limits.KRIGING_PLOTS, "Plots to impute from by kriging", "Use --estimator kriging instead."
        )
        constant, unshrunk = np.ones((count, 1)), np.array([-1])
        covariance, self.notes = choose_covariance(plots.xy[known], plots.y[known], constant, unshrunk, options)
        self.variogram = covariance.variogram
        self._systems: dict[bytes, Kriging] = {}

    def predict_survey(self, targets: np.ndarray, replicates: Replicates) -> np.ndarray:
        from pykrige.ok import OrdinaryKriging as PyKrige

        model, donors = self.variogram, replicates.donors[:, 0]
        if np.ptp(self.plots.xy[donors], axis=0).max() == 0:  # PyKrige needs two places
            return self.predict(targets, replicates)
        # Scaled coordinates and our own function: PyKrige defines ranges and sills differently for each model.
        kriging = PyKrige(
            *model.scaled(self.plots.xy[donors]).T,
            self.plots.y[donors],
            variogram_model="custom",
            variogram_parameters=[],
            variogram_function=lambda _, h: 1 - model.correlation(np.array(h, float)),
            exact_values=False,
        )
        return np.asarray(kriging.execute("points", *model.scaled(self.plots.xy[targets]).T)[0])[:, None]

    def predict(self, targets: np.ndarray, replicates: Replicates) -> np.ndarray:
        """Kriging without some plots equals kriging with each of them replaced by its prediction from the rest."""
        known = self.plots.observed & replicates.alike[:, 0]
        if (key := known.tobytes()) not in self._systems:
            self._systems[key] = Kriging(
                self.plots.xy[known], np.ones((known.sum(), 1)), self.plots.y[known], self.variogram
            )
        system, donors = self._systems[key], replicates.donors[known]
        values = np.repeat(system.values[:, None], donors.shape[1], axis=1)
        with one_thread():
            for column, present in enumerate(donors.T):
                absent = np.flatnonzero(~present)
                if len(absent) == len(present):
                    values[:, column] = np.nan
                elif len(absent):
                    block = system.precision_among(absent)
                    values[absent, column] -= linalg.lapack.dposv(block.T, system.dual[absent], True, True)[1]
        return system.weights(self.plots.xy[targets], np.ones((1, 1))) @ values
