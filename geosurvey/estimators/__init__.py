"""How a survey becomes a mean. A method is a subclass of `base.Estimator`."""

from dataclasses import dataclass

from geosurvey.support.registry import Method, MethodTable

_SPATIAL = ("rsb", "psb", "rssb", "rscb", "jackknife", "approximate")
_WEIGHTED = ("local", "linearised", "bootstrap", "jackknife")


@dataclass(frozen=True)
class Row(Method):
    """``variances`` are in order of preference. An estimator that does not ``impute`` handles missing plots itself."""

    variances: tuple[str, ...]
    imputes: bool = False
    follow_up: bool = False


ESTIMATORS = MethodTable(
    "--estimator",
    Row(
        "kriging",
        "estimators.kriging:BlockKriging",
        "block kriging with a design correction",
        ("model", "linearised", "local", "bootstrap"),
    ),
    Row("spatial", "estimators.spatial:Spatial", "the mean of an inverse-distance map", _SPATIAL, imputes=True),
    Row("mean", "estimators.weighted:Mean", "the design-weighted mean", _WEIGHTED, imputes=True),
    Row("ratio", "estimators.weighted:Ratio", "the mean, scaled by one auxiliary", _WEIGHTED, imputes=True),
    Row("regression", "estimators.weighted:Regression", "the mean, adjusted by auxiliaries", _WEIGHTED, imputes=True),
    Row(
        "hansen-hurwitz",
        "estimators.follow_up:HansenHurwitz",
        "the mean after a follow-up",
        ("linearised", "bootstrap"),
        follow_up=True,
    ),
    Row(
        "product-separate",
        "estimators.follow_up:Separate",
        "Bouza's separate product estimator",
        ("bootstrap",),
        follow_up=True,
    ),
    Row(
        "product-combined",
        "estimators.follow_up:Combined",
        "Bouza's combined product estimator",
        ("bootstrap",),
        follow_up=True,
    ),
    Row(
        "multiple-imputation", "estimators.multiple:MultipleImputation", "two-step multiple imputation", ("bootstrap",)
    ),
)
