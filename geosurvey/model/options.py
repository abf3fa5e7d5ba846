"""The arguments of `estimate` and `impute` that methods read."""

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

from geosurvey.model.frame import Source
from geosurvey.spatial.variogram import Variogram
from geosurvey.support import limits
from geosurvey.support.choices import IMPUTATION_MODELS, SINGLE_CLUSTER
from geosurvey.support.errors import InputError, one_of, whole_number

if TYPE_CHECKING:
    from geosurvey.spatial.reml import Covariance


@dataclass(frozen=True)
class Options:
    neighbours: int | None = 8
    variogram: Variogram | str | None = None
    prior_mean: float | None = None
    exact: bool = False
    replicates: int | None = None
    subsample: int | None = None
    strata: Source | None = None
    single_cluster: str = "refuse"
    size: Source | None = None
    populations: int = 20
    imputations: int = 5
    imputation_model: str = "size-log"
    covariance: "Covariance | None" = None  # fitted to another survey with the same auxiliaries, in a plan

    def __post_init__(self) -> None:
        for name in ("neighbours", "subsample", "populations", "imputations"):
            if getattr(self, name) is not None:
                whole_number(getattr(self, name), f"--{name}")
        if self.replicates is not None:
            limits.within(
                whole_number(self.replicates, "--replicates", 2), limits.REPLICATES, "--replicates", "1,000 is ample."
            )
        if self.prior_mean is not None and not math.isfinite(self.prior_mean):
            raise InputError("--prior-mean must be a number.")
        one_of(self.single_cluster, SINGLE_CLUSTER, "--single-cluster")
        one_of(self.imputation_model, IMPUTATION_MODELS, "--imputation-model")

    def changed(self) -> dict[str, object]:
        """Those that differ from their defaults, for the audit record."""
        usual = asdict(Options())
        return {name: "all" if value is None else value for name, value in asdict(self).items() if value != usual[name]}
