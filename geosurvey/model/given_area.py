"""A crop area that comes from another survey, with its error."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass(frozen=True, eq=False)
class GivenArea:
    """For the whole and then each domain. An error is NaN where that survey has none."""

    areas: np.ndarray
    std_errors: np.ndarray
    unit: str
    source: str
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
