"""From means and their spread to the published rows: intervals, production and reliability flags."""

import math
from typing import Any

import numpy as np

from geosurvey.estimators.kriging.correction import OWN_PLOTS
from geosurvey.model import crop_cuts
from geosurvey.model.fit import Fit
from geosurvey.support.groups import divide
from geosurvey.variance.spread import Spread

FEWEST_PLOTS = 3  # two plots give an error, but one too wild to publish


def figures(fit: Fit, spread: Spread, confidence: float, interval: str, max_rse: float) -> list[dict[str, Any]]:
    """The whole first, then each domain. What cannot be estimated is None, never a guess."""
    plots, totals = fit.map.plots, fit.map.view.totals
    membership = plots.membership
    sampled, answered = membership.sum(axis=1).astype(int), (membership @ plots.observed).astype(int)
    complete = answered == totals.count
    is_domain = np.arange(len(answered)) > 0
    clusters = plots.sample.codes("stratum", "cluster")
    random = plots.sample.columns.get("clus_prob", np.ones(len(plots))) < 1
    # All of a domain's plots in one cluster say nothing of how its other clusters differ.
    groups = _rows(membership, plots.observed)
    lone = [len(set(clusters[rows])) == 1 and random[rows].all() for rows in groups]
    # Nor do equal values, such as a few failed crops, show that the domain's other units are the same.
    level = np.array([len(set(plots.y[rows])) == 1 for rows in groups])
    too_few = is_domain & ((answered < FEWEST_PLOTS) | np.array(lone) | (level & ~level[0])) & (not fit.borrows)

    means = np.where((answered == 0) & (not fit.borrows), np.nan, fit.means)
    means = np.where(complete, membership @ (plots.area * plots.y) / totals.area, means)
    variance = np.where(complete, 0, np.where(too_few, np.nan, spread.variance))
    low, high = Spread(variance, spread.degrees_of_freedom, spread.replicates).interval(means, confidence, interval)
    low, high = (np.where(complete, means, np.where(np.isnan(variance), np.nan, end)) for end in (low, high))
    errors = np.sqrt(variance)
    rse = np.where(errors == 0, 0, 100 * divide(errors, np.abs(means)))
    tonnes = crop_cuts.tonnes_per_total(plots.survey.units, plots.survey.frame.area_unit) or np.nan
    columns = {"mean": means, "std_error": errors, "variance": variance, "ci_low": low, "ci_high": high}
    columns |= {"confidence": np.full(len(means), confidence), "rse_percent": rse}
    columns |= {"total": means * totals.area, "total_std_error": errors * totals.area}
    for name, values in (("", means), ("_std_error", errors), ("_ci_low", low), ("_ci_high", high)):
        columns[f"production_tonnes{name}"] = values * totals.area * tonnes
    columns |= {
        "area": totals.area,
        "n_population": totals.count,
        "n_sampled": sampled,
        "n_missing": sampled - answered,
    }
    columns |= {
        "reliable": rse <= max_rse,
        "model_based": is_domain & ~complete & (answered < OWN_PLOTS) & fit.borrows,
    }
    rows = [dict(zip(columns, map(_plain, row))) for row in zip(*(column.tolist() for column in columns.values()))]
    return [row | {"flag": _flag(row)} for row in rows]


def _rows(membership: Any, observed: np.ndarray) -> list[np.ndarray]:
    return [rows[observed[rows]] for rows in np.split(membership.indices, membership.indptr[1:-1])]


def _plain(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _flag(row: dict[str, Any]) -> str:
    if row["mean"] is None:
        return "no plots"
    if row["std_error"] is None:
        return "too few plots"
    return ", ".join(["model-based"] * row["model_based"] + ["unreliable"] * (not row["reliable"]))
