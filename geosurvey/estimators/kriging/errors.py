"""The mean squared errors that the kriging model expects of its own figures, and those that it makes on the plots."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from geosurvey.estimators.kriging.correction import Correction, mean_residual_variance, mean_residual_weights
from geosurvey.estimators.kriging.levels import whole_strata
from geosurvey.estimators.kriging.model import Model, measurement_error
from geosurvey.estimators.kriging.trend import TREND_GROUPS
from geosurvey.model.contributions import Contributions
from geosurvey.model.fit import FigureErrors, ModelErrors
from geosurvey.model.notes import Notes
from geosurvey.spatial.kriged_sums import Contrasts, Square, sum_errors
from geosurvey.spatial.nodes import Nodes
from geosurvey.support.groups import divide, varies_within

# Of a stratum's level, the share that may still reach the whole where plots borrow from their neighbours.
_LEAK = 0.1


def model_errors(model: Model, unseen_trend: np.ndarray, correction: Correction, optimism: float) -> ModelErrors:
    """``unseen_trend`` has a row for each figure: the trend's columns, weighted as the unseen units are in it."""
    plots, system = model.plots, model.system
    squares = np.repeat(model.residuals[:, None] ** 2, plots.figures.shape[1], axis=1)
    expected = np.repeat(system.left_out_variance[:, None], plots.figures.shape[1], axis=1)
    sill = np.full(plots.figure_count, model.sill)
    by_domain = model.apart and model.trend.levels is None
    group = model.domain if by_domain else plots.sample.codes("stratum")
    if (by_domain or group.max() >= TREND_GROUPS) and (own := _within_groups(model, group, correction, by_domain)):
        # The correction takes out each group's level, which must then not count as error.
        made_of_strata = np.r_[True, whole_strata(plots) | by_domain][: plots.figure_count]
        kept = np.where(made_of_strata, 0.0, 1.0)
        kept[0] = _LEAK * (1 - system.variogram.nugget_share)
        squares, expected = (
            within[:, None] + kept[plots.figures] * (raw - within[:, None])
            for within, raw in zip(own, (squares, expected))
        )
        sill[made_of_strata] = own[0][~model.outliers].sum() / own[1][~model.outliers].sum()
    scale = model.plot_scale[:, None] ** 2
    return ModelErrors(
        of_figures=partial(_figure_errors, model, unseen_trend, correction.contrasts),
        of_residuals=system.left_out_variance * scale[:, 0],
        observed=squares * scale,
        expected=expected * scale,
        sill=sill,
        optimism=optimism,
        degrees_of_freedom=max(len(plots) - round(np.trace(system.trend_covariance @ system.information)), 1),
        effect_variance=correction.effect_variance,
    )


def _within_groups(
    model: Model, group: np.ndarray, correction: Correction, scaled_by_level: bool
) -> tuple[np.ndarray, np.ndarray] | None:
    """Squared residuals about their group's mean, and what the model expects of them.

    A plot that is alone in its group keeps its residual, unless that was lost in making it the group's scale.
    """
    weights, variance = mean_residual_weights(model, group), model.system.left_out_variance
    several = np.bincount(group, weights > 0) > 1
    if not several.any():
        return None
    centred = ((several | scaled_by_level) & (np.bincount(group, model.outliers) == 0))[group]
    departures = model.residuals - centred * np.bincount(group, weights * model.residuals)[group]
    are_domains = not (varies_within(group, model.domain) | varies_within(model.domain, group)).any()
    if are_domains and correction.residual_variance is not None:
        of_mean = correction.residual_variance[model.domain]
    else:
        of_mean = mean_residual_variance(model, group, group.max() + 1)[group]
    share_lost = np.nan_to_num(divide(of_mean, np.bincount(group, weights * variance)[group]))
    return departures**2, variance * np.maximum(1 - centred * share_lost, 0)


def _figure_errors(model: Model, unseen_trend: np.ndarray, contrasts: Contributions) -> FigureErrors:
    plots, system, area = model.plots, model.system, model.view.totals.area
    nodes, notes = _nodes(model)
    shared = (np.zeros((len(plots), 0)), np.zeros((0, len(area))))
    if contrasts.basis is not None and contrasts.loadings is not None:
        shared = (contrasts.basis.toarray(), contrasts.loadings.toarray())
    squares = []
    if model.cuts is not None:
        own_share = plots.contributions((plots.area * model.plot_scale)[:, None] / area[plots.figures]).own
        squares = [
            Square(model.cut_noise, sparse.csr_array(own_share.shape)),
            Square(measurement_error(model.cuts), own_share),
            Square(model.cuts.variance, own_share),
        ]
    variance, squared = sum_errors(system, nodes, unseen_trend, Contrasts(contrasts.own, *shared), squares)
    if model.cuts is None:
        return FigureErrors(variance, np.zeros(len(variance)), notes)
    # That holds the cuts' errors, but only through the prediction. They are taken out, and given their full weights.
    through_prediction, pooled, own = squared
    # Over all plots, their own variances are steady enough.
    return FigureErrors(np.maximum(variance - through_prediction, 0), np.r_[own[0], pooled[1:]], notes)


def _nodes(model: Model) -> tuple[Nodes, Notes]:
    """The unseen units, once for the whole and once by domain, with their weights in each figure."""
    view, area, (nodes, notes) = model.view, model.view.totals.area, model.unseen_nodes
    nodes = nodes.times(model.scale[nodes.group])
    whole = replace(nodes.times(1 / area[0]), group=np.zeros(len(nodes), np.int64))
    if not view.domains:
        return whole, notes
    whole, whole_notes = view.condensed(whole, model.node_count)
    domains = replace(nodes.times(1 / area[1:][nodes.group]), group=nodes.group + 1)
    return Nodes.join([whole, domains]), notes if notes.approximations else whole_notes
