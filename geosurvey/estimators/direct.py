"""What each domain's own plots say, with no model and nothing borrowed, to stand beside its figure."""

from dataclasses import replace

import numpy as np

from geosurvey.estimators import ESTIMATORS
from geosurvey.estimators.choice import followed_up
from geosurvey.estimators.figures import estimable
from geosurvey.estimators.problem import Problem
from geosurvey.estimators.weighted import mean
from geosurvey.model.fit import Fit
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots
from geosurvey.variance import VARIANCES
from geosurvey.variance.apply import spread_of


def direct_figures(fit: Fit) -> dict[str, np.ndarray]:
    """The respondents' design-weighted means, with the textbook standard errors. Revisits count for those missed."""
    view, survey, rng = fit.map.view, fit.map.plots.survey, np.random.default_rng(0)
    options = Options(single_cluster="collapse")
    if followed_up(survey) and survey.crop_shares is None:
        own = ESTIMATORS["hansen-hurwitz"].load()(Problem(fit.map.plots, view, None, options, rng))
    else:
        plots = Plots.of(replace(survey.respondents(), crop_shares=None), view.aux, view.domains)
        own = mean(Problem(replace(plots, area=fit.map.plots.area[survey.observed]), view, None, options, rng))
    means, variance, _ = estimable(own, spread_of(own, VARIANCES["linearised"], options, rng))
    return {"direct_mean": means, "direct_std_error": np.sqrt(variance)}
