"""The units and settings that a field workbook records, as plain columns that survive being saved in another format."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geosurvey.reading.surveys.measurements import square_metres
from geosurvey.support.choices import KILOGRAMS
from geosurvey.support.errors import InputError, one_of

SETTING_COLUMNS = ("yield_unit", "weight_unit", "standard_moisture", "measured")


@dataclass(frozen=True)
class CutSettings:
    units: str = "t/ha"
    weight_unit: str = "kg"
    plot_size: str | float | None = None
    standard_moisture: float = 14.0
    driage: str | float | None = None

    def __post_init__(self) -> None:
        one_of(self.weight_unit, KILOGRAMS, "--weight-unit")
        if not (1 < self.standard_moisture < 100 or self.standard_moisture == 0):
            raise InputError(f"--standard-moisture is a percentage such as 14, not {self.standard_moisture:g}.")
        if self.plot_size is not None and not square_metres(self.plot_size) > 0:
            raise InputError(f"--plot-size is square metres here, as 25 or 5x5, not {self.plot_size!r}.")
        if self.driage is not None and not 0 < square_metres(self.driage) <= 1:
            raise InputError(f"--driage is a ratio of dry to fresh weight here, such as 0.9, not {self.driage!r}.")

    @property
    def columns(self) -> dict[str, Any]:
        """In the workbook's order; NaN is for staff to fill in."""
        size = np.nan if self.plot_size is None else square_metres(self.plot_size)
        columns = {"yield": np.nan, "yield_unit": self.units, "weight": np.nan, "weight_unit": self.weight_unit}
        if self.driage is not None:
            return columns | {"plot_size": size, "driage": float(self.driage)}
        return columns | {"plot_size": size, "moisture": np.nan, "standard_moisture": self.standard_moisture}

    @property
    def instruction(self) -> str:
        drying = "" if self.driage is not None else " and moisture (percent)"
        return (
            f"Fill in yield ({self.units}); or weight ({self.weight_unit}), plot_size (square metres){drying}. "
            "Do the same for every plot."
        )
