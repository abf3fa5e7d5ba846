"""An earlier draw, worked out again: the probability that it gave every unit, drawn or not."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geosurvey.designs import DESIGNS, pool
from geosurvey.designs.layout import Layout
from geosurvey.model.frame import Units
from geosurvey.model.sample import Sample
from geosurvey.model.strata import frame_strata
from geosurvey.spatial.pivotal import proportional
from geosurvey.support.errors import InputError
from geosurvey.support.groups import members

_CLOSE = 0.03  # thinning and released reserves move a probability a little


@dataclass(frozen=True, eq=False)
class Past:
    """``keys`` are those drawn, without reserves.

    In two stages ``probability`` is within the cluster, and ``clusters`` has each one's own, and whether it was drawn.
    """

    layout: Layout
    keys: np.ndarray
    probability: Callable[[np.ndarray], np.ndarray]
    clusters: dict[tuple[str, str], tuple[float, bool]]

    @classmethod
    def of(cls, sample: Sample, name: str) -> "Past":
        """Refuses a sample whose recorded probabilities do not come out again."""
        frame, options, is_main = (
            sample.frame,
            sample.options,
            sample.columns.get("reserve", np.zeros(len(sample))) == 0,
        )
        main = sample.only(is_main)
        if sample.design == "two-stage" and "cluster" not in options:
            raise InputError(f"{name} does not record where its clusters are, so it cannot be kept. Draw afresh.")
        clusters = frame.labels(options["cluster"]) if sample.design == "two-stage" else None
        strata = frame_strata(sample, None)
        layout = Layout(frame, DESIGNS[sample.design], frame.auxiliaries(None), strata, clusters, options.get("size"))
        if clusters:
            past = _in_two_stages(layout, main.keys, options.get("cluster_selection", "size") == "size")
            of_clusters = [past.clusters[each][0] for each in cluster_names(layout, main.keys)]
            found = np.array(of_clusters) * past.probability(main.keys)
        else:
            held_back = ~is_main & ("keep_share" not in options)  # a rotation draws its reserves afterwards
            past = _in_one_stage(layout, main.keys, sample.keys[held_back])
            found = past.probability(main.keys)
        if not np.allclose(found, main.columns["incl_prob"], rtol=_CLOSE, atol=0):
            raise InputError(
                f"The probabilities in {name} are not those of a {sample.design} sample of {len(main):,} from "
                f"{frame.name}, so the new ones would be wrong. Give --keep the sample as it was drawn, with all its "
                "rows; and if the frame has changed, name the earlier one with --keep-frame or --keep-area."
            )
        return past


def cluster_names(layout: Layout, keys: np.ndarray) -> list[tuple[str, str]]:
    assert layout.clusters is not None
    strata = layout.strata.names_at(keys) if layout.strata else [""] * len(keys)
    return list(zip(strata, layout.clusters.names_at(keys)))


def _in_one_stage(layout: Layout, keys: np.ndarray, reserves: np.ndarray) -> Past:
    frame, strata = layout.frame, len(layout.names)
    counts, spare = (np.bincount(layout.stratum(frame.take(each)), minlength=strata) for each in (keys, reserves))
    if frame.size > pool.THINNED_ABOVE:  # so large that no unit is certain
        rates = counts / pool.tally(frame, layout.stratum, strata, layout.size, None).size

        def by_rate(asked: np.ndarray) -> np.ndarray:
            units = frame.take(asked)
            return np.minimum(rates[layout.stratum(units)] * layout.size(units), 1)

        return Past(layout, keys, by_rate, {})
    units = frame.units
    sizes, probabilities = layout.size(units), np.zeros(len(units))
    for code, rows in members(layout.stratum(units)).items():
        # As `hold_back` leaves them.
        certain = proportional(sizes[rows], counts[code]) == 1
        held = (counts[code] - certain.sum()) / max(counts[code] + spare[code] - certain.sum(), 1)
        probabilities[rows] = np.where(certain, 1, held * proportional(sizes[rows], counts[code] + spare[code]))
    return Past(layout, keys, lambda asked: probabilities[np.searchsorted(units.keys, asked)], {})


def _in_two_stages(layout: Layout, keys: np.ndarray, by_size: bool) -> Past:
    sizes: dict[tuple[str, str], float] = {}
    units: Counter[tuple[str, str]] = Counter()
    for block in pool.scan(layout.frame, "Counting clusters"):
        for name, part in _by_cluster(layout, block):
            sizes[name] = sizes.get(name, 0) + layout.size(part).sum() if by_size else 1.0
            units[name] += len(part)
    plots, names = Counter(cluster_names(layout, keys)), list(sizes)
    clusters: dict[tuple[str, str], tuple[float, bool]] = {}
    for rows in members(np.unique([stratum for stratum, _ in names], return_inverse=True)[1]).values():
        own = [names[row] for row in rows]
        probabilities = proportional(np.array([sizes[name] for name in own]), sum(name in plots for name in own))
        clusters |= {name: (float(each), name in plots) for name, each in zip(own, probabilities)}

    def within(asked: np.ndarray) -> np.ndarray:
        return np.array([plots[name] / units[name] for name in cluster_names(layout, asked)])

    return Past(layout, keys, within, clusters)


def _by_cluster(layout: Layout, units: Units) -> list[tuple[tuple[str, str], Units]]:
    parts = list(members(layout.cluster(units)).values())
    names = cluster_names(layout, units.keys[[rows[0] for rows in parts]])
    return [(name, units[rows]) for name, rows in zip(names, parts)]
