"""Strata with one cluster or plot, whose sampling error cannot be measured."""

import numpy as np
from scipy.spatial import cKDTree

from geosurvey.model.notes import Notes, warning
from geosurvey.model.plots import Plots
from geosurvey.model.stages import Stage, Stages
from geosurvey.support.errors import InputError, listing


def settle(stages: Stages, plots: Plots, choice: str) -> tuple[Stages, Notes]:
    """As the user chose: refuse them, collapse each into the nearest stratum, or centre it on the overall mean."""
    first = stages.first
    lonely = np.flatnonzero(first.stratum_size == 1)
    if not len(lonely):
        return stages, Notes()
    lonely = lonely[np.argsort(first.stratum[lonely])]
    names = listing(_name(plots, first, member) for member in np.sort(lonely))
    if (first.stratum >= 0).sum() < 2:
        raise InputError(
            f"Only one cluster or plot was drawn at random ({names}), so there is no standard error. Draw more."
        )
    if choice == "refuse":
        raise InputError(
            f"There is a single cluster or plot in {names}, so its sampling error cannot be measured. Choose "
            "--single-cluster collapse (merge it with the nearest stratum) or --single-cluster centre (compare it "
            "with the overall mean). Both err on the wide side."
        )
    done = "compared with the overall mean"
    if choice == "collapse":
        has_map = plots.survey.frame.has_map
        places = plots.xy[first.first_plot] if has_map else first.stratum[:, None]
        stages = stages.with_first_strata(_collapsed(first, lonely, places))
        done = "merged with the nearest stratum" if has_map else "merged with a stratum next to it in order of name"
    return stages, warning(
        f"For the variance, the single cluster or plot of {names} was {done}; this errs on the wide side."
    )


def _name(plots: Plots, stage: Stage, member: int) -> str:
    columns, plot = plots.sample.columns, stage.first_plot[member]
    clusters = plots.sample.cluster_columns
    certain = [
        cluster for cluster, probability in clusters if probability in columns and columns[probability][plot] == 1
    ]
    kinds = ["stratum", *certain, "rank"]
    return ", ".join(f"{kind} {columns[kind][plot]}" for kind in kinds if kind in columns) or "the sample"


def _collapsed(stage: Stage, lonely: np.ndarray, places: np.ndarray) -> np.ndarray:
    stratum, random = stage.stratum.copy(), np.flatnonzero(stage.stratum >= 0)
    nearest_two = random[cKDTree(places[random]).query(places[lonely], 2)[1]]
    joined = set()
    for member, (nearest, next_nearest) in zip(lonely, nearest_two):
        if member not in joined:
            partner = next_nearest if nearest == member else nearest
            stratum[member] = stratum[partner]
            joined.add(partner)
    return stratum
