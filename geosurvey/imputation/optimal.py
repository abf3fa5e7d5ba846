"""The optimal imputation of Singh & Valdes (2009), whose gain comes from already knowing the mean."""

import numpy as np

from geosurvey.imputation.base import Imputer
from geosurvey.model.notes import warning
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots, Replicates
from geosurvey.support.errors import InputError


class Optimal(Imputer):
    """Φ + Ψx of eqs. 3.8 and 3.9, with the prior mean for Ȳ.

    With p = r/n and f = n/N they reduce to Ψ = βpf / (1 − (1−p)f) and Φ = Ȳ − ΨX̄.
    """

    name = "optimal"
    uses_auxiliaries = True
    needs_frame = True

    def __init__(self, plots: Plots, options: Options) -> None:
        super().__init__(plots, options)
        if options.prior_mean is None:
            raise InputError(
                "The method optimal needs the true mean yield from another source, given as --prior-mean. "
                "The survey's own mean will not do; without one, use regression."
            )
        self.x = plots.single_auxiliary(self.name, positive=False)
        lost = plots.weight[~plots.observed].sum() / plots.weight.sum()
        self.notes = warning(
            f"Optimal imputation trusts the prior mean {options.prior_mean:g}. A wrong prior adds a bias of "
            f"{lost:.2f} times its error, and the standard error does not include that."
        )

    def predict(self, targets: np.ndarray, replicates: Replicates) -> np.ndarray:
        weight, f = self.plots.weight, len(self.plots) / self.plots.survey.frame.size
        p = weight @ (replicates.weights * replicates.answering) / (weight @ replicates.weights)
        psi = self.slope(self.x, replicates) * p * f / np.maximum(1 - (1 - p) * f, 1e-12)
        return self.options.prior_mean + np.outer(self.x[targets] - self.plots.aux.mean[0], psi)
