"""A survey as the arrays that methods work on, and the replicates that resampling makes of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from geosurvey.model.contributions import Contributions
from geosurvey.model.frame import Auxiliaries, Labels, Units
from geosurvey.model.sample import Sample
from geosurvey.model.survey import Survey
from geosurvey.support.errors import InputError, listing
from geosurvey.support.groups import divide


@dataclass(frozen=True, eq=False)
class Plots:
    """*Figures* come as arrays with the whole first and then each domain. ``domain`` is None without domains.

    ``area`` is that of the crop in each plot.
    """

    survey: Survey
    aux: Auxiliaries
    xy: np.ndarray
    area: np.ndarray
    x: np.ndarray
    domain: np.ndarray | None
    figure_count: int

    @classmethod
    def of(cls, survey: Survey, aux: Auxiliaries, domains: Labels | None = None) -> "Plots":
        units = survey.frame.take(survey.sample.keys)
        domain, figure_count = (domains.at(units.keys), 1 + len(domains.names)) if domains else (None, 1)
        return cls(survey, aux, units.xy, _crop_area(survey, units.area), aux.at(units.keys), domain, figure_count)

    @property
    def sample(self) -> Sample:
        return self.survey.sample

    @property
    def units(self) -> Units:
        """As the frame has them, crop or not."""
        return self.survey.frame.take(self.sample.keys)

    def __len__(self) -> int:
        return len(self.survey)

    @cached_property
    def observed(self) -> np.ndarray:
        return self.survey.observed

    @cached_property
    def y(self) -> np.ndarray:
        """0 where missing, so that a zero weight removes it."""
        return np.nan_to_num(self.survey.values)

    @property
    def inclusion_probability(self) -> np.ndarray:
        return self.survey.sample.columns["incl_prob"]

    @cached_property
    def weight(self) -> np.ndarray:
        """The area that each plot stands for."""
        return self.area / self.inclusion_probability

    @cached_property
    def figures(self) -> np.ndarray:
        """The figures that each plot (row) counts towards: the whole, then its domain."""
        whole = np.zeros((len(self), 1), np.int64)
        return whole if self.domain is None else np.column_stack([whole, self.domain + 1])

    @cached_property
    def membership(self) -> sparse.csr_array:
        """1 where a plot (column) counts towards a figure (row)."""
        return sparse.csr_array(self.contributions(np.ones(self.figures.shape)).own.T)

    @cached_property
    def shares(self) -> np.ndarray:
        """Each plot's share in the design-weighted mean of each of its `figures`."""
        return divide(self.weight[:, None], (self.membership @ self.weight)[self.figures])

    def contributions(self, entries: np.ndarray) -> Contributions:
        """From one entry for each of the plots' `figures`."""
        starts = np.arange(len(self) + 1) * self.figures.shape[1]
        entries = np.nan_to_num(np.broadcast_to(entries, self.figures.shape)).ravel()
        shape = (len(self), self.figure_count)
        return Contributions(sparse.csr_array((entries, self.figures.ravel(), starts), shape=shape))

    def departures(self, values: np.ndarray, means: np.ndarray) -> Contributions:
        """qᵢ(yᵢ − ȳ): each plot's influence on the design-weighted means."""
        return self.contributions(self.shares * (values[:, None] - means[self.figures]))

    def ids(self, rows: np.ndarray) -> str:
        return listing(self.survey.frame.ids(self.survey.sample.keys[rows]))

    def single_auxiliary(self, method: str, positive: bool = True) -> np.ndarray:
        if len(self.aux) != 1:
            raise InputError(f"The method {method} needs exactly one auxiliary, of numbers. Name it with --aux.")
        x = self.x[:, 0]
        if positive and (x.min() <= 0 or self.aux.mean[0] <= 0):
            where = f"for unit {self.ids(x <= 0)}" if x.min() <= 0 else "on average over the frame"
            raise InputError(
                f"The method {method} needs a positive auxiliary, but {self.aux.names[0]!r} is zero "
                f"or negative {where}. "
                "Use regression, which takes any values."
            )
        return x

    def standardised(self) -> np.ndarray:
        """The auxiliaries about the frame's mean, in units of their range, which keeps systems well conditioned."""
        return (self.x - self.aux.mean) / self.aux.span


def _crop_area(survey: Survey, land: np.ndarray) -> np.ndarray:
    """Weights that were scaled to known crop areas still add up to them."""
    if survey.crop_shares is None:
        return land
    share = survey.crop_share
    if survey.calibration:
        share = survey.calibration.restore(survey.land_weight, share[:, None])[:, 0]
    return land * share


@dataclass(frozen=True, eq=False)
class Replicates:
    """Versions of the survey, one per column.

    ``weights`` multiply the design weights. ``drawn`` marks the plots that are in the replicate at all, for methods
    that cannot weight. ``answering`` marks the plots whose values may be used, and ``alike`` those of
    the stratum or domain being filled.
    """

    weights: np.ndarray
    drawn: np.ndarray
    answering: np.ndarray
    alike: np.ndarray

    @classmethod
    def of(cls, plots: Plots, weights: np.ndarray | None = None, drawn: np.ndarray | None = None) -> "Replicates":
        """By default, the survey itself."""
        weights = np.ones((len(plots), 1)) if weights is None else weights
        return cls(
            weights, weights > 0 if drawn is None else drawn, plots.observed[:, None], np.ones((len(plots), 1), bool)
        )

    def hiding(self, hidden: np.ndarray) -> "Replicates":
        """One column for each column of ``hidden``, in which those plots count as missing."""
        weights, drawn = (np.broadcast_to(part, hidden.shape) for part in (self.weights, self.drawn))
        return replace(self, weights=weights, drawn=drawn, answering=self.answering & ~hidden)

    def within(self, alike: np.ndarray, columns: np.ndarray) -> "Replicates":
        """Some of the replicates, with donors from one class of plots."""
        answering = np.broadcast_to(self.answering, self.weights.shape)[:, columns]
        return Replicates(self.weights[:, columns], self.drawn[:, columns], answering, alike[:, None])

    @property
    def donors(self) -> np.ndarray:
        return self.drawn & self.answering & self.alike
