"""The design correction: the model's mean error over the frame, estimated from leave-one-out residuals."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geosurvey.estimators.kriging.mapping import Unseen
from geosurvey.estimators.kriging.model import Model
from geosurvey.estimators.kriging.oddities import ordinary
from geosurvey.model.contributions import Contributions
from geosurvey.spatial.kriged_sums import own_weights
from geosurvey.support.groups import divide, scale_rows, summing

_MOST_LEFT_OUT = 0.75
_LEAST_RESPONSE, _MOST_STRETCH = 0.02, 1.5


@dataclass(frozen=True, eq=False)
class Correction:
    """``shifts`` are added to the predictions in each domain, and ``contrasts`` are what they do to each figure.

    ``cluster_residuals`` are with each plot's whole cluster left out. ``effect_variance`` is what stays unknown of
    each figure for want of its domains' own levels. ``residual_variance`` is that of each domain's mean residual.
    """

    shifts: np.ndarray
    contrasts: Contributions
    cluster_residuals: np.ndarray
    effect_variance: np.ndarray
    residual_variance: np.ndarray | None = None


def correct(model: Model, unseen: Unseen, own_level: np.ndarray) -> Correction:
    """Shifts are in the model's units, and the rest in the data's."""
    plots, area = model.plots, model.view.totals.area
    whole, whole_contrast, cluster_residuals = _of_the_whole(model)
    worth = unseen.area * model.scale
    total_worth = worth.sum() or np.inf
    if plots.domain is None:
        contrasts = plots.contributions(whole_contrast[:, None])
        return Correction(np.array([whole * area[0] / total_worth]), contrasts, cluster_residuals, np.zeros(1))

    weights, effect_variance, residual_variance = _domain_effects(model, unseen, own_level)
    # A slipped decimal must add no more to its domain than to the whole, or the other domains would make up the rest.
    in_whole = plots.shares[:, 0] * (1 - plots.inclusion_probability) * area[0] / unseen.area.clip(1e-300)[plots.domain]
    weights = np.where(model.outliers & (model.residuals > 0), np.minimum(weights, in_whole), weights)
    own = np.bincount(plots.domain, weights * model.residuals, len(worth))
    own_contrast = weights * model.system.left_out_variance * worth[plots.domain]
    if model.apart:  # nothing of one crop's error may be spread over another
        whole, whole_contrast = own @ worth / area[0], own_contrast / area[0]
    # What the domains' own corrections leave of the whole one is spread over all unseen area, so totals add up.
    rest = (whole * area[0] - own @ worth) / total_worth
    rest_contrast = (whole_contrast * area[0] - own_contrast) / total_worth
    contrasts = plots.contributions(np.column_stack([whole_contrast, own_contrast / area[1:][plots.domain]]))
    contrasts = contrasts.plus(rest_contrast[:, None], np.r_[0, worth / area[1:]][None])
    unknown = effect_variance * unseen.area**2
    unknown = np.r_[unknown.sum() * model.apart, unknown] / area**2
    return Correction(own + rest, contrasts, cluster_residuals, unknown, residual_variance)


def mean_residual_weights(model: Model, group: np.ndarray) -> np.ndarray:
    """q(1 − π), scaled to add up to 1 in each group."""
    weights = model.plots.shares[:, 0] * (1 - model.plots.inclusion_probability)
    return np.nan_to_num(divide(weights, np.bincount(group, weights)[group]))


def mean_residual_variance(model: Model, group: np.ndarray, count: int) -> np.ndarray:
    """Of each group's mean residual, over the sill."""
    contrast = mean_residual_weights(model, group) * model.system.left_out_variance
    return model.system.contrast_variance(scale_rows(sparse.csr_array(summing(group, count).T), contrast))


def _of_the_whole(model: Model) -> tuple[float, np.ndarray, np.ndarray]:
    """Σ qᵢ(1 − πᵢ)eᵢ, and its contrast. The part that stands for other clusters leaves the whole cluster out."""
    plots, system, first = model.plots, model.system, model.stages.first
    weights = plots.shares[:, 0] * model.plot_scale
    cluster_probability = np.where(first.is_cluster, first.inclusion_probability, 1)[first.member]
    cluster_probability = np.maximum(cluster_probability, plots.inclusion_probability)  # for clusters of unknown π
    within, between = weights * (cluster_probability - plots.inclusion_probability), weights * (1 - cluster_probability)
    correction, contrast = within @ model.residuals, within * system.left_out_variance
    if between.any():
        solved = system.solve_groups(first.member, np.column_stack([system.dual, between]))
        residuals = model.floored(solved[:, 0])
        return correction + between @ residuals, contrast + solved[:, 1], residuals * model.plot_scale
    noise = _noise(model, contrast)
    return correction - noise @ system.dual, contrast - noise, model.residuals * model.plot_scale


def _noise(model: Model, contrast: np.ndarray) -> np.ndarray:
    """The part of the correction to leave out: most of it, if it is no larger than a sound model's would be by chance.

    Never what stands for outliers, for the floor, or for the levels of strata that the trend lacks.
    """
    strata = model.plots.sample.codes("stratum").max() + 1
    if strata > max(len(model.trend.strata), 1):
        return np.zeros(len(contrast))
    contrast = contrast * ~model.outliers
    expected = np.array(model.sill * model.system.variance_of(contrast))
    return contrast * _MOST_LEFT_OUT * ordinary(divide((contrast @ model.system.dual) ** 2, expected))


def _domain_effects(model: Model, unseen: Unseen, own_level: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each residual's weight in its domain's shift; the variance of what that leaves of its level; and of its mean.

    A domain may differ in ways that the map cannot see, such as irrigation, and its mean residual measures that. It
    is stretched so that a change in all of a domain's plots moves the domain by just as much. Without a level of its
    own, it is then shrunk as in Fay & Herriot (1979), by a variance between domains that is estimated by moments; but a
    residual too large for chance is kept.
    """
    domain, count = model.domain, len(own_level)
    weights = mean_residual_weights(model, domain)
    contrast = weights * model.system.left_out_variance
    in_map, in_residual, variance = own_weights(model.system, model.unseen_nodes[0], unseen.trend, domain, contrast)
    stretch = divide(1 - divide(in_map, unseen.area), np.where(in_residual > _LEAST_RESPONSE, in_residual, 0))
    stretch = np.nan_to_num(stretch, nan=1).clip(0, _MOST_STRETCH)

    if model.apart:
        levels = divide(np.bincount(domain, model.plots.y, count), np.bincount(domain, minlength=count))
        return (
            weights * np.where(model.outliers, 1, stretch[domain]),
            np.where(np.isnan(levels), np.nanvar(levels, ddof=1), 0),
            variance,
        )

    residual, noise = np.bincount(domain, weights * model.residuals, count), model.sill * variance
    measured, has_outlier = noise > 1e-12 * model.sill, np.bincount(domain, model.outliers, count) > 0
    usual, between = measured & ~has_outlier, 0.0
    for _ in range(5 if usual.any() else 0):
        between = max(0.0, float(np.average((residual**2 - noise)[usual], weights=1 / (noise[usual] + between))))
    expected = np.where(measured, between + noise, 1)
    shrinkage = np.where(measured, noise / expected * ordinary(residual**2 / expected) / ordinary(np.zeros(1)), 1)
    # An outlier's noise was made to fit it, so it would pass for chance.
    shrinkage[measured & (own_level | has_outlier)] = 0
    return (
        weights * np.where(model.outliers, 1, (stretch * (1 - shrinkage))[domain]),
        shrinkage**2 * between * ~own_level,
        variance,
    )
