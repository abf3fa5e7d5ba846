"""Which domains keep the level that their own plots give them."""

import numpy as np

from geosurvey.imputation.classes import CLASS_PLOTS
from geosurvey.model.plots import Plots
from geosurvey.support.groups import varies_within

OWN_PLOTS = 10  # a domain with fewer leans on the model, and is marked model-based


def whole_strata(plots: Plots) -> np.ndarray:
    """For each domain, whether its plots are those of one stratum or more."""
    count = max(plots.figure_count - 1, 1)
    if plots.domain is None or "stratum" not in plots.sample.columns:
        return np.zeros(count, bool)
    split = varies_within(plots.domain, plots.sample.codes("stratum"))
    return (np.bincount(plots.domain, minlength=count) > 0) & (np.bincount(plots.domain, split, count) == 0)


def own_levels(plots: Plots) -> np.ndarray:
    """Domains with OWN_PLOTS respondents; and those that the office made strata, with four plots or cuts planned."""
    if plots.domain is None:
        return np.zeros(1, bool)
    respondents = (plots.membership @ plots.observed)[1:]
    planned = (plots.membership @ np.maximum(plots.survey.cut_counts, 1))[1:]
    return (respondents >= OWN_PLOTS) | (whole_strata(plots) & (planned >= CLASS_PLOTS) & (respondents > 0))
