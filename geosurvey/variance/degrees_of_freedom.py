"""How well a design-based variance is itself known."""

import numpy as np
from scipy import sparse

from geosurvey.model.fit import Fit
from geosurvey.model.stages import Stage
from geosurvey.support.groups import divide, scale_rows, summing


def degrees_of_freedom(fit: Fit) -> np.ndarray:
    """Responding primary units less strata, or Satterthwaite's number where a few strata carry the variance."""
    first, plots = fit.stages.first, fit.plots
    totals = summing(first.member)
    responding = totals @ plots.contributions(plots.observed[:, None].astype(float)).own
    counts = np.bincount(responding.indices[responding.data > 0], minlength=plots.figure_count)
    drawn = (first.stratum >= 0) & (totals @ plots.observed > 0)
    overall = drawn.sum() - (first.stratum.max() + 1) if (first.stratum >= 0).any() else counts[0] - 1
    departures = fit.influence if fit.model and fit.influence else plots.departures(fit.values, fit.means)
    degrees = np.fmin(np.minimum(counts - 1, overall), _satterthwaite(first, totals @ departures.own))
    degrees = np.maximum(degrees, 1)
    if fit.model:
        degrees = np.minimum(degrees, fit.model.degrees_of_freedom)
    if phase := fit.second_phase:
        degrees = np.minimum(
            degrees, 1 / (phase.share**2 / phase.degrees_of_freedom + (1 - phase.share) ** 2 / degrees)
        )
    return degrees


def _satterthwaite(stage: Stage, totals: sparse.csr_array) -> np.ndarray:
    """(Σ vₕ)² / Σ vₕ²/(nₕ − 1), where vₕ is a stratum's part of the variance. NaN with fewer than two strata."""
    by_stratum = summing(np.where(stage.stratum_size > 1, stage.stratum, -1))
    sizes = np.maximum(by_stratum.sum(axis=1), 1)
    if (sizes > 1).sum() < 2:
        return np.full(totals.shape[1], np.nan)
    squares, sums = by_stratum @ totals.power(2), by_stratum @ totals
    spread = squares - scale_rows(sums.power(2), 1 / sizes)
    spread = sparse.csr_array(spread.multiply(spread > 1e-13 * squares))
    degrees = np.maximum(sizes - 1, 1)
    parts = scale_rows(spread, by_stratum @ stage.factor / degrees)
    return divide(parts.sum(axis=0) ** 2, (1 / degrees) @ parts.power(2))
