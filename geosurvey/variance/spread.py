"""A variance with what an interval needs, and the intervals."""

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from geosurvey.model.notes import Notes


@dataclass(frozen=True, eq=False)
class Spread:
    """One entry, or row of ``replicates``, for the whole and then for each domain.

    ``area_variance`` and its ``covariance`` with the mean are 0 where the area is known.
    """

    variance: np.ndarray
    degrees_of_freedom: np.ndarray
    replicates: np.ndarray | None = None
    notes: Notes = field(default_factory=Notes)
    area_variance: np.ndarray | float = 0.0
    covariance: np.ndarray | float = 0.0

    def of_totals(self, means: np.ndarray, areas: np.ndarray) -> np.ndarray:
        """The variance of mean × area, to first order."""
        through_area = means**2 * self.area_variance + 2 * means * areas * self.covariance
        return np.maximum(areas**2 * self.variance + through_area, 0)

    def interval(self, means: np.ndarray, confidence: float, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """Bouza's (2008) three intervals.

        ``normal`` is the mean ± Student's t × standard error. ``bootstrap-normal`` takes the normal quantile and the
        replicates' root mean square about the estimate; ``percentile`` takes the replicates' own quantiles.
        """
        upper = (1 + confidence) / 2
        half = special.stdtrit(np.maximum(self.degrees_of_freedom, 1), upper) * np.sqrt(self.variance)
        low, high = means - half, means + half
        if kind == "normal" or self.replicates is None:
            return low, high
        for place, row in enumerate(self.replicates):
            row = row[~np.isnan(row)]
            if len(row) > 1 and row.std() > 1e-12 * abs(row.mean()):
                # Stretched so that they also carry any variance that was added to theirs by formula.
                row = row.mean() + (row - row.mean()) * np.sqrt(self.variance[place]) / row.std(ddof=1)
                half = special.ndtri(upper) * np.sqrt(np.mean((row - means[place]) ** 2))
                around = (means[place] - half, means[place] + half)
                ends = np.quantile(row, [1 - upper, upper], method="weibull")  # the (B + 1)p-th, as Efron's
                low[place], high[place] = ends if kind == "percentile" else around
        return low, high


def replicate_variance(replicates: np.ndarray) -> np.ndarray:
    """Along rows, leaving out the replicates in which a domain had no plot."""
    variance = np.ma.masked_invalid(replicates).var(axis=1, ddof=1)
    return np.ma.filled(variance, np.nan)
