"""Which plots fill which: the narrowest class that has enough respondents.

Strata and domains may differ in ways that neither map nor auxiliary shows, such as irrigation. Filling across them
would pull them together while their standard errors stayed small.
"""

import numpy as np

from geosurvey.model.plots import Plots
from geosurvey.support.groups import combined

CLASS_PLOTS = 4  # respondents that a stratum or domain needs for a level of its own
_FEWEST = 2  # suffice for filling if they are at least half of it: a village that lost one of four cuts keeps its level


def class_levels(plots: Plots, domain: np.ndarray | None) -> list[np.ndarray]:
    """From the narrowest to the whole survey: each plot's class, or -1 where that has too few respondents."""
    stratum, levels = plots.sample.codes("stratum"), []
    for codes in [stratum] if domain is None else [combined(domain, stratum), domain, stratum]:
        respondents, sizes = np.bincount(codes, plots.observed), np.bincount(codes)
        enough = (respondents >= CLASS_PLOTS) | ((respondents >= _FEWEST) & (2 * respondents >= sizes))
        levels.append(np.where(enough[codes], codes, -1))
    return [*levels, np.zeros(len(plots), np.int64)]
