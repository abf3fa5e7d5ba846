"""Bouza's (2008) product imputers. Subscript 1 is the respondents, and μ the frame's mean of the auxiliary."""

import numpy as np

from geosurvey.imputation.ratios import Ratio
from geosurvey.model.notes import warning
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots, Replicates


def product_warnings(plots: Plots, first_missed: np.ndarray | None) -> list[str]:
    """The two ways in which product methods go wrong. ``first_missed`` is None for one that the second cannot harm."""
    x, name, warnings = plots.x[:, 0], plots.aux.names[0], []
    known_x, known_y = x[plots.observed], plots.y[plots.observed]
    if (known_x - known_x.mean()) @ (known_y - known_y.mean()) >= 0:
        warnings.append(
            f"Product methods suit an auxiliary that falls as yield rises, but {name!r} is not negatively correlated "
            "with yield here. Ratio or regression will do better."
        )
    if first_missed is not None and first_missed.any():
        weights = plots.weight[first_missed] / plots.weight[first_missed].sum()
        gap = weights @ x[first_missed] - plots.aux.mean[0]
        if abs(gap) > 2 * x.std() * np.sqrt(weights @ weights):
            warnings.append(
                f"The non-respondents' {name!r} differs from the frame's mean by {gap / plots.aux.mean[0]:+.0%}, "
                "which biases this product method. Use regression, or hansen-hurwitz after a follow-up."
            )
    return warnings


class Combined(Ratio):
    """ȳ₁·x/μ (eq. 4.1)."""

    name = "product-combined"
    needs_frame = True

    def __init__(self, plots: Plots, options: Options) -> None:
        super().__init__(plots, options)
        self.notes = warning(*product_warnings(plots, ~plots.observed))

    def multiplier(self, replicates: Replicates) -> np.ndarray:
        return self.respondent_mean(self.plots.y, replicates) / self.plots.aux.mean[0]


class Separate(Combined):
    """ȳ₁·x̄₁·x/μ², which leads to eq. 4.8. The paper divides by μ once, leaving units of y·x."""

    name = "product-separate"

    def multiplier(self, replicates: Replicates) -> np.ndarray:
        return super().multiplier(replicates) * self.respondent_mean(self.x, replicates) / self.plots.aux.mean[0]
