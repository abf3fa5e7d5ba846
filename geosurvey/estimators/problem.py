"""Everything that one estimator is asked."""

from dataclasses import dataclass, replace

import numpy as np

from geosurvey.imputation.base import Imputer
from geosurvey.model.frame import Labels
from geosurvey.model.frame_view import FrameView
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots


@dataclass(frozen=True, eq=False)
class Problem:
    """``imputer`` is None where no plot is missing, or the estimator deals with missing plots itself."""

    plots: Plots
    view: FrameView
    imputer: Imputer | None
    options: Options
    rng: np.random.Generator

    def with_strata(self, strata: Labels | None) -> "Problem":
        return replace(self, view=replace(self.view, strata=strata))
