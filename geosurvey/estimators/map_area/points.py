"""The reference points that have a class, weighted so that they add up to the areas which the map knows."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from geosurvey.model.calibration import Calibration
from geosurvey.model.contributions import Contributions
from geosurvey.model.frame import Frame, Labels
from geosurvey.model.plots import Plots
from geosurvey.model.reference import Reference
from geosurvey.model.sample import WEIGHTED, Sample
from geosurvey.model.stages import Stage, Stages
from geosurvey.model.survey import Survey
from geosurvey.support import progress
from geosurvey.support.errors import InputError, listing, typed
from geosurvey.support.groups import combined, varies_within
from geosurvey.variance.of_influence import design_variance

_SURELY_HIT = 7  # a class that random points should hit so often is missed less than once in a thousand samples


@dataclass(frozen=True, eq=False)
class MapAreas:
    """What the map alone says, with a row for the whole and then for each domain."""

    of_classes: np.ndarray
    units_of_classes: np.ndarray
    of_groups: sparse.csr_array


@dataclass(frozen=True, eq=False)
class Points:
    """*Groups* are the parts of the map whose area is known: the strata, or without any, the map's classes.

    ``lone`` is the land that a point stands for where it is the only one, or in the only cluster, of its group, and
    0 elsewhere. ``unvisited`` is the area of the classes that no point of an unstratified sample fell in.
    """

    plots: Plots
    stages: Stages
    weight: np.ndarray
    group: np.ndarray
    mapped: np.ndarray
    seen: np.ndarray
    known: MapAreas
    lone: np.ndarray
    unvisited: float

    @classmethod
    def of(cls, reference: Reference, domains: Labels | None) -> "Points":
        answered, frame = reference.seen >= 0, reference.frame
        is_stratified = "stratum" in reference.sample.columns
        groups = reference.strata if is_stratified else reference.mapped
        known = _map_areas(frame, reference.mapped, groups, domains)
        sample = _respondents(reference.sample, answered)
        group = groups.at(sample.keys) if groups else np.zeros(len(sample), np.int64)
        sizes = known.of_groups[[0]].toarray()[0]
        empty = (np.bincount(group, minlength=len(sizes)) == 0) & (sizes > 0)
        if groups and empty.any():
            _check_chance(groups, empty, sizes, len(sample), is_stratified, frame)
            known = _merged(known, empty, into=int(np.argmax(sizes * ~empty)))
        if not is_stratified and sample.design in ("srswor", WEIGHTED) and "cluster" not in sample.columns:
            sample = _post_stratified(sample, group, known.units_of_classes[0])
        weight = reference.weight[answered]
        if is_stratified and groups is None:
            weight = weight / _response_rates(reference.sample, answered, reference.weight)
        weight = weight * known.of_groups[[0]].toarray()[0][group] / np.bincount(group, weight)[group]
        survey = Survey(sample, np.zeros(len(sample)))
        plots, stages = Plots.of(survey, frame.auxiliaries(None), domains), Stages.of(survey)
        lone = _lone(stages.first, group, weight)
        mapped, seen = reference.mapped.at(sample.keys), reference.seen[answered]
        return cls(plots, stages, weight, group, mapped, seen, known, lone, float(sizes[empty].sum()))

    def total(self, values: np.ndarray) -> np.ndarray:
        """Σ wᵢ·valueᵢ, for the whole and each domain."""
        return self.plots.membership @ (self.weight * values)

    def variance(self, influence: Contributions) -> np.ndarray:
        """By the design, once the groups' areas are fixed."""
        return design_variance(self.plots, self.stages, Calibration(self.group).residual(self.weight, influence))

    def unmeasured(self, counting: np.ndarray | float = 1.0) -> np.ndarray:
        """For a lone point, the most variance that a yes or no can have: a quarter."""
        return self.plots.membership @ (counting * self.lone**2) / 4

    @property
    def degrees_of_freedom(self) -> int:
        first = self.stages.first
        return max(int((first.stratum >= 0).sum() - first.stratum.max() - 1), 1)


def _lone(first: Stage, group: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Points that have nothing to be compared with share the square of the land that they stand for together."""
    member = first.member
    alone = (first.stratum_size[member] == 1) | (~varies_within(member, group) & (first.stratum[member] >= 0))
    together = combined(alone, member)
    land, count = np.bincount(together, weight)[together], np.bincount(together)[together]
    return alone * land * np.sqrt(first.factor[member] / count)


def _map_areas(frame: Frame, classes: Labels, groups: Labels | None, domains: Labels | None) -> MapAreas:
    rows, count = len(domains.names) if domains else 1, len(classes.names)
    areas, units = np.zeros((2, rows * count))
    of_groups = sparse.csr_array((rows, len(groups.names) if groups else 1))
    for block in progress.track(frame.blocks(), "Measuring the map", frame.block_count):
        domain, group = (by.at(block.keys) if by else np.zeros(len(block), np.int64) for by in (domains, groups))
        cell = domain * count + (group if groups is classes else classes.at(block.keys))
        areas += np.bincount(cell, block.area, len(areas))
        units += np.bincount(cell, minlength=len(areas))
        cell = domain * of_groups.shape[1] + group
        if rows * of_groups.shape[1] <= len(block):  # adding up first saves sorting a million cells
            of_groups += sparse.csr_array(np.bincount(cell, block.area, np.prod(of_groups.shape)).reshape(rows, -1))
        else:
            of_groups += sparse.csr_array((block.area, (domain, group)), shape=of_groups.shape)
    areas, units = areas.reshape(rows, count), units.reshape(rows, count)
    if domains is None:
        return MapAreas(areas, units, of_groups)
    whole = sparse.csr_array(of_groups.sum(axis=0)[None])
    return MapAreas(
        np.vstack([areas.sum(axis=0), areas]),
        np.vstack([units.sum(axis=0), units]),
        sparse.vstack([whole, of_groups], format="csr"),
    )


def _response_rates(sample: Sample, answered: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """For each point with a class, that of its stratum."""
    stratum = sample.codes("stratum")
    return (np.bincount(stratum, weight * answered) / np.bincount(stratum, weight))[stratum[answered]]


def _respondents(sample: Sample, answered: np.ndarray) -> Sample:
    """The points that have a class are taken for a random part of their stratum's."""
    kept, rates = sample.only(answered), _response_rates(sample, answered, np.ones(len(sample)))
    if "stratum" in sample.columns and (lost := set(sample.columns["stratum"]) - set(kept.columns["stratum"])):
        raise InputError(
            f"No point of stratum {listing(sorted(lost))} has a class, so nothing is known of what is there. Fill in "
            "some, or leave that part of the map out with --where and --survey-where."
        )
    return replace(kept, columns=kept.columns | {"incl_prob": kept.columns["incl_prob"] * rates})


def _post_stratified(sample: Sample, group: np.ndarray, units: np.ndarray) -> Sample:
    """Given how many fell in each class, a simple random sample is a stratified one."""
    fraction = np.bincount(group)[group] / units[group] * (sample.design != WEIGHTED)
    return replace(sample, columns=sample.columns | {"stratum": group, "incl_prob": fraction})


def _check_chance(groups: Labels, empty: np.ndarray, sizes: np.ndarray, n: int, stratified: bool, frame: Frame) -> None:
    if not stratified and (n * sizes[empty] / sizes.sum()).max() < _SURELY_HIT:
        return
    absent = [name for name, is_empty in zip(groups.names, empty) if is_empty]
    rest = [name for name, size in zip(groups.names, sizes * ~empty) if size]
    where = f"{groups.name}={','.join(rest)}" if len(rest) <= 12 else f"{groups.name}!={','.join(absent)}"
    raise InputError(
        f"No point with a class lies in {'stratum' if stratified else 'class'} {listing(absent)}, which is "
        f"{sizes[empty].sum() / sizes.sum():.2%} of {frame.name}, so nothing is known of what is there. Add points in "
        f"it; or, to estimate the rest of the map alone, pass --where {typed(where)}."
    )


def _merged(known: MapAreas, empty: np.ndarray, into: int) -> MapAreas:
    place = np.where(empty, into, np.arange(len(empty)))
    moving = sparse.csr_array((np.ones(len(empty)), (np.arange(len(empty)), place)), shape=(len(empty),) * 2)
    return replace(known, of_groups=sparse.csr_array(known.of_groups @ moving))
