"""Area and accuracy, each with its variance, for the whole map and then for each domain."""

import numpy as np

from geosurvey.estimators.map_area.points import Points
from geosurvey.support.groups import divide

Figures = tuple[np.ndarray, np.ndarray]


def class_area(points: Points, code: int) -> Figures:
    """Σₕ Aₕ·pₕ, where pₕ is the share of the points in group h at which the class was seen.

    With the map's classes as groups this is the stratified estimator of Olofsson et al. (2014), and with other strata
    that of Stehman (2014). A domain gets Σₕ A_dh·pₕ + Σ wᵢ(yᵢ − pₕ) over its own points: what its part of the map
    suggests, corrected by what was seen there. Domains then add up to the whole, and classes to each domain.
    """
    weight, group, known = points.weight, points.group, points.known.of_groups
    is_class, groups = points.seen == code, known.shape[1]
    land = np.bincount(group, weight, groups)
    share = np.nan_to_num(divide(np.bincount(group, weight * is_class, groups), land))
    residuals = is_class - share[group]
    area = known @ share + points.total(residuals)
    variance = points.variance(points.plots.contributions((weight * residuals)[:, None]))
    # That a domain's few points agree with the map does not show that the map is better there than elsewhere.
    per_point = divide(np.bincount(group, weight**2 * (1 - points.stages.sampling_fraction), groups), land)
    variance[1:] = np.maximum(variance, known @ np.nan_to_num(per_point * share * (1 - share)))[1:]
    unvisited = points.unvisited * known.sum(axis=1) / land.sum()
    return area, variance + points.unmeasured() + unvisited**2 / 4


def hidden_area(points: Points, code: int) -> float:
    """The most land that one point stands for in a group where the class was never seen.

    The variance takes such a group to hold none of it, though it may well hold three points' worth.
    """
    group = points.group
    land = np.bincount(group, points.weight)[group] / np.bincount(group)[group] * (1 - points.stages.sampling_fraction)
    return float(land[~np.isin(group, group[points.seen == code]) & (points.lone == 0)].max(initial=0))


def accuracy(points: Points, among: np.ndarray, others_could_count: bool = False) -> Figures:
    """The share of the area ``among`` these points on which map and ground agree: a ratio, linearised."""
    agree = points.mapped == points.seen
    land = points.total(among)
    ratio = divide(points.total(among & agree), land)
    figures = points.plots.figures
    influence = divide((points.weight * among)[:, None] * (agree[:, None] - ratio[figures]), land[figures])
    unmeasured = divide(points.unmeasured(1.0 if others_could_count else among), land**2)
    variance = points.variance(points.plots.contributions(influence)) + unmeasured
    return ratio, np.where(points.plots.membership @ among > 1, np.minimum(variance, 0.25), np.nan)


def error_matrix(points: Points, classes: int) -> Figures:
    """Areas and numbers of points, by mapped class (rows) and class seen (columns)."""
    cell = points.mapped * classes + points.seen
    areas, counts = (np.bincount(cell, weights, classes**2) for weights in (points.weight, None))
    return areas.reshape(classes, classes), counts.reshape(classes, classes)
