"""How sure an estimate is. A method is a function ``(fit, options, rng) -> Spread``; `apply` runs it."""

from dataclasses import dataclass

from geosurvey.support.choices import SPREAD_DESIGNS
from geosurvey.support.registry import Method, MethodTable

_EQUAL = ("srswor", *SPREAD_DESIGNS)
_ONE_STAGE = (*_EQUAL, "rss", "pps")
_ANY = (*_ONE_STAGE, "two-stage", "weighted")


@dataclass(frozen=True)
class Variance(Method):
    designs: tuple[str, ...]
    resampled: bool = False
    allows_imputation: bool = True


VARIANCES = MethodTable(
    "--variance",
    Variance("model", "variance.model:model", "the kriging model's error, scaled to its residuals", _ONE_STAGE),
    Variance("rsb", "variance.subsampling:rsb", "rescaled spatial bootstrap", _EQUAL, True, allows_imputation=False),
    Variance("psb", "variance.subsampling:rsb", "proportional spatial bootstrap, for missing plots", _EQUAL, True),
    Variance("rssb", "variance.subsampling:rssb", "spatial bootstrap within ranks", ("rss",), True),
    Variance("rscb", "variance.subsampling:rscb", "spatial bootstrap of whole cycles", ("rss",), True),
    Variance("approximate", "variance.approximate:approximate", "the papers' formula; too low", (*_EQUAL, "rss")),
    Variance("jackknife", "variance.jackknife:jackknife", "delete one plot at a time", _ONE_STAGE),
    Variance("linearised", "variance.linearised:linearised", "the textbook formula", _ANY, allows_imputation=False),
    Variance(
        "local", "variance.local:local", "differences between neighbours", SPREAD_DESIGNS, allows_imputation=False
    ),
    Variance("bootstrap", "variance.bootstrap:bootstrap", "Rao-Wu rescaling bootstrap", _ANY, True),
)
