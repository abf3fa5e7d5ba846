"""Production on a crop area that another survey estimated."""

from typing import Any

import numpy as np

from geosurvey.estimators.figures import production_columns
from geosurvey.model import crop_cuts
from geosurvey.model.given_area import GivenArea
from geosurvey.support.rows import plain_rows
from geosurvey.variance.spread import Spread


def on_given_area(
    rows: list[dict[str, Any]], given: GivenArea, degrees_of_freedom: np.ndarray, units: str | None, floor: float
) -> list[dict[str, Any]]:
    """The rows of `figures`, with production ȳ·A and its variance A²·V(ȳ) + ȳ²·V(A).

    Valid where the two samples were drawn independently, and the crop outside the frame yields like that inside it.
    """
    means, variances = (np.array([row[key] for row in rows], float) for key in ("mean", "variance"))
    spread = Spread(variances, degrees_of_freedom, area_variance=given.std_errors**2)
    of_totals, totals = Spread(spread.of_totals(means, given.areas), degrees_of_freedom), means * given.areas
    low, high = of_totals.interval(totals, rows[0]["confidence"], "normal")
    low = np.maximum(low, floor)
    tonnes = crop_cuts.tonnes_per_total(units, given.unit)
    columns = production_columns(
        (totals, np.sqrt(of_totals.variance), low, high), tonnes, given.areas, given.std_errors
    )
    return [row | production for row, production in zip(rows, plain_rows(columns))]
