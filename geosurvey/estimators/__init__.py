"""How a survey becomes a mean. A method is a function from a `problem.Problem` to a `Fit`."""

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
    needs_map: bool = False


ESTIMATORS = MethodTable(
    "--estimator",
    Row(
        "kriging",
        "estimators.kriging.fit:block_kriging",
        "block kriging with a design correction",
        ("model", "linearised", "local", "bootstrap"),
        needs_map=True,
    ),
    Row(
        "spatial",
        "estimators.spatial:spatial",
        "the mean of an inverse-distance map",
        _SPATIAL,
        imputes=True,
        needs_map=True,
    ),
    Row("mean", "estimators.weighted:mean", "the design-weighted mean", _WEIGHTED, imputes=True),
    Row("ratio", "estimators.weighted:ratio", "the mean, scaled by one auxiliary", _WEIGHTED, imputes=True),
    Row("regression", "estimators.weighted:regression", "the mean, adjusted by auxiliaries", _WEIGHTED, imputes=True),
    Row(
        "hansen-hurwitz",
        "estimators.follow_up:hansen_hurwitz",
        "the mean after a follow-up",
        ("linearised", "bootstrap"),
        follow_up=True,
    ),
    Row(
        "product-separate",
        "estimators.follow_up:product_separate",
        "Bouza's separate product estimator",
        ("bootstrap",),
        follow_up=True,
    ),
    Row(
        "product-combined",
        "estimators.follow_up:product_combined",
        "Bouza's combined product estimator",
        ("bootstrap",),
        follow_up=True,
    ),
    Row(
        "multiple-imputation", "estimators.multiple:multiple_imputation", "two-step multiple imputation", ("bootstrap",)
    ),
)
