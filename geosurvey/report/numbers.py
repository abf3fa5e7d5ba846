"""Numbers written to the precision that they have."""

import math


def decimals(error: float | None, value: float | None = None) -> int:
    """Enough for two digits of the error, or else four of the value.

    >>> decimals(0.0321), decimals(45.0), decimals(0, 3.2)
    (3, 0, 3)
    """
    if error and error > 1e-9 * abs(value or 0):
        return max(0, 1 - math.floor(math.log10(error)))
    return max(0, 3 - math.floor(math.log10(abs(value)))) if value else 0


def written(value: float | None, places: int | None = None) -> str:
    if value is None or math.isnan(value):
        return "–"
    return f"{value:,.{decimals(None, value) if places is None else places}f}"
