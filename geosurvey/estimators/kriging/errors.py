"""The mean squared errors that the kriging model expects of its own figures."""

from operator import attrgetter

import numpy as np

from geosurvey.estimators.kriging.smoothing import measurement_error
from geosurvey.model.cuts import CutErrors
from geosurvey.model.fit import FigureErrors
from geosurvey.model.frame_view import FrameView
from geosurvey.model.plots import Plots
from geosurvey.spatial.kriging import Kriging
from geosurvey.support.groups import members

NODES_PER_PLOT = 5


def figure_errors(
    view: FrameView,
    plots: Plots,
    system: Kriging,
    unseen_trend: np.ndarray,
    contrasts: np.ndarray,
    cuts: CutErrors | None,
) -> FigureErrors:
    """The correction is a contrast, so its variance adds to that of the best linear predictor."""
    count = max(4096, NODES_PER_PLOT * len(plots))
    nodes, notes = view.nodes(attrgetter("domain"), by_area=True, without=plots.sample.keys, count=count)
    within_unseen, with_plots = np.zeros(plots.figure_count), np.zeros((len(plots), plots.figure_count))
    within_unseen[0] = system.self_correlation(nodes)
    for domain, rows in members(nodes.group).items():
        part = system.mean_correlation(nodes[rows])
        with_plots[:, 0] += part
        if view.domains:
            within_unseen[domain + 1], with_plots[:, domain + 1] = system.self_correlation(nodes[rows]), part
    of_prediction = system.block_variance(within_unseen, with_plots, unseen_trend) / view.totals.area**2
    variance = of_prediction + system.contrast_variance(contrasts)
    if cuts is None:
        return FigureErrors(variance, np.zeros(len(variance)), notes)
    # That holds the cuts' errors, but only through the prediction. They are taken out, and given their full weights.
    predicting = system.block_weights(with_plots, unseen_trend) / view.totals.area + system.precision @ contrasts
    weights = predicting + plots.membership.toarray().T * plots.area[:, None] / view.totals.area
    within = measurement_error(cuts) @ weights**2
    within[0] = cuts.variance @ weights[:, 0] ** 2  # over all plots, their own variances are steady enough
    return FigureErrors(np.maximum(variance - system.noise @ predicting**2, 0), within, notes)
