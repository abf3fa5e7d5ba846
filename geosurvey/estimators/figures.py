"""From means and their spread to the published rows: intervals, production and reliability flags."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from geosurvey.estimators.kriging.levels import OWN_PLOTS
from geosurvey.model import crop_cuts
from geosurvey.model.fit import Fit
from geosurvey.model.plots import Plots
from geosurvey.support.groups import divide
from geosurvey.support.rows import plain_rows
from geosurvey.variance.spread import Spread

FEWEST_PLOTS = 3  # two plots give an error, but one too wild to publish
AMPLE_DEGREES = 10


def estimable(fit: Fit, spread: Spread) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each figure's mean and variance, NaN where the plots cannot give one; and whether it is known exactly."""
    plots = fit.map.plots
    answered = _counts(plots, plots.observed)
    covered = fit.map.view.covered(plots.membership, plots.survey.answered)
    exact = covered & (plots.survey.cuts is None)
    own = exact if fit.borrows else covered  # figures that are simply their units' mean
    means = np.where((answered == 0) & (not fit.borrows), np.nan, np.maximum(fit.means, plots.survey.floor))
    means = np.where(own, divide(plots.membership @ (plots.area * plots.y), plots.membership @ plots.area), means)
    means = means if fit.area is None else np.where(fit.area.areas > 0, means, np.nan)
    unknown = _too_few(fit, answered, covered) | np.isnan(means)
    return means, np.where(exact, 0, np.where(unknown, np.nan, spread.variance)), exact


def figures(fit: Fit, spread: Spread, confidence: float, interval: str, max_rse: float) -> dict[str, np.ndarray]:
    """Columns with the whole first, then each domain."""
    plots, view = fit.map.plots, fit.map.view
    sampled, answered = (_counts(plots, each) for each in (np.ones(len(plots)), plots.observed))
    not_crop = _counts(plots, plots.survey.not_crop)
    means, variance, exact = estimable(fit, spread)
    spread = replace(spread, variance=variance)
    ends = np.maximum(spread.interval(means, confidence, interval), plots.survey.floor)
    low, high = (np.where(exact, means, np.where(np.isnan(variance), np.nan, end)) for end in ends)
    errors = np.sqrt(variance)
    rse = np.where(errors == 0, 0, 100 * divide(errors, np.abs(means)))
    columns = {"mean": means, "std_error": errors, "variance": variance, "ci_low": low, "ci_high": high}
    columns |= {"confidence": np.full(len(means), confidence), "rse_percent": rse}
    columns |= _production(fit, spread, columns, confidence)
    columns |= {
        "n_population": view.totals.count
        if view.frame.is_complete
        else _counts(plots, 1 / plots.inclusion_probability),
        "n_sampled": sampled,
        "n_missing": sampled - answered - not_crop,
        "n_not_crop": not_crop,
        "n_cuts": _counts(plots, plots.survey.cut_counts),
        "reliable": rse * _widening(spread.degrees_of_freedom) <= max_rse,
        "model_based": (np.arange(len(means)) > 0) & ~exact & (answered < OWN_PLOTS) & fit.borrows,
    }
    return columns


def as_rows(columns: dict[str, np.ndarray]) -> list[dict[str, Any]]:
    """With their flags. What cannot be estimated is None, never a guess."""
    rows = plain_rows(columns)
    for row in rows:
        row["flag"] = _flag(row)
    return rows


def _production(fit: Fit, spread: Spread, yields: dict[str, np.ndarray], confidence: float) -> dict[str, np.ndarray]:
    """An estimated area brings its own error; a known one only scales the yield's."""
    means, view = yields["mean"], fit.map.view
    if fit.area is None:
        areas = view.totals.area
        errors, low, high = (areas * yields[name] for name in ("std_error", "ci_low", "ci_high"))
        area_errors = np.zeros(len(areas))
    else:
        areas = fit.area.areas
        of_totals = Spread(spread.of_totals(means, areas), spread.degrees_of_freedom)
        errors, (low, high) = np.sqrt(of_totals.variance), of_totals.interval(means * areas, confidence, "normal")
        low = np.maximum(low, fit.plots.survey.floor)
        # That no plot grows the crop does not show that no unit does.
        area_errors = np.where(areas > 0, np.sqrt(spread.area_variance), np.nan)
    tonnes = crop_cuts.tonnes_per_total(fit.plots.survey.units, view.frame.area_unit)
    totals = (np.where(areas == 0, 0, means * areas), errors, low, high)
    return production_columns(totals, tonnes, areas, area_errors)


def production_columns(
    totals: tuple[np.ndarray, ...], tonnes_per_total: float | None, areas: np.ndarray, area_errors: np.ndarray
) -> dict[str, np.ndarray]:
    """``totals`` are production, its standard error, and the two ends of its interval."""
    named = dict(zip(("", "_std_error", "_ci_low", "_ci_high"), totals))
    columns = {f"total{name}": values for name, values in named.items()}
    columns |= {f"production_tonnes{name}": values * (tonnes_per_total or np.nan) for name, values in named.items()}
    return columns | {"area": areas, "area_std_error": area_errors}


def _widening(degrees_of_freedom: np.ndarray) -> np.ndarray:
    """How much wider a 95% interval is than with ample degrees of freedom.

    >>> _widening(np.array([1, 3, 10, 500])).round(2)
    array([5.7 , 1.43, 1.  , 1.  ])
    """
    degrees = np.fmax(np.fmin(degrees_of_freedom, AMPLE_DEGREES), 1)
    return np.asarray(special.stdtrit(degrees, 0.975) / special.stdtrit(AMPLE_DEGREES, 0.975))


def _too_few(fit: Fit, answered: np.ndarray, covered: np.ndarray) -> np.ndarray:
    """The domains whose own plots cannot give a standard error."""
    if fit.borrows:
        return np.zeros(len(answered), bool)
    plots, first = fit.plots, fit.stages.first
    # All of a domain's plots in one cluster say nothing of how its other clusters differ.
    one_cluster = _all_equal(plots, first.member) & (
        _counts(plots, plots.observed & first.is_cluster[first.member]) > 0
    )
    # Nor do equal values, such as a few failed crops, show that the domain's other units are the same.
    level = _all_equal(plots, plots.y)
    too_few = (answered < FEWEST_PLOTS) | one_cluster | (level & ~level[0])
    too_few[0] = False
    return too_few & ~(covered & (fit.stages.cuts is not None))


def _counts(plots: Plots, each: np.ndarray) -> np.ndarray:
    return np.round(plots.membership @ each).astype(np.int64)


def _all_equal(plots: Plots, values: np.ndarray) -> np.ndarray:
    """Among each figure's respondents."""
    lowest, highest = np.full(plots.figure_count, np.inf), np.full(plots.figure_count, -np.inf)
    for figure in plots.figures[plots.observed].T:
        np.minimum.at(lowest, figure, values[plots.observed].astype(float))
        np.maximum.at(highest, figure, values[plots.observed].astype(float))
    return lowest == highest


def _flag(row: dict[str, Any]) -> str:
    if row["mean"] is None:
        return "crop not found" if row["n_not_crop"] and not row["n_missing"] else "no plots"
    if row["std_error"] is None:
        return "too few plots"
    return ", ".join(["model-based"] * row["model_based"] + ["unreliable"] * (not row["reliable"]))
