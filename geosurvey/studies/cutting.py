"""Error between the cuts of a unit: simulating it, measuring it, and weighing it against the cost of another unit."""

from dataclasses import dataclass

import numpy as np

from geosurvey.model.cuts import Cuts
from geosurvey.model.survey import Survey
from geosurvey.support import limits
from geosurvey.support.errors import InputError, whole_number

MOST_CUTS = 50  # that a plan considers


@dataclass(frozen=True)
class Cutting:
    """``cuts`` in each unit, whose standard deviation is ``error`` percent of the unit's yield."""

    cuts: int
    error: float

    def __post_init__(self) -> None:
        limits.within(whole_number(self.cuts, "--cuts"), limits.CUTS_IN_UNIT, "--cuts", "Use fewer.")
        if not 1 <= self.error <= 300:
            raise InputError(f"--cut-error is a percentage of the yield, such as 25, not {self.error:g}.")

    @classmethod
    def asked(cls, cuts: int | None, error: float | None) -> "Cutting | None":
        if cuts is not None and not error:
            raise InputError("--cuts needs --cut-error: how much cuts in one unit differ, in percent of its yield.")
        return cls(1 if cuts is None else cuts, error) if error else None

    def harvest(self, yields: np.ndarray, rng: np.random.Generator) -> Cuts:
        """Gamma errors, so that no cut changes sign. A unit whose yield is NaN gets none."""
        variance = (self.error / 100) ** 2
        return Cuts.of(yields[:, None] * rng.gamma(1 / variance, variance, (len(yields), self.cuts)))


def measured_error(survey: Survey) -> float | None:
    """The ``error`` of a survey's own cuts, if enough of its units have several."""
    if survey.cuts is None or not (errors := survey.cuts.errors(len(survey))).measurable:
        return None
    known = survey.observed
    of_one_cut = (errors.pooled * errors.draws)[known].mean()
    mean_square_yield = (survey.values**2 - errors.pooled)[known].mean()
    return float(np.clip(100 * np.sqrt(of_one_cut / max(mean_square_yield, 1e-12)), 1, 300))
