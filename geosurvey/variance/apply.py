"""Running a variance method on a fit."""

from dataclasses import replace

import numpy as np

from geosurvey.model.fit import Fit
from geosurvey.model.notes import Notes
from geosurvey.model.options import Options
from geosurvey.support.groups import divide
from geosurvey.variance import Variance
from geosurvey.variance.model import model
from geosurvey.variance.single_clusters import settle
from geosurvey.variance.spread import Spread


def spread_of(fit: Fit, method: Variance, options: Options, rng: np.random.Generator) -> Spread:
    notes = Notes()
    if method.name != "model":  # the one that does not go by the strata
        stages, notes = settle(fit.stages, fit.plots, options.single_cluster)
        fit = replace(fit, stages=stages)
    if fit.model is not None and method.name != "model":
        spread = _with_model_domains(fit, method.load()(_whole_only(fit), options, rng), options, rng)
    else:
        spread = method.load()(fit, options, rng)
    return replace(spread, notes=notes + spread.notes)


def _whole_only(fit: Fit) -> Fit:
    return replace(fit, means=fit.means[:1], plots=replace(fit.plots, domain=None, figure_count=1))


def _with_model_domains(fit: Fit, whole: Spread, options: Options, rng: np.random.Generator) -> Spread:
    """A model's domains always take the model's error. Clusters can hide error from it, so it is then scaled up."""
    if len(fit.means) == 1:
        return whole
    by_model = model(fit, options, rng)
    variance, degrees = by_model.variance[1:], by_model.degrees_of_freedom[1:]
    if "cluster" in fit.plots.sample.columns:
        design_effect = np.nan_to_num(divide(whole.variance[0], by_model.variance[0]))
        variance = variance * max(1.0, design_effect)
        degrees = np.minimum(degrees, whole.degrees_of_freedom[0])
    return Spread(
        np.r_[whole.variance, variance],
        np.r_[whole.degrees_of_freedom, degrees],
        whole.replicates,
        whole.notes + by_model.notes,
    )
