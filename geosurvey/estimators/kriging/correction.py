"""The design correction: the model's mean error over the frame, estimated from leave-one-out residuals."""

from dataclasses import dataclass

import numpy as np

from geosurvey.model.plots import Plots
from geosurvey.model.stages import Stages
from geosurvey.spatial.kriging import Kriging
from geosurvey.support.groups import divide, members

OWN_PLOTS = 10  # a domain with fewer leans on the model, and is marked model-based


@dataclass(frozen=True, eq=False)
class Correction:
    """``contrasts`` turn the dual weights into each figure's correction.

    ``cluster_residuals`` are with each plot's whole cluster left out. ``effect_variance`` is what stays unknown of
    each domain's own level.
    """

    contrasts: np.ndarray
    cluster_residuals: np.ndarray
    effect_variance: np.ndarray


def correct(system: Kriging, plots: Plots, stages: Stages, unseen_area: np.ndarray, area: np.ndarray) -> Correction:
    """Σ qᵢ(1 − πᵢ)eᵢ. The part of it that stands for other clusters uses residuals with the whole cluster left out."""
    weights = plots.shares[:, 0]
    first = stages.first
    cluster_probability = np.where(first.is_cluster, first.inclusion_probability, 1)[first.member]
    cluster_probability = np.maximum(cluster_probability, plots.inclusion_probability)  # for clusters of unknown π
    whole = weights * (cluster_probability - plots.inclusion_probability) * system.left_out_variance
    residuals = system.left_out_residuals
    if (cluster_probability < 1).any():
        clusters = list(members(first.member).values())
        residuals = system.solve_groups(clusters, system.dual)
        whole += system.solve_groups(clusters, weights * (1 - cluster_probability))
    if plots.domain is None:
        return Correction(whole[:, None], residuals, np.zeros(1))
    unseen_share = unseen_area / area
    own, effect_variance = _domain_effects(system, plots)
    # What the domains' own corrections leave of the whole one is spread over all unseen area, so totals add up.
    rest = (whole - own @ unseen_area[1:] / area[0]) / (unseen_share[0] or np.inf)
    domains = (own + rest[:, None]) * unseen_share[1:]
    return Correction(np.column_stack([whole, domains]), residuals, np.r_[0, effect_variance * unseen_share[1:] ** 2])


def _domain_effects(system: Kriging, plots: Plots) -> tuple[np.ndarray, np.ndarray]:
    """A domain may differ in ways that the map cannot see, such as irrigation. Its mean residual measures that.

    With enough plots the residual is added whole. With few it is shrunk as in Fay & Herriot (1979), by a variance
    between domains that is estimated by moments; the part not added stays in the domain's error.
    """
    inside = plots.membership[1:].toarray().T
    shares = inside * (plots.shares[:, 0] * (1 - plots.inclusion_probability))[:, None]
    contrasts = np.nan_to_num(divide(shares, shares.sum(axis=0))) * system.left_out_variance[:, None]
    noise = system.residual_sill * system.contrast_variance(contrasts)
    measured, between = noise > 1e-12 * system.residual_sill, 0.0
    excess = ((system.dual @ contrasts) ** 2 - noise)[measured]
    for _ in range(5 if measured.any() else 0):
        between = max(0.0, float(np.average(excess, weights=1 / (noise[measured] + between))))
    shrinkage = np.where(measured, noise / np.where(measured, between + noise, 1), 1)
    shrinkage[inside.sum(axis=0) >= OWN_PLOTS] = 0
    return contrasts * (1 - shrinkage), shrinkage**2 * between
