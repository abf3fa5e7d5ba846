"""Everything that one estimate is asked, and its ways of passing over the frame."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

import numpy as np
from scipy import sparse

from geosurvey.imputation.base import Settings
from geosurvey.model.frame import Frame, Labels, Source, Units
from geosurvey.model.plots import Plots
from geosurvey.model.sample import Sample
from geosurvey.spatial.distances import EXACT_UNITS
from geosurvey.spatial.nodes import Nodes, square_side
from geosurvey.support import progress
from geosurvey.support.parallel import Workers

_NODES_PER_GROUP = 48


@dataclass(frozen=True)
class Options:
    """The arguments of `estimate` that methods read."""

    settings: Settings = field(default_factory=Settings)
    replicates: int | None = None
    subsample: int | None = None
    strata: Source | None = None
    single_cluster: str = "refuse"
    size: Source | None = None
    populations: int = 20
    imputations: int = 5
    imputation_model: str = "size-log"


@dataclass(frozen=True, eq=False)
class Block:
    """Some units with all that a method may need of them. Plain arrays, so that it can be sent to a worker."""

    units: Units
    x: np.ndarray
    domain: np.ndarray
    stratum: np.ndarray


@dataclass(frozen=True, eq=False)
class Totals:
    """Of the frame: the whole first, then each domain. ``x`` holds area-weighted means of standardised auxiliaries."""

    count: np.ndarray
    area: np.ndarray
    x: np.ndarray


@dataclass(eq=False)
class Problem:
    """Figures come as arrays with the whole first and then each domain. Methods add to the two lists of notes."""

    plots: Plots
    domains: Labels | None
    options: Options
    rng: np.random.Generator
    workers: Workers
    strata: Labels | None = None  # set by the methods that need every unit's stratum
    warnings: list[str] = field(default_factory=list)
    approximations: list[str] = field(default_factory=list)

    @property
    def sample(self) -> Sample:
        return self.plots.survey.sample

    @property
    def frame(self) -> Frame:
        return self.sample.frame

    @property
    def replicates(self) -> int:
        return self.options.replicates or 1000

    @property
    def exact(self) -> bool:
        return self.options.settings.exact or self.frame.size <= EXACT_UNITS

    @property
    def domain_count(self) -> int:
        return len(self.domains.names) if self.domains else 0

    @cached_property
    def sampled(self) -> Block:
        return self.block(Units(self.sample.keys, self.plots.xy, self.plots.area))

    @cached_property
    def membership(self) -> sparse.csr_array:
        """1 where a plot (column) counts towards a figure (row)."""
        plots = np.arange(len(self.plots))
        rows = np.r_[0 * plots, self.sampled.domain + 1] if self.domains else 0 * plots
        shape = (1 + self.domain_count, len(plots))
        return sparse.csr_array((np.ones(len(rows)), (rows, np.resize(plots, len(rows)))), shape=shape)

    @cached_property
    def totals(self) -> Totals:
        def compute() -> Totals:
            sums = np.zeros((1 + self.domain_count, 2 + len(self.plots.aux)))
            for block in self.blocks("Adding up the frame"):
                area = block.units.area
                sums += self.by_domain(
                    block.domain, np.column_stack([np.ones(len(area)), area, block.x * area[:, None]])
                )
            return Totals(sums[:, 0].round().astype(np.int64), sums[:, 1], sums[:, 2:] / sums[:, 1:2])

        if not self.domains:
            return Totals(np.array([self.frame.size]), np.array([self.frame.area]), np.zeros((1, len(self.plots.aux))))
        return self.frame.remembered(("totals", self.domains, self.plots.aux), compute)

    def by_domain(self, domain: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return domain_sums(domain, columns, self.domain_count)

    def block(self, units: Units) -> Block:
        aux = self.plots.aux
        codes = (by.at(units.keys) if by else np.zeros(len(units), np.int64) for by in (self.domains, self.strata))
        return Block(units, (aux.at(units.keys) - aux.mean) / aux.span, *codes)

    def blocks(self, label: str) -> Iterator[Block]:
        return map(self.block, progress.track(self.frame.blocks(), label, self.frame.block_count))

    def over_frame(self, label: str, function: Callable[[Block], Any]) -> Iterator[Any]:
        """The function's result for each block, computed by the workers. It must pickle without the frame."""
        workers = self.workers if self.frame.block_count > 1 else Workers()
        return workers.map(function, ((block,) for block in self.blocks(label)))

    def frame_sums(self, label: str, function: Callable[[Block], np.ndarray]) -> np.ndarray:
        return reduce(np.add, self.over_frame(label, function))

    def nodes(self, group: Callable[[Block], np.ndarray], by_area: bool, without: np.ndarray, count: int) -> Nodes:
        """The frame but for the keys ``without``: unit by unit when exact, else condensed to about ``count`` nodes."""
        count = max(count, _NODES_PER_GROUP * self.domain_count)
        condense = not self.exact and self.frame.size > 1.5 * count
        side = square_side(self.frame.preview.xy[: 16 * count], count) if condense else 0.0
        parts = []
        for block in self.blocks("Condensing the frame"):
            units, kept = block.units, ~np.isin(block.units.keys, without)
            nodes = Nodes.single(
                units.xy[kept], units.area[kept] if by_area else np.ones(kept.sum()), group(block)[kept]
            )
            parts.append(nodes.merged(side) if condense else nodes)
        if not condense:
            return Nodes.join(parts)
        nodes = Nodes.join(parts).merged(side)
        self.approximations.append(f"nodes: the standard error sees the frame as {len(nodes):,} weighted points")
        return nodes

    def note_fast_maps(self) -> None:
        if not self.exact:
            self.approximations.append(
                f"map: distant plots are summed by tiles, as the frame has over {EXACT_UNITS:,} units"
            )


def domain_sums(domain: np.ndarray, columns: np.ndarray, domains: int) -> np.ndarray:
    """Column sums for the whole, then for each domain."""
    whole = columns.sum(axis=0, keepdims=True)
    if not domains:
        return whole
    return np.vstack([whole, np.column_stack([np.bincount(domain, column, domains) for column in columns.T])])
