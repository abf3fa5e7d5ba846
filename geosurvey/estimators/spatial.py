"""The spatial estimator of Biswas et al. (2017, 2020): the mean over the frame of an inverse-distance map."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from geosurvey.estimators.base import Estimator, Mapper
from geosurvey.estimators.problem import Block, Problem
from geosurvey.imputation.base import Imputer
from geosurvey.model.plots import Replicates
from geosurvey.model.strata import frame_strata
from geosurvey.spatial import distances, idw
from geosurvey.spatial.nodes import Nodes
from geosurvey.support.errors import InputError, listing
from geosurvey.support.groups import divide, members

_EQUAL_ENOUGH = 1.05  # the cells of a raster differ a little in area, and so in probability
_UNEVEN_AREAS = 0.8  # coefficient of variation


@dataclass(frozen=True, eq=False)
class Partition:
    """Cells that are each mapped from their own plots: the strata, or each domain's part of each stratum.

    A figure is the mean of its cells by area. Cells with no plot are left out of it.
    """

    strata: int
    plots: dict[int, np.ndarray]
    count: np.ndarray
    area: np.ndarray
    means: np.ndarray

    def combine(self, cells: np.ndarray) -> np.ndarray:
        """From cells × columns to figures × columns."""
        cells = cells.reshape(-1, self.strata, cells.shape[1])
        area = self.area.reshape(-1, self.strata, 1) * ~np.isnan(cells)
        return divide((area * np.nan_to_num(cells)).sum(axis=1), area.sum(axis=1))

    def combine_variances(self, cells: np.ndarray) -> np.ndarray:
        used = ~np.isnan(self.means).reshape(-1, self.strata)
        area, cells = self.area.reshape(used.shape) * used, np.where(used, cells.reshape(used.shape), 0)
        return divide((area**2 * cells).sum(axis=1), area.sum(axis=1) ** 2)


class Spatial(Estimator):
    """spatial(area × yield) / spatial(area), within each stratum; the papers' estimator when areas are equal.

    Weighting the map by area instead is badly biased where large units yield more. The map pulls towards the overall
    mean, so a domain uses its own plots only. Inclusion probabilities play no part, so they must be equal.
    """

    uses_auxiliaries = False

    def __init__(self, problem: Problem, imputer: Imputer | None) -> None:
        sample = problem.sample
        chances = [problem.plots.probability[rows] for rows in members(sample.codes("stratum")).values()]
        if sample.design in ("pps", "two-stage") or any(own.max() > _EQUAL_ENOUGH * own.min() for own in chances):
            raise InputError(
                "The spatial estimator needs plots drawn one by one with equal probability, which "
                f"this {sample.design} "
                "sample's were not. Use --estimator kriging, mean, ratio or regression."
            )
        super().__init__(problem, imputer)
        problem.strata = frame_strata(sample, problem.options.strata)
        self._strata = len(problem.strata.names) if problem.strata else 1
        self._by_domain = [False, True] if problem.domains else [False]
        problem.note_fast_maps()
        self.partitions = [self._partition(by_domain) for by_domain in self._by_domain]
        self._check_strata()
        areas = problem.frame.preview.area
        if areas.std() > _UNEVEN_AREAS * areas.mean():
            problem.warnings.append(
                "The units' areas vary so much that the spatial estimator's interval may be too narrow. "
                "Use --estimator kriging, and draw a balanced sample next time."
            )

    @cached_property
    def means(self) -> np.ndarray:
        return np.vstack([partition.combine(partition.means[:, None]) for partition in self.partitions])[:, 0]

    @cached_property
    def distance_factor(self) -> float:
        if not self.problem.exact:
            self.problem.approximations.append(f"distance factor: from {distances.SUBSAMPLE:,} units")
        return self.problem.frame.distance_factor_by(self.problem.exact)

    def strata_plots(self) -> list[tuple[np.ndarray, int]]:
        """Each stratum's plots and its number of units, but for a stratum that is a single unit."""
        whole = self.partitions[0]
        return [(rows, int(whole.count[cell])) for cell, rows in whole.plots.items() if len(rows) > 1]

    def replicate(self, values: np.ndarray, replicates: Replicates) -> np.ndarray:
        figures, drawn = [], replicates.drawn.copy()
        for cell, rows in self.partitions[0].plots.items():
            drawn[rows] |= self.partitions[0].count[cell] == 1
        values = np.broadcast_to(values, drawn.shape)
        for partition, nodes in zip(self.partitions, self._nodes):
            cells = np.full((len(partition.count), drawn.shape[1]), np.nan)
            for cell, rows in partition.plots.items():
                weights = idw.shares(nodes[cell], self.plots.xy[rows], drawn[rows]) * self.plots.area[rows, None]
                cells[cell] = divide((weights * values[rows]).sum(axis=0), weights.sum(axis=0))
            figures.append(partition.combine(cells))
        return np.vstack(figures)

    def mapper(self) -> Mapper:
        """The plain inverse-distance map of yield, within each stratum."""
        return partial(_map, self.partitions[0].plots, self.plots.xy, self.values, self.problem.exact)

    @cached_property
    def _nodes(self) -> list[dict[int, Nodes]]:
        """The plots stay as nodes of their own: a replicate predicts those that it leaves out."""
        problem, found = self.problem, []
        for by_domain in self._by_domain:
            cell = partial(_cell, self._strata, by_domain)
            rest = problem.nodes(cell, by_area=False, without=problem.sample.keys, count=max(4096, 2 * len(self.plots)))
            nodes = Nodes.join([rest, Nodes.single(self.plots.xy, np.ones(len(self.plots)), cell(problem.sampled))])
            found.append({code: nodes[rows] for code, rows in members(nodes.group).items()})
        return found

    def _partition(self, by_domain: bool) -> Partition:
        problem, cell = self.problem, partial(_cell, self._strata, by_domain)
        plots = members(cell(problem.sampled))
        values = self.domain_values if by_domain else self.values
        columns = np.column_stack([self.plots.area * values, self.plots.area])
        size = self._strata * (problem.domain_count if by_domain else 1)
        sums = partial(_cell_sums, cell, size, plots, self.plots.xy, columns, problem.exact)
        count, area, production, mapped_area = problem.frame_sums("Mapping", sums).T
        return Partition(self._strata, plots, count.astype(np.int64), area, divide(production, mapped_area))

    def _check_strata(self) -> None:
        strata, whole = self.problem.strata, self.partitions[0]
        if strata is None:
            return
        if thin := [
            name for cell, name in enumerate(strata.names) if len(whole.plots.get(cell, ())) < min(2, whole.count[cell])
        ]:
            raise InputError(
                f"The spatial estimator needs two plots in every stratum, and {listing(thin)} has fewer. Use "
                "--estimator kriging, or --estimator mean with --single-cluster collapse."
            )
        if self.problem.domains:
            cells = self.partitions[1]
            bare = (np.isnan(cells.means) & (cells.count > 0)).reshape(-1, self._strata).any(axis=1)
            if partial_names := [
                name
                for name, gap, mean in zip(self.problem.domains.names, bare, self.means[1:])
                if gap and not np.isnan(mean)
            ]:
                self.problem.warnings.append(
                    f"Domain {listing(partial_names)} has land in a stratum where it has no plot, and its yield leaves "
                    "that land out. --estimator kriging covers it."
                )


def _cell(strata: int, by_domain: bool, block: Block) -> np.ndarray:
    return block.domain * strata + block.stratum if by_domain else block.stratum


def _cell_sums(
    cell: partial[np.ndarray],
    size: int,
    plots: dict[int, np.ndarray],
    xy: np.ndarray,
    columns: np.ndarray,
    exact: bool,
    block: Block,
) -> np.ndarray:
    """For each cell: its units, its area, and the sums of the mapped columns."""
    sums = np.zeros((size, 4))
    for code, rows in members(cell(block)).items():
        sums[code, :2] = len(rows), block.units.area[rows].sum()
        if code in plots:
            sums[code, 2:] = idw.predict(block.units.xy[rows], xy[plots[code]], columns[plots[code]], exact).sum(axis=0)
    return sums


def _map(
    plots: dict[int, np.ndarray], xy: np.ndarray, values: np.ndarray, exact: bool, block: Block
) -> tuple[np.ndarray, None]:
    mapped = np.empty(len(block.units))
    for code, rows in members(block.stratum).items():
        mapped[rows] = idw.predict(block.units.xy[rows], xy[plots[code]], values[plots[code]], exact)[:, 0]
    return mapped, None
