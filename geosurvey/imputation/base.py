"""What every imputer is given, and must do."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from geosurvey.imputation import IMPUTERS, LINEAR_IMPUTERS, REPLICATED_PLOTS
from geosurvey.imputation.classes import class_levels
from geosurvey.imputation.linear import LinearFilling, LinearRule
from geosurvey.model.contributions import Contributions
from geosurvey.model.notes import Notes
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots, Replicates
from geosurvey.model.survey import Survey
from geosurvey.spatial.variogram import Variogram
from geosurvey.support import limits
from geosurvey.support.errors import InputError
from geosurvey.support.groups import divide, members

Predictor = Callable[[np.ndarray, Replicates], np.ndarray]

_FOLDS = 200
_KRIGED_PLOTS, _KRIGED_STRATA = 15_000, 200  # past these, kriging in every replicate is too slow for a default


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
        self._fillings: dict[bool, LinearFilling] = {}

    @cached_property
    def rule(self) -> LinearRule | None:
        """For the methods in `LINEAR_IMPUTERS`, `predict` as a formula."""
        return self.linear_rule() if self.name in LINEAR_IMPUTERS else None

    def linear_rule(self) -> LinearRule:
        raise TypeError(f"{self.name} is in LINEAR_IMPUTERS, but has no rule.")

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
        if self.rule is not None:
            return self._linear(domain).completed
        return self._filled(self.predict_survey, Replicates.of(self.plots), domain)[:, 0]

    @cached_property
    def cross_validation(self) -> np.ndarray:
        """Each respondent's value less its prediction from the others. Past 200, a few are left out at a time."""
        if self.rule is not None and len(self.plots) > REPLICATED_PLOTS:
            return self._linear(None).cross_validation
        respondents = np.flatnonzero(self.plots.observed)
        fold = np.arange(len(respondents)) % _FOLDS
        hidden = np.zeros((len(self.plots), fold.max() + 1), bool)
        hidden[respondents, fold] = True
        predictions = self._by_class(self.predict, hidden, Replicates.of(self.plots).hiding(hidden), None)
        return self.plots.y[respondents] - predictions[respondents, fold]

    def with_influence(self, influence: Contributions) -> Contributions:
        """From that of the plots as they were filled for the whole, to one that allows for the filling."""
        plots, whole = self.plots, self._linear(None)
        of_whole = np.arange(plots.figures.shape[1]) == 0
        influence = whole.added_to(influence, plots.contributions(plots.shares * of_whole).own)
        if plots.domain is None:
            return influence
        domains, shares = self._linear(plots.domain), plots.shares * ~of_whole
        refilled = plots.contributions(shares * (domains.completed - whole.completed)[:, None])
        return domains.added_to(replace(influence, own=influence.own + refilled.own), plots.contributions(shares).own)

    def _linear(self, domain: np.ndarray | None) -> LinearFilling:
        assert self.rule is not None
        if (for_whole := domain is None) not in self._fillings:
            self._fillings[for_whole] = LinearFilling(self.plots, self.rule, domain)
        return self._fillings[for_whole]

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
        """Donors come from the narrowest class that has any in the replicate."""
        classes = [
            rows for level in class_levels(self.plots, domain) for code, rows in members(level).items() if code >= 0
        ]
        in_need = sum(wanted[rows].any() for rows in classes)
        fix = "Use --impute mean, ratio or regression with --variance linearised, or --estimator kriging."
        limits.within(
            in_need * len(self.plots), limits.IMPUTATION_WORK, "Plots times the groups to fill one by one", fix
        )
        values = np.full(wanted.shape, np.nan)
        for rows in classes:
            gaps = wanted[rows] & np.isnan(values[rows])
            if gaps.any():
                targets, columns = rows[gaps.any(axis=1)], np.flatnonzero(gaps.any(axis=0))
                cells, alike = np.ix_(targets, columns), np.isin(np.arange(len(self.plots)), rows)
                found = predict(targets, replicates.within(alike, columns))
                values[cells] = np.where(np.isnan(values[cells]), found, values[cells])
        return values


def usual_imputer(survey: Survey, has_auxiliaries: bool) -> str:
    if has_auxiliaries:
        return "regression"
    small = len(survey) <= _KRIGED_PLOTS and survey.sample.codes("stratum").max() < _KRIGED_STRATA
    return "kriging" if survey.frame.has_map and small else "mean"


def make_imputer(method: str | None, plots: Plots, options: Options) -> Imputer:
    return IMPUTERS[method or usual_imputer(plots.survey, len(plots.aux) > 0)].load()(plots, options)
