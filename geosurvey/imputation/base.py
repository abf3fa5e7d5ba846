"""What every imputer is given, and must do."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from geosurvey.imputation import IMPUTERS
from geosurvey.model.notes import Notes
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots, Replicates
from geosurvey.spatial.variogram import Variogram
from geosurvey.support.errors import InputError
from geosurvey.support.groups import divide, members

Predictor = Callable[[np.ndarray, Replicates], np.ndarray]

CLASS_PLOTS = 4  # respondents that a stratum or domain needs to fill its own missing plots
_FOLDS = 200


class Imputer(ABC):
    """The constructor checks what the method needs and does whatever is fitted only once."""

    name = ""
    uses_auxiliaries = False
    needs_map = False
    needs_frame = False
    variogram: Variogram | None = None

    def __init__(self, plots: Plots, options: Options) -> None:
        frame = plots.survey.frame
        if self.needs_map:
            frame.require_map(f"Imputation by {self.name}", "Use mean, or regression with --aux")
        if self.needs_frame and not frame.is_complete:
            raise InputError(
                f"Imputation by {self.name} needs the auxiliary's mean over a frame, and a survey with sampling "
                "weights has none. Use mean, ratio or regression."
            )
        self.plots, self.options = plots, options
        self.notes = Notes()

    @abstractmethod
    def predict(self, targets: np.ndarray, replicates: Replicates) -> np.ndarray:
        """Values for the plots ``targets`` (rows) from each replicate's own donors (columns); NaN if it has none."""

    def predict_survey(self, targets: np.ndarray, replicates: Replicates) -> np.ndarray:
        """`predict` for the survey itself, where a method has a reference implementation for that."""
        return self.predict(targets, replicates)

    def fill(self, replicates: Replicates, domain: np.ndarray | None = None) -> np.ndarray:
        """Every plot's value in every replicate. Given each plot's ``domain``, these are for the domains' figures."""
        return self._filled(self.predict, replicates, domain)

    def completed(self, domain: np.ndarray | None = None) -> np.ndarray:
        """The survey itself, filled."""
        return self._filled(self.predict_survey, Replicates.of(self.plots), domain)[:, 0]

    @cached_property
    def cross_validation(self) -> np.ndarray:
        """Each respondent's value less its prediction from the others. Past 200, a few are left out at a time."""
        respondents = np.flatnonzero(self.plots.observed)
        fold = np.arange(len(respondents)) % _FOLDS
        hidden = np.zeros((len(self.plots), fold.max() + 1), bool)
        hidden[respondents, fold] = True
        predictions = self._by_class(self.predict, hidden, Replicates.of(self.plots).hiding(hidden), None)
        return self.plots.y[respondents] - predictions[respondents, fold]

    def respondent_mean(self, values: np.ndarray, replicates: Replicates, everywhere: bool = False) -> np.ndarray:
        """Weighted by the area each plot stands for, so that imputation agrees with the estimate it feeds."""
        weights = replicates.weights * (replicates.answering & (replicates.alike | everywhere))
        return divide((self.plots.weight * values) @ weights, self.plots.weight @ weights)

    def slope(self, x: np.ndarray, replicates: Replicates) -> np.ndarray:
        """Of all respondents' values on x; 0 where x does not vary."""
        x, y = x - x.mean(), self.plots.y
        mean_x, mean_y, xx, xy = (self.respondent_mean(each, replicates, True) for each in (x, y, x * x, x * y))
        spread = xx - mean_x**2
        return (xy - mean_x * mean_y) / np.where(spread > 1e-12 * xx, spread, np.inf)

    def _filled(self, predict: Predictor, replicates: Replicates, domain: np.ndarray | None) -> np.ndarray:
        wanted = ~self.plots.observed[:, None] & (replicates.weights > 0)
        return np.where(wanted, self._by_class(predict, wanted, replicates, domain), self.plots.y[:, None])

    def _by_class(
        self, predict: Predictor, wanted: np.ndarray, replicates: Replicates, domain: np.ndarray | None
    ) -> np.ndarray:
        """Donors come from the narrowest class that has enough of them.

        Strata and domains may differ in ways that neither map nor auxiliary shows, such as irrigation. Filling across
        them would pull them together while their standard errors stayed small.
        """
        stratum = self.plots.survey.sample.codes("stratum")
        levels = [stratum] if domain is None else [domain * (stratum.max() + 1) + stratum, domain, stratum]
        classes = [
            rows
            for level in levels
            for rows in members(level).values()
            if self.plots.observed[rows].sum() >= CLASS_PLOTS
        ]
        values = np.full(wanted.shape, np.nan)
        for rows in [*classes, np.arange(len(stratum))]:
            gaps = wanted[rows] & np.isnan(values[rows])
            if gaps.any():
                targets, columns = rows[gaps.any(axis=1)], np.flatnonzero(gaps.any(axis=0))
                cells, alike = np.ix_(targets, columns), np.isin(np.arange(len(stratum)), rows)
                found = predict(targets, replicates.within(alike, columns))
                values[cells] = np.where(np.isnan(values[cells]), found, values[cells])
        return values


def make_imputer(method: str | None, plots: Plots, options: Options) -> Imputer:
    usual = "regression" if len(plots.aux) else "kriging" if plots.survey.frame.has_map else "mean"
    return IMPUTERS[method or usual].load()(plots, options)
