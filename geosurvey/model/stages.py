"""A design as every variance sees it: stages of selection, each drawing its members within strata."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geosurvey.model.sample import Sample
from geosurvey.support.groups import members, renumbered

_CERTAIN = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Stage:
    """One stage, whose *members* are clusters or single plots. ``member`` is per plot; the rest are per member.

    ``stratum`` groups the members that were drawn together: a stratum of the design, or a cluster of the stage above.
    It is -1 for a member with no sampling error of its own. ``inclusion_probability`` is given the stage above.
    ``sampling_fraction`` is what the finite-population factor takes it to be: the same, or 0 where that is dropped.
    ``reach`` is the product of the sampling fractions above.
    """

    member: np.ndarray
    stratum: np.ndarray
    inclusion_probability: np.ndarray
    sampling_fraction: np.ndarray
    reach: np.ndarray

    def __len__(self) -> int:
        return len(self.stratum)

    @property
    def factor(self) -> np.ndarray:
        """What each member's squared departure from its stratum counts for in the variance."""
        return self.reach * (1 - self.sampling_fraction)

    @cached_property
    def first_plot(self) -> np.ndarray:
        return np.unique(self.member, return_index=True)[1]

    @cached_property
    def stratum_size(self) -> np.ndarray:
        """The number of members in each member's stratum; 0 for one that has none."""
        return np.append(np.bincount(self.stratum[self.stratum >= 0]), 0)[self.stratum]

    @property
    def strata(self) -> list[np.ndarray]:
        """The members of each stratum."""
        return [rows for code, rows in members(self.stratum).items() if code >= 0]


@dataclass(frozen=True, eq=False)
class Stages:
    """Only random choices count: a cluster taken with certainty is a stratum of whatever was drawn inside it."""

    stages: tuple[Stage, ...]

    @classmethod
    def of(cls, sample: Sample) -> "Stages":
        member, stratum, probability = _levels(sample)
        random, last = probability < _CERTAIN, probability.shape[1] - 1
        depth, plots = np.cumsum(random, axis=1), np.arange(len(sample))
        stages = []
        for number in range(1, max(depth.max(), 1) + 1):
            drawn = depth[:, -1] >= number
            level = np.where(drawn, np.argmax(depth == number, axis=1), last)
            own = renumbered(level * len(plots) + member[plots, level])
            first = np.unique(own, return_index=True)[1]
            strata = renumbered(np.where(drawn, level * len(plots) + stratum[plots, level], -1)[first])
            chosen = np.where(drawn, probability[plots, level], 1)[first]
            stages.append(Stage(own, strata, chosen, chosen, np.ones(len(first))))
        return cls(_linked(stages))

    @property
    def first(self) -> Stage:
        return self.stages[0]

    @property
    def later(self) -> tuple[Stage, ...]:
        return self.stages[1:]

    @property
    def sampling_fraction(self) -> np.ndarray:
        """Per plot: the share of its own noise that the stages' finite-population factors leave out."""
        last = self.stages[-1]
        return (last.reach * last.sampling_fraction)[last.member]

    def with_first_strata(self, stratum: np.ndarray) -> "Stages":
        return Stages((replace(self.first, stratum=renumbered(stratum)), *self.later))


def _levels(sample: Sample) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A column for each level of clusters and one for the plots: member, stratum, and probability given the last."""
    names, above = ["stratum"], np.ones(len(sample))
    levels = []
    if "clus_prob" in sample.columns:
        levels.append((sample.codes("stratum", "cluster"), sample.codes("stratum"), sample.columns["clus_prob"]))
        names, above = ["stratum", "cluster"], sample.columns["clus_prob"]
    levels.append((np.arange(len(sample)), sample.codes(*names, "rank"), sample.columns["incl_prob"] / above))
    member, stratum, probability = (np.column_stack(part) for part in zip(*levels))
    return member, stratum, np.minimum(probability, 1)


def _linked(stages: list[Stage]) -> tuple[Stage, ...]:
    """With each stage's reach. A cluster with one member hides its inner variance, so it loses its factor instead."""
    linked = [stages[0]]
    for stage in stages[1:]:
        above = linked.pop()
        parent = above.member[stage.first_plot]
        fraction = above.sampling_fraction.copy()
        fraction[parent[stage.stratum_size == 1]] = 0
        linked += [replace(above, sampling_fraction=fraction), replace(stage, reach=(above.reach * fraction)[parent])]
    return tuple(linked)
