"""The frame as one draw sees it: each unit's stratum, cluster and size."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from geosurvey.designs import Design, pool
from geosurvey.designs.pool import Pool, Request, Tally
from geosurvey.model.frame import Auxiliaries, Frame, Labels, Source, Units
from geosurvey.support.errors import InputError, listing
from geosurvey.support.groups import members


@dataclass(frozen=True, eq=False)
class Layout:
    frame: Frame
    design: Design
    aux: Auxiliaries
    strata: Labels | None
    clusters: Labels | None
    size_source: Source | None

    @property
    def names(self) -> tuple[str, ...]:
        return self.strata.names if self.strata else (self.frame.name,)

    @property
    def _sources(self) -> list[Any]:
        size = [] if self.size_source in (None, "area", "equal") else [self.frame.numbers(str(self.size_source))]
        return [*self.aux.columns, *size, *filter(None, (self.strata, self.clusters))]

    @property
    def files(self) -> tuple[Any, ...]:
        return (*self.frame.files, *(file for source in self._sources for file in source.files))

    @property
    def warnings(self) -> list[str]:
        others = (warning for source in self._sources for warning in source.warnings)
        return list(dict.fromkeys([*self.frame.warnings, *self.aux.warnings, *others]))

    def stratum(self, units: Units) -> np.ndarray:
        return self.strata.at(units.keys) if self.strata else np.zeros(len(units), np.int64)

    def cluster(self, units: Units) -> np.ndarray:
        """A cluster is a name within a stratum: two blocks may each have a village of the same name."""
        if not self.clusters:
            return self.stratum(units)
        return self.stratum(units) * len(self.clusters.names) + self.clusters.at(units.keys)

    def size(self, units: Units) -> np.ndarray:
        if self.size_source == "equal" or not (self.design.by_size or self.clusters):
            return np.ones(len(units))
        if self.size_source in (None, "area"):
            return units.area
        sizes = self.frame.numbers(str(self.size_source)).at(units.keys)
        if (bad := ~(sizes > 0)).any():
            raise InputError(
                f"The size {self.size_source!r} is empty, zero or negative for unit "
                f"{listing(self.frame.ids(units.keys[bad]))}, "
                "which could never be drawn. Correct it, or pass --size area."
            )
        return sizes

    def pools(self, units: Units, first_phase_probability: np.ndarray, parts: list[np.ndarray]) -> list[Pool]:
        columns = (
            units.xy,
            units.area / first_phase_probability,
            self.size(units) / first_phase_probability,
            self.aux.at(units.keys),
            self.cluster(units),
        )
        return [Pool(*(column[rows] for column in columns)) for rows in parts]


def thin(
    layout: Layout, totals: Tally, shares: np.ndarray, request: Request, rng: np.random.Generator
) -> tuple[Units, np.ndarray]:
    """A first phase that leaves the design at least fifty candidates per plot, and each one's chance."""
    wanted = np.maximum(pool.POOL_UNITS * shares // shares.sum(), 50 * (shares + request.reserves))
    if layout.design.by_size:
        rates = np.where(wanted < totals.count, wanted / totals.size, np.inf)
        return pool.thin_by_size(layout.frame, layout.stratum, layout.size, rates, rng)
    if not layout.clusters:
        return pool.thin_equally(
            layout.frame, layout.stratum, dict(enumerate(totals.count)), dict(enumerate(wanted)), rng
        )
    counts: Counter[int] = Counter()
    for block in pool.scan(layout.frame, "Counting clusters"):
        counts.update({code: len(rows) for code, rows in members(layout.cluster(block)).items()})
    each = max(pool.POOL_UNITS // len(counts), 500 + request.reserves)
    return pool.thin_equally(layout.frame, layout.cluster, counts, dict.fromkeys(counts, each), rng)
