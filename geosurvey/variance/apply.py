"""Running a variance method on a fit."""

from dataclasses import replace

import numpy as np

from geosurvey.model.fit import Fit
from geosurvey.model.options import Options
from geosurvey.support.groups import divide
from geosurvey.variance import Variance
from geosurvey.variance.area import with_area_error
from geosurvey.variance.model import model
from geosurvey.variance.single_clusters import settle
from geosurvey.variance.spread import Spread
from geosurvey.variance.within import with_cut_error


def spread_of(fit: Fit, method: Variance, options: Options, rng: np.random.Generator) -> Spread:
    if method.name == "model":  # the one that does not go by the stages
        return model(fit, options, rng)
    stages, notes = settle(fit.stages, fit.plots, options.single_cluster)
    fit = replace(fit, stages=stages)
    if fit.model is None:
        spread = _by_design(fit, method, options, rng)
    else:
        spread = _with_model_domains(fit, _by_design(_whole_only(fit), method, options, rng), options, rng)
    return replace(spread, notes=notes + spread.notes)


def _by_design(fit: Fit, method: Variance, options: Options, rng: np.random.Generator) -> Spread:
    spread = method.load()(fit, options, rng)
    if fit.stages.cuts is not None:
        spread = with_cut_error(fit, spread, fit.stages.cuts)
    return spread if fit.area is None else with_area_error(fit, spread, fit.area)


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
