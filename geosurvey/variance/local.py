"""The local-mean variance for spatially balanced samples (Grafström & Schelin 2014)."""

import numpy as np
from scipy import sparse

from geosurvey.model.fit import Fit
from geosurvey.model.notes import Notes, warning
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots
from geosurvey.model.stages import Stage
from geosurvey.spatial.neighbours import nearest_graph
from geosurvey.spatial.pivotal import balancing_space
from geosurvey.support.errors import InputError
from geosurvey.support.groups import scale_rows
from geosurvey.variance.degrees_of_freedom import degrees_of_freedom
from geosurvey.variance.nonresponse import nonresponse_variance
from geosurvey.variance.spread import Spread


def local(fit: Fit, options: Options, rng: np.random.Generator) -> Spread:
    """Σ (1 − πᵢ)·k/(k − 1)·(zᵢ − z̄ᵢ)², where z̄ᵢ is the mean over plot i and its nearest neighbours, k in all.

    Nearness is judged on the map and the auxiliaries of the draw: any other would claim a balance the sample lacks.
    """
    assert fit.influence is not None
    differences, weights, notes = local_differences(fit.plots, fit.stages.first)
    variance = fit.influence.combined(differences).squares(weights) + nonresponse_variance(fit)
    # Neighbours share their differences, which leaves about two thirds of the degrees of freedom.
    return Spread(variance, np.maximum(degrees_of_freedom(fit) * 2 / 3, 1), notes=notes)


def local_differences(plots: Plots, stage: Stage) -> tuple[sparse.csr_array, np.ndarray, Notes]:
    """The matrix that gives zᵢ − z̄ᵢ, and the weights of their squares."""
    sample, notes = plots.sample, Notes()
    try:
        aux = sample.frame.auxiliaries(sample.options.get("aux")).at(sample.keys)
    except InputError:
        aux = np.empty((len(plots), 0))
        notes = warning("The auxiliaries of the draw were not found, so the local variance may be too large.")
    links = _neighbours(plots, aux, stage)
    neighbours = links.sum(axis=1)
    k, itself = neighbours + 1, sparse.eye_array(len(plots), format="csr")
    local_mean = scale_rows(links + itself, np.where(neighbours > 0, 1 / k, 0))
    return itself - local_mean, stage.factor * k / np.maximum(k - 1, 1), notes


def _neighbours(plots: Plots, aux: np.ndarray, stage: Stage) -> sparse.csr_array:
    """Links from each plot to the nearest in its stratum."""
    pairs, land = [np.empty((2, 0), np.int64)], plots.survey.land_weight  # a stratum may have none of the crop
    for rows in stage.strata:
        if len(rows) > 1:
            links = nearest_graph(balancing_space(plots.xy[rows], aux[rows], land[rows]), 1)
            pairs.append(rows[np.stack(links.nonzero())])
    origin, target = np.hstack(pairs)
    return sparse.csr_array((np.ones(len(origin)), (origin, target)), shape=(len(plots), len(plots)))
