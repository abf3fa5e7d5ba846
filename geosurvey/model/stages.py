"""A design as its variance sees it: strata of primary units, each a cluster or a single plot."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from geosurvey.model.sample import Sample
from geosurvey.support.errors import InputError, listing
from geosurvey.support.groups import divide, members


@dataclass(frozen=True, eq=False)
class Stages:
    """``primary`` and ``within`` (the chance given the primary unit) are per plot; the others per primary unit.

    Primary units taken with certainty have stratum -1. A cluster taken with certainty is a stratum of its plots.
    """

    primary: np.ndarray
    within: np.ndarray
    stratum: np.ndarray
    chance: np.ndarray

    @classmethod
    def of(cls, sample: Sample, xy: np.ndarray, single_cluster: str, notes: list[str]) -> "Stages":
        probability, plot = sample.columns["incl_prob"], np.arange(len(sample))
        cluster_chance = sample.columns.get("clus_prob", np.ones(len(sample)))
        clustered, cluster = cluster_chance < 1, sample.codes("stratum", "cluster")
        primary = np.unique(np.where(clustered, cluster, len(plot) + plot), return_inverse=True)[1]
        first = np.unique(primary, return_index=True)[1]
        group = np.where(clustered, sample.codes("stratum"), len(plot) + sample.codes("stratum", "cluster", "rank"))
        chance = np.where(clustered, cluster_chance, probability)
        stratum = np.where(chance < 1, group, -1)[first]
        lonely = [code for code, rows in members(stratum).items() if code >= 0 and len(rows) == 1]
        if lonely:
            names = _names(sample, first[np.isin(stratum, lonely)], clustered)
            _settle(stratum, lonely, xy[first], single_cluster, names)
            done = (
                "merged with the nearest stratum" if single_cluster == "collapse" else "compared with the overall mean"
            )
            notes.append(
                f"For the variance, the single cluster or plot of {names} was {done}; this errs on the wide side."
            )
        return cls(primary, np.minimum(probability / chance, 1), stratum, chance[first])

    @property
    def strata(self) -> list[np.ndarray]:
        """The primary units of each stratum that has sampling error."""
        return [rows for code, rows in members(self.stratum).items() if code >= 0]

    @property
    def clusters(self) -> list[np.ndarray]:
        """The plots of each cluster that was subsampled."""
        subsampled = np.flatnonzero(self.within < 1 - 1e-9)
        return [subsampled[rows] for rows in members(self.primary[subsampled]).values()]

    @property
    def first_stage_factor(self) -> np.ndarray:
        """1 − π. A cluster with one plot hides its inner variance, so it goes without this correction instead."""
        factor = 1 - self.chance
        factor[[self.primary[rows[0]] for rows in self.clusters if len(rows) == 1]] = 1
        return factor

    def totals(self, values: np.ndarray) -> np.ndarray:
        plots = np.arange(len(self.primary))
        return sparse.csr_array((np.ones(len(plots)), (self.primary, plots))) @ values

    def freedom(self, membership: sparse.csr_array, observed: np.ndarray, departures: np.ndarray) -> np.ndarray:
        """Responding primary units less strata, or Satterthwaite's number where a few strata carry the variance."""
        answered = self.totals(membership.T.multiply(observed[:, None])) > 0
        counts, random = np.asarray(answered.sum(axis=0)).ravel(), (self.stratum >= 0)[self.primary]
        whole = len(np.unique(self.primary[observed & random])) - len(self.strata) if random.any() else counts[0] - 1
        freedom, totals = np.minimum(counts - 1, whole).astype(float), self.totals(departures)
        if len(strata := [rows for rows in self.strata if len(rows) > 1]) > 1:
            sizes = np.array([len(rows) - 1 for rows in strata])
            parts = np.array([(1 - self.chance[rows]).sum() * totals[rows].var(axis=0, ddof=1) for rows in strata])
            freedom = np.fmin(freedom, divide(parts.sum(axis=0) ** 2, (1 / sizes) @ parts**2))
        return np.maximum(freedom, 1)


def _names(sample: Sample, plots: np.ndarray, clustered: np.ndarray) -> str:
    def name(plot: int) -> str:
        kinds = ["stratum"] if clustered[plot] else ["stratum", "cluster", "rank"]
        return (
            ", ".join(f"{kind} {sample.columns[kind][plot]}" for kind in kinds if kind in sample.columns)
            or "the sample"
        )

    return listing(map(name, plots))


def _settle(stratum: np.ndarray, lonely: list[int], xy: np.ndarray, choice: str, names: str) -> None:
    if (stratum >= 0).sum() < 2:
        raise InputError(
            f"Only one cluster or plot was drawn at random ({names}), so there is no standard error. Draw more."
        )
    if choice == "refuse":
        raise InputError(
            f"There is a single cluster or plot in {names}, so its sampling error cannot be measured. Choose "
            "--single-cluster collapse (merge it with the nearest stratum) or --single-cluster centre (compare it "
            "with the overall mean). Both err on the wide side."
        )
    for code in lonely if choice == "collapse" else ():
        own, others = np.flatnonzero(stratum == code), np.flatnonzero((stratum != code) & (stratum >= 0))
        if len(own) == 1:
            stratum[own] = stratum[others[cdist(xy[own], xy[others]).argmin()]]
