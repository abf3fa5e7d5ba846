"""A design as every variance sees it: stages of selection, each drawing its members within strata."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geosurvey.model.cuts import CutErrors
from geosurvey.model.sample import WEIGHTED, Sample
from geosurvey.model.survey import Survey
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
    is_cluster: np.ndarray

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
    """Only random choices count: a cluster taken with certainty is a stratum of whatever was drawn inside it.

    ``cuts`` are the last stage, where their error can be measured. Where values are cuts but it cannot,
    ``single_cuts`` is set: the plots then lose their finite-population factor, so that their spread covers both errors.
    """

    stages: tuple[Stage, ...]
    cuts: CutErrors | None = None
    single_cuts: bool = False

    @classmethod
    def of(cls, survey: Survey) -> "Stages":
        cuts = None if survey.cuts is None else survey.cuts.errors(len(survey))
        single_cuts = cuts is not None and not cuts.measurable
        levels = _levels(survey.sample, single_cuts)
        depth = np.cumsum(np.column_stack([level.sampling_fraction < _CERTAIN for level in levels]), axis=1)
        stages = [_stage(levels, depth, number) for number in range(1, max(depth.max(), 1) + 1)]
        return cls(_linked(stages), None if single_cuts else cuts, single_cuts)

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
        return replace(self, stages=(replace(self.first, stratum=renumbered(stratum)), *self.later))

    def with_replacement(self) -> "Stages":
        """For a method that has no finite-population factor: the first stage then carries all the error."""
        return replace(self, stages=(replace(self.first, sampling_fraction=(self.first.stratum < 0) * 1.0),))


@dataclass(frozen=True, eq=False)
class _Level:
    """A level of clusters, or the plots, whether or not it was sampled. Everything is per plot."""

    member: np.ndarray
    stratum: np.ndarray
    inclusion_probability: np.ndarray
    sampling_fraction: np.ndarray
    is_cluster: np.ndarray


def _levels(sample: Sample, single_cuts: bool) -> list[_Level]:
    """From the top. They end at one whose probabilities are unknown: taken as with replacement, it covers the rest."""
    zeros, ones = np.zeros(len(sample)), np.ones(len(sample))
    levels: list[_Level] = []
    names, above = ["stratum"], ones
    for cluster, column in sample.cluster_columns:
        member, stratum = sample.codes(*names, cluster), sample.codes(*names)
        if column not in sample.columns:
            return [*levels, _Level(member, stratum, zeros, zeros, ones > 0)]
        probability = np.minimum(sample.columns[column] / above, 1)
        levels.append(_Level(member, stratum, probability, probability, ones > 0))
        names, above = [*names, cluster], sample.columns[column]
    probability = zeros if sample.design == WEIGHTED else np.minimum(sample.columns["incl_prob"] / above, 1)
    fraction = zeros if single_cuts else probability
    return [*levels, _Level(np.arange(len(sample)), sample.codes(*names, "rank"), probability, fraction, ones < 0)]


def _stage(levels: list[_Level], depth: np.ndarray, number: int) -> Stage:
    """Each plot's ``number``-th random level. ``depth`` counts its random levels down to each."""
    plots, drawn = np.arange(len(depth)), depth[:, -1] >= number
    level = np.where(drawn, np.argmax(depth == number, axis=1), len(levels) - 1)

    def own(name: str) -> np.ndarray:
        return np.stack([getattr(each, name) for each in levels])[level, plots]

    member = renumbered(level * len(plots) + own("member"))
    first = np.unique(member, return_index=True)[1]
    return Stage(
        member,
        stratum=renumbered(np.where(drawn, level * len(plots) + own("stratum"), -1)[first]),
        inclusion_probability=np.where(drawn, own("inclusion_probability"), 1)[first],
        sampling_fraction=np.where(drawn, own("sampling_fraction"), 1)[first],
        reach=np.ones(len(first)),
        is_cluster=(drawn & own("is_cluster"))[first],
    )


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
