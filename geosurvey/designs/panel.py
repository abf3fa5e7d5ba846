"""A rotating panel: each design, drawn so that it keeps a share of an earlier sample."""

from dataclasses import dataclass

import numpy as np

from geosurvey.designs.allocation import apportion
from geosurvey.designs.layout import Layout
from geosurvey.designs.past import Past, cluster_names
from geosurvey.designs.pool import Pool, Request, Selection
from geosurvey.designs.rotation import reserves_for, rotate
from geosurvey.model.counterparts import Counterparts
from geosurvey.model.frame import Units
from geosurvey.spatial.pivotal import balancing_space, proportional
from geosurvey.support.choices import SPREAD_DESIGNS
from geosurvey.support.groups import members


@dataclass(frozen=True, eq=False)
class Candidates:
    """Of one stratum's pool: the units' keys now and before (-1 for new ones), and their chance of being in it."""

    keys: np.ndarray
    earlier_keys: np.ndarray
    first_phase_probability: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "Candidates":
        return Candidates(self.keys[rows], self.earlier_keys[rows], self.first_phase_probability[rows])


@dataclass(frozen=True, eq=False)
class Panel:
    past: Past
    layout: Layout
    share: float

    def joined(self, units: Units, first_phase_probability: np.ndarray) -> tuple[Units, np.ndarray]:
        """A thinned frame, with the earlier plots put back for certain."""
        frame = self.layout.frame
        plots = Counterparts.between(self.past.layout.frame, frame)(self.past.keys)
        plots = np.unique(plots[plots >= 0])
        others = ~np.isin(units.keys, plots)
        return Units.join([units[others], frame.take(plots)]), np.r_[
            first_phase_probability[others], np.ones(len(plots))
        ]

    def candidates(self, units: Units, first_phase_probability: np.ndarray) -> Candidates:
        earlier_keys = Counterparts.between(self.layout.frame, self.past.layout.frame)(units.keys)
        return Candidates(units.keys, earlier_keys, first_phase_probability)

    def select(self, units: Candidates, pool: Pool, n: int, request: Request, rng: np.random.Generator) -> Selection:
        """Like a design's own ``select``, with the column ``kept``."""
        if self.layout.clusters:
            return self._in_two_stages(units, pool, n, request, rng)
        space = balancing_space(pool.xy, pool.aux, pool.weight) if self.layout.design.name in SPREAD_DESIGNS else None
        return self._among(units, proportional(pool.size, n), self.share, request.reserves, rng, space)

    def _among(
        self,
        units: Candidates,
        wanted: np.ndarray,
        share: float,
        reserves: int,
        rng: np.random.Generator,
        space: np.ndarray | None = None,
    ) -> Selection:
        known, earlier = units.earlier_keys >= 0, np.zeros(len(wanted))
        if known.any():
            earlier[known] = self.past.probability(units.earlier_keys[known]) / units.first_phase_probability[known]
        drawn = np.isin(units.earlier_keys, self.past.keys)
        main = rotate(wanted, np.minimum(earlier, 1), drawn, share, rng, space)
        rows = np.r_[main, reserves_for(main, wanted, reserves, rng)] if reserves else main
        reserve = np.maximum(np.arange(len(rows)) - len(main) + 1, 0)
        return {"row": rows, "incl_prob": wanted[rows], "reserve": reserve, "kept": drawn[rows].astype(np.int64)}

    def _in_two_stages(
        self, units: Candidates, pool: Pool, n: int, request: Request, rng: np.random.Generator
    ) -> Selection:
        """The clusters rotate, and one that stays keeps its plots."""
        clusters = list(members(pool.cluster).values())
        names = cluster_names(self.layout, units.keys[[rows[0] for rows in clusters]])
        earlier, drawn = np.array([self.past.clusters.get(name, (0.0, False)) for name in names]).T
        sizes = np.array([pool.size[rows].sum() if request.clusters_by_size else 1.0 for rows in clusters])
        wanted = proportional(sizes, request.clusters)
        chosen = rng.permutation(rotate(wanted, earlier, drawn > 0, self.share, rng))
        room = np.array([len(clusters[place]) for place in chosen])
        counts = apportion(min(n, int(room.sum())), np.ones(len(chosen)), np.ones(len(chosen), int), room)
        parts = []
        for place, count in zip(chosen, counts):
            own = self._still_in(units[clusters[place]], names[place])
            part = self._among(own, proportional(1 / own.first_phase_probability, count), 1, request.reserves, rng)
            part |= {"row": clusters[place][part["row"]], "incl_prob": part["incl_prob"] * wanted[place]}
            parts.append(part | {"clus_prob": np.full(len(part["row"]), wanted[place])})
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _still_in(self, units: Candidates, cluster: tuple[str, str]) -> Candidates:
        """A unit that has moved from another cluster counts as new."""
        keys, known = units.earlier_keys.copy(), units.earlier_keys >= 0
        keys[known] = np.where(
            [name == cluster for name in cluster_names(self.past.layout, keys[known])], keys[known], -1
        )
        return Candidates(units.keys, keys, units.first_phase_probability)
