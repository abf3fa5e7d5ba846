"""From two seasons' figures and the correlation of their errors to the published rows of change."""

from typing import Any

import numpy as np

from geosurvey.estimators.change.correlations import Correlations, Season
from geosurvey.model.change import VERDICTS, verdicts
from geosurvey.model.crop_cuts import tonnes_per_total
from geosurvey.support.groups import divide
from geosurvey.support.rows import plain_rows
from geosurvey.variance.spread import Spread

_ROUNDING = 1e-12
_IN_TONNES = ("before", "after", "change", "std_error", "ci_low", "ci_high")


def change_figures(before: Season, after: Season, found: Correlations) -> list[dict[str, Any]]:
    """The whole first, then each domain. Var = V₁ + V₂ − 2ρ√(V₁V₂), with each season's own published V."""
    degrees = _degrees_of_freedom(before, after, found.overlap)

    def compared(figure: str, error: str, correlation: np.ndarray, absent: float) -> dict[str, np.ndarray]:
        values = (season.figures(name, absent) for name in (figure, error) for season in (before, after))
        return _difference(np.array(list(values)), correlation, degrees, after.estimate.confidence)

    # A domain that one frame lacks has no yield in that season, but its area and production are known: none.
    nothing = 0 if after.plots.survey.frame.is_complete else np.nan
    columns = compared("mean", "std_error", found.of_yield, np.nan) | {"correlation": found.of_yield}
    totals = compared("total", "total_std_error", found.of_production, nothing)
    areas = compared("area", "area_std_error", found.of_area, nothing)
    tonnes = tonnes_per_total(after.estimate.units, after.estimate.area_unit) or np.nan
    columns |= {f"total_{name}": values for name, values in totals.items()}
    columns |= {f"production_tonnes_{name}": totals[name] * tonnes for name in _IN_TONNES}
    columns |= {f"area_{name}": areas[name] for name in _IN_TONNES[:4]}
    for name, season in (("n_before", before), ("n_after", after)):
        columns[name] = season.aligned(season.plots.membership @ season.plots.observed, 0).astype(np.int64)
    columns |= {"n_shared": found.shared, "degrees_of_freedom": degrees, "flag": _flags(before, after)}
    return plain_rows(columns)


def _difference(
    figures: np.ndarray, correlation: np.ndarray, degrees: np.ndarray, confidence: float
) -> dict[str, np.ndarray]:
    before, after, before_error, after_error = figures
    covariance, change = correlation * before_error * after_error, after - before

    def variance_of(factor: np.ndarray | float) -> np.ndarray:
        """Of after − factor × before."""
        apart = after_error**2 + (factor * before_error) ** 2
        variance = apart - 2 * factor * covariance
        return np.where(variance < _ROUNDING * apart, 0, variance)

    variance = np.where(np.isnan(change), np.nan, variance_of(1.0))
    low, high = Spread(variance, degrees).interval(change, confidence, "normal")
    return {
        "before": before,
        "after": after,
        "change": change,
        "std_error": np.sqrt(variance),
        "ci_low": low,
        "ci_high": high,
        "change_percent": 100 * divide(change, np.abs(before)),
        "change_percent_std_error": 100 * divide(np.sqrt(variance_of(divide(after, before))), np.abs(before)),
        "verdict": np.array(VERDICTS, object)[verdicts(low, high)],
    }


def _degrees_of_freedom(before: Season, after: Season, overlap: np.ndarray) -> np.ndarray:
    """From Welch's number with no plot shared, to that of a paired comparison with all of them."""
    degrees = np.array([season.aligned(season.estimate._degrees_of_freedom) for season in (before, after)])
    variances = np.array([season.figures("std_error") ** 2 for season in (before, after)])
    paired = np.fmax(np.fmin(*degrees), 1)
    welch = divide(variances.sum(axis=0) ** 2, (variances**2 / degrees).sum(axis=0))
    return np.where(np.isnan(welch), paired, overlap * paired + (1 - overlap) * welch)


def _flags(before: Season, after: Season) -> np.ndarray:
    """What either season says of its own figure."""
    first, second = (
        np.array([season.estimate.flag, *(row["flag"] for row in season.estimate._domains), absent], object)[
            season.place
        ]
        for season, absent in ((before, "only after"), (after, "only before"))
    )
    words = (dict.fromkeys(f"{one}, {other}".split(", ")) for one, other in zip(first, second))
    return np.array([", ".join(filter(None, each)) for each in words], object)
