"""The frame as one estimate sees it, with its auxiliaries, domains and strata; and the ways of passing over it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from geosurvey.model.frame import Auxiliaries, Frame, Labels, Units
from geosurvey.model.notes import Notes, approximation
from geosurvey.spatial.distances import EXACT_UNITS
from geosurvey.spatial.nodes import Nodes, square_side
from geosurvey.support import progress
from geosurvey.support.groups import divide
from geosurvey.support.parallel import Workers

_NODES_PER_GROUP = 48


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


@dataclass(frozen=True, eq=False)
class FrameView:
    """``exact`` allows no approximation. ``strata`` are set by the methods that need every unit's stratum."""

    frame: Frame
    aux: Auxiliaries
    domains: Labels | None
    workers: Workers
    exact: bool
    strata: Labels | None = None

    @property
    def domain_count(self) -> int:
        return len(self.domains.names) if self.domains else 0

    @property
    def files(self) -> tuple[Path, ...]:
        groups = (labels for labels in (self.domains, self.strata) if labels)
        return (*self.frame.files, *self.aux.files, *(file for labels in groups for file in labels.files))

    def covered(self, membership: sparse.csr_array, observed: np.ndarray) -> np.ndarray:
        """The figures in which every unit has a value."""
        return (membership @ observed == self.totals.count) & self.frame.is_complete

    @property
    def map_notes(self) -> Notes:
        if self.exact:
            return Notes()
        return approximation(f"map: distant plots are summed by tiles, as the frame has over {EXACT_UNITS:,} units")

    @cached_property
    def totals(self) -> Totals:
        if not self.domains:
            return Totals(np.array([self.frame.size]), np.array([self.frame.area]), np.zeros((1, len(self.aux))))
        return self.frame.remembered(("totals", self.domains, self.aux), self._domain_totals)

    def block(self, units: Units) -> Block:
        codes = (by.at(units.keys) if by else np.zeros(len(units), np.int64) for by in (self.domains, self.strata))
        return Block(units, (self.aux.at(units.keys) - self.aux.mean) / self.aux.span, *codes)

    def blocks(self, label: str) -> Iterator[Block]:
        return map(self.block, progress.track(self.frame.blocks(), label, self.frame.block_count))

    def over_frame(self, label: str, function: Callable[[Block], Any]) -> Iterator[Any]:
        """The function's result for each block, computed by the workers. It must pickle without the frame."""
        workers = self.workers if self.frame.block_count > 1 else Workers()
        return workers.map(function, ((block,) for block in self.blocks(label)))

    def frame_sums(self, label: str, function: Callable[[Block], np.ndarray]) -> np.ndarray:
        return reduce(np.add, self.over_frame(label, function))

    def nodes(
        self, group: Callable[[Block], np.ndarray], by_area: bool, without: np.ndarray, count: int
    ) -> tuple[Nodes, Notes]:
        """The frame but for the keys ``without``: unit by unit when exact, else condensed to about ``count`` nodes."""
        count = max(count, _NODES_PER_GROUP * self.domain_count)
        condense = not self.exact and self.frame.size > 1.5 * count
        side = self._node_side(count) if condense else 0.0
        parts = []
        for block in self.blocks("Condensing the frame"):
            kept = ~np.isin(block.units.keys, without)
            weights = block.units.area[kept] if by_area else np.ones(kept.sum())
            nodes = Nodes.single(block.units.xy[kept], weights, group(block)[kept])
            parts.append(nodes.merged(side) if condense else nodes)
        if not condense:
            return Nodes.join(parts), Notes()
        return _merged(Nodes.join(parts), side)

    def condensed(self, nodes: Nodes, count: int) -> tuple[Nodes, Notes]:
        """Nodes of one group, made fewer if they are well over ``count``."""
        if self.exact or len(nodes) <= 1.5 * count:
            return nodes, Notes()
        return _merged(nodes, self._node_side(count))

    def _node_side(self, count: int) -> float:
        """Where the preview is too thin to fill so many squares, it is asked for fewer and larger ones."""
        xy = self.frame.preview.xy[: 16 * count]
        fewer = min(count, len(xy) // 4) if len(xy) < self.frame.size else count
        return square_side(xy, fewer) * np.sqrt(fewer / count)

    def _domain_totals(self) -> Totals:
        sums = np.zeros((1 + self.domain_count, 2 + len(self.aux)))
        for block in map(self.block, self.frame.runs("Adding up the frame")):
            area = block.units.area
            columns = np.column_stack([np.ones(len(area)), area, block.x * area[:, None]])
            sums += domain_sums(block.domain, columns, self.domain_count)
        return Totals(sums[:, 0].round().astype(np.int64), sums[:, 1], divide(sums[:, 2:], sums[:, 1:2]))


def _merged(nodes: Nodes, side: float) -> tuple[Nodes, Notes]:
    nodes = nodes.merged(side)
    return nodes, approximation(f"nodes: the standard error sees the frame as {len(nodes):,} weighted points")


def domain_sums(domain: np.ndarray, columns: np.ndarray, domains: int) -> np.ndarray:
    """Column sums for the whole, then for each domain."""
    whole = columns.sum(axis=0, keepdims=True)
    if not domains:
        return whole
    return np.vstack([whole, np.column_stack([np.bincount(domain, column, domains) for column in columns.T])])
