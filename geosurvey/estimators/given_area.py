"""Production on a crop area that another survey estimated."""

from typing import Any

import numpy as np

from geosurvey.model import crop_cuts
from geosurvey.model.given_area import GivenArea
from geosurvey.variance.spread import Spread


def on_given_area(
    rows: list[dict[str, Any]], given: GivenArea, degrees_of_freedom: np.ndarray, units: str | None
) -> list[dict[str, Any]]:
    """The rows of `figures`, with production ȳ·A and its variance A²·V(ȳ) + ȳ²·V(A).

    Valid where the two samples were drawn independently, and the crop outside the frame yields like that inside it.
    """
    means, variances = (np.array([row[key] for row in rows], float) for key in ("mean", "variance"))
    spread = Spread(variances, degrees_of_freedom, area_variance=given.std_errors**2)
    of_totals, totals = Spread(spread.of_totals(means, given.areas), degrees_of_freedom), means * given.areas
    low, high = of_totals.interval(totals, rows[0]["confidence"], "normal")
    low = np.where(np.nanmin(np.array([row["ci_low"] for row in rows], float)) >= 0, np.maximum(low, 0), low)
    figures = {"": totals, "_std_error": np.sqrt(of_totals.variance), "_ci_low": low, "_ci_high": high}
    tonnes = crop_cuts.tonnes_per_total(units, given.unit) or np.nan
    columns = {f"total{name}": values for name, values in figures.items()}
    columns |= {f"production_tonnes{name}": values * tonnes for name, values in figures.items()}
    columns |= {"area": given.areas, "area_std_error": given.std_errors}
    return [
        row | {name: float(values[place]) if np.isfinite(values[place]) else None for name, values in columns.items()}
        for place, row in enumerate(rows)
    ]
