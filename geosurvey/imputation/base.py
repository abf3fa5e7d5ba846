"""What every imputer is given, and must do."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from geosurvey.errors import InputError, whole_number
from geosurvey.plots import Plots, Replicates, divide
from geosurvey.spatial.variogram import Variogram

_FOLDS = 200


@dataclass(frozen=True)
class Settings:
    neighbours: int | None = 8
    variogram: Variogram | str | None = None
    prior_mean: float | None = None
    exact: bool = False

    def __post_init__(self) -> None:
        if self.neighbours is not None:
            whole_number(self.neighbours, "--neighbours")
        if self.prior_mean is not None and not math.isfinite(self.prior_mean):
            raise InputError("--prior-mean must be a number.")


class Imputer(ABC):
    """The constructor checks what the method needs and does whatever is fitted only once."""

    name = ""
    uses_auxiliaries = False
    variogram: Variogram | None = None

    def __init__(self, plots: Plots, settings: Settings) -> None:
        self.plots, self.settings = plots, settings
        self.warnings: list[str] = []
        self.approximations: list[str] = []

    @abstractmethod
    def predict(self, targets: np.ndarray, replicates: Replicates) -> np.ndarray:
        """Values for the plots ``targets`` (rows) from each replicate's own respondents (columns)."""

    def fill(self, replicates: Replicates) -> np.ndarray:
        """Every plot's value in every replicate."""
        missing = np.flatnonzero(~self.plots.observed)
        values = np.repeat(self.plots.y[:, None], replicates.weights.shape[1], axis=1)
        if len(missing):
            values[missing] = np.where(replicates.weights[missing] > 0, self.predict(missing, replicates), 0)
        return values

    def completed(self) -> np.ndarray:
        """The survey itself, filled."""
        return self.fill(Replicates.of(self.plots))[:, 0]

    def cross_validate(self) -> np.ndarray:
        """Each respondent's value less its prediction from the others. Past 200, a few are left out at a time."""
        respondents = np.flatnonzero(self.plots.observed)
        fold = np.arange(len(respondents)) % _FOLDS
        hidden = np.zeros((len(self.plots), fold.max() + 1), bool)
        hidden[respondents, fold] = True
        predictions = self.predict(respondents, Replicates.of(self.plots).hiding(hidden))
        return self.plots.y[respondents] - predictions[np.arange(len(respondents)), fold]

    def respondent_mean(self, values: np.ndarray, replicates: Replicates) -> np.ndarray:
        """Weighted by the area each plot stands for, so that imputation agrees with the estimate it feeds."""
        weights = replicates.weights * replicates.answering
        return divide((self.plots.weight * values) @ weights, self.plots.weight @ weights)

    def slope(self, x: np.ndarray, replicates: Replicates) -> np.ndarray:
        """Of the respondents' values on x; 0 where x does not vary."""
        x, y = x - x.mean(), self.plots.y
        mean_x, mean_y, xx, xy = (self.respondent_mean(values, replicates) for values in (x, y, x * x, x * y))
        spread = xx - mean_x**2
        return (xy - mean_x * mean_y) / np.where(spread > 1e-12 * xx, spread, np.inf)
