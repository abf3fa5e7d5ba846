"""The local-mean variance for spatially balanced samples (Grafström & Schelin 2014)."""

import numpy as np

from geosurvey.designs.balanced import space
from geosurvey.estimators.base import Estimator
from geosurvey.spatial.neighbours import nearest_graph
from geosurvey.support.errors import InputError
from geosurvey.variance.spread import Spread


def local(estimator: Estimator) -> Spread:
    """Σ (1 − πᵢ)·k/(k − 1)·(zᵢ − z̄ᵢ)², where z̄ᵢ is the mean over plot i and its nearest neighbours, k in all.

    Nearness is judged on the map and the auxiliaries of the draw: any other would claim a balance the sample lacks.
    """
    plots, stages, influence = estimator.plots, estimator.stages, estimator.influence()
    sample = plots.survey.sample
    try:
        aux = sample.frame.auxiliaries(sample.options.get("aux")).at(sample.keys)
    except InputError:
        aux = np.empty((len(plots), 0))
        estimator.problem.warnings.append(
            "The auxiliaries of the draw were not found, so the local variance may be too large."
        )
    variance = estimator.unseen_variance()
    for rows in stages.strata:
        own = influence[rows]
        if len(rows) > 1:
            links = nearest_graph(space(plots.xy[rows], aux[rows], plots.weight[rows]), 1)
            count = links.sum(axis=1)[:, None] + 1
            own = (own - (links @ own + own) / count) * np.sqrt(count / (count - 1))
        variance = variance + (1 - stages.chance[rows]) @ own**2
    # Neighbours share their differences, which leaves about two thirds of the degrees of freedom.
    return Spread(variance, np.maximum(estimator.freedom() * 2 / 3, 1))
