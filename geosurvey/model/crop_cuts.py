"""From what was weighed in the field to yield, and from yield to production."""

import numpy as np

from geosurvey.support.choices import HECTARES, TONNES_PER_HECTARE


def moisture_factor(measured: np.ndarray, standard: float) -> np.ndarray:
    """What a weight at the measured moisture becomes at the standard one, both in percent.

    >>> float(moisture_factor(np.array(20.0), 14).round(4))
    0.9302
    """
    return (100 - measured) / (100 - standard)


def plot_yield(kilograms: np.ndarray, square_metres: np.ndarray, units: str) -> np.ndarray:
    """
    >>> float(plot_yield(np.array(10.0), np.array(25.0), "kg/ha"))
    4000.0
    """
    return kilograms / square_metres * 10 / TONNES_PER_HECTARE[units]


def tonnes_per_total(units: str | None, area_unit: str) -> float | None:
    """What turns yield × area into tonnes; None when either unit is unknown."""
    if units not in TONNES_PER_HECTARE or area_unit not in HECTARES:
        return None
    return TONNES_PER_HECTARE[str(units)] * HECTARES[area_unit]
