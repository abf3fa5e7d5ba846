"""Cuts: the few square metres harvested in a plot. They are a sample of it, taken as if with replacement."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geosurvey.support.groups import divide, renumbered

_POOLED_DEGREES = 5  # with fewer, the plots that were cut twice cannot speak for those cut once


@dataclass(frozen=True, eq=False)
class Cuts:
    """One entry for each cut that has a value.

    ``plot`` is its place among the survey's plots. ``draw`` numbers the independent draws within all plots: the cuts
    themselves, or the clusters they came in, such as fields. ``points`` are where they were cut, in ``crs``.
    ``cluster`` is the name of the cluster that each came in, by which another season can find it.
    """

    plot: np.ndarray
    value: np.ndarray
    draw: np.ndarray
    points: np.ndarray | None = None
    crs: Any = None
    cluster: np.ndarray | None = None

    @classmethod
    def of(cls, values: np.ndarray) -> "Cuts":
        """From a row for each plot and a column for each cut, NaN where there is none."""
        plot, column = np.nonzero(~np.isnan(values))
        return cls(plot, values[plot, column], np.arange(len(plot)))

    def __len__(self) -> int:
        return len(self.value)

    def counts(self, plots: int) -> np.ndarray:
        return np.bincount(self.plot, minlength=plots)

    def means(self, plots: int) -> np.ndarray:
        """Each plot's value: the plain mean of its cuts, or NaN."""
        return divide(np.bincount(self.plot, self.value, plots), self.counts(plots))

    def renumbered(self, place: np.ndarray) -> "Cuts":
        """With plot i moved to ``place[i]``, or left out where that is -1."""
        kept = place[self.plot] >= 0
        points = None if self.points is None else self.points[kept]
        cluster = None if self.cluster is None else self.cluster[kept]
        return Cuts(place[self.plot[kept]], self.value[kept], renumbered(self.draw[kept]), points, self.crs, cluster)

    def errors(self, plots: int) -> "CutErrors":
        """k/(k − 1) · Σ tⱼ² / m², where tⱼ adds up the departures of draw j's cuts. For single cuts that is s²/m."""
        departures = self.value - self.means(plots)[self.plot]
        departures[np.abs(departures) <= 1e-12 * np.abs(self.value)] = 0
        totals = np.bincount(self.draw, departures)
        plot_of_draw = np.zeros(len(totals), np.int64)
        plot_of_draw[self.draw] = self.plot
        draws = np.bincount(plot_of_draw, minlength=plots)
        squares = np.bincount(plot_of_draw, totals**2, plots)
        return CutErrors(draws, divide(draws * squares, (draws - 1) * self.counts(plots) ** 2))


@dataclass(frozen=True, eq=False)
class CutErrors:
    """Per plot: its number of ``draws``, and the variance of its mean by its ``own`` cuts, NaN with fewer than two."""

    draws: np.ndarray
    own: np.ndarray

    @property
    def degrees_of_freedom(self) -> np.ndarray:
        return np.maximum(self.draws - 1, 0)

    @property
    def measurable(self) -> bool:
        """Whether the error within plots can be told apart from that between them."""
        return self.degrees_of_freedom.sum() >= (_POOLED_DEGREES if (self.draws == 1).any() else 1)

    @property
    def pooled(self) -> np.ndarray:
        """Each plot's variance if cuts vary alike in all plots. A missing plot counts with the usual number."""
        measured = self.draws > 1
        of_one_draw = np.average(self.own[measured] * self.draws[measured], weights=self.draws[measured] - 1)
        return of_one_draw / np.where(self.draws > 0, self.draws, self.draws[self.draws > 0].mean())

    @property
    def variance(self) -> np.ndarray:
        return np.where(self.draws > 1, self.own, self.pooled)
