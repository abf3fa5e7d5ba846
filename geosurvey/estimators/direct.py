"""What each domain's own plots say, with no model and nothing borrowed, to stand beside its figure."""

from dataclasses import replace

import numpy as np

from geosurvey.estimators.figures import estimable
from geosurvey.estimators.problem import Problem
from geosurvey.estimators.weighted import mean
from geosurvey.model.fit import Fit
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots
from geosurvey.variance import VARIANCES
from geosurvey.variance.apply import spread_of


def direct_figures(fit: Fit) -> dict[str, np.ndarray]:
    """The respondents' design-weighted means, with the textbook standard errors. The whole comes first."""
    view, survey, rng = fit.map.view, fit.map.plots.survey, np.random.default_rng(0)
    area = fit.map.plots.area[survey.observed]
    plots = Plots.of(replace(survey.respondents(), crop_shares=None), view.aux, view.domains)
    options = Options(single_cluster="collapse")
    own = mean(Problem(replace(plots, area=area), view, None, options, rng))
    means, variance, _ = estimable(own, spread_of(own, VARIANCES["linearised"], options, rng))
    return {"direct_mean": means, "direct_std_error": np.sqrt(variance)}
