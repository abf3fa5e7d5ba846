"""Which estimator and variance a survey gets, and which it may not have. Defaults never depend on the yields."""

import numpy as np

from geosurvey.designs import DESIGNS
from geosurvey.estimators import ESTIMATORS, Row
from geosurvey.imputation import IMPUTERS, LINEAR_IMPUTERS, REPLICATED_PLOTS
from geosurvey.imputation.base import usual_imputer
from geosurvey.model.frame import Frame
from geosurvey.model.survey import Survey
from geosurvey.support.errors import InputError
from geosurvey.variance import VARIANCES, Variance


def followed_up(survey: Survey) -> bool:
    return bool(np.any(survey.sample.columns.get("follow_up", 0)))


def usual_estimator(design: str, frame: Frame) -> str:
    return DESIGNS[design].estimator if frame.has_map else "mean"


def _default(survey: Survey) -> str:
    if followed_up(survey):
        return "hansen-hurwitz"
    usual = usual_estimator(survey.sample.design, survey.frame)
    return "mean" if usual == "spatial" and _has_stratum_of_other_land(survey) else usual


def _has_stratum_of_other_land(survey: Survey) -> bool:
    """The spatial estimator needs two harvests in every stratum, which a stratum of lakes or towns never has."""
    stratum = survey.sample.codes("stratum")
    return bool(((np.bincount(stratum, survey.observed) < 2) & (np.bincount(stratum, survey.not_crop) > 0)).any())


def choose(
    survey: Survey,
    estimator: str | None,
    variance: str | None,
    impute: str | None,
    interval: str,
    has_auxiliaries: bool,
) -> tuple[Row, Variance]:
    design, missing = survey.sample.design, not survey.answered.all()
    row = ESTIMATORS[estimator or _default(survey)]
    if not survey.frame.is_complete and row.name != "mean":
        raise InputError(
            f"The {row.name} estimator needs a frame of all units, and a survey with sampling weights has none. "
            "Use --estimator mean."
        )
    if row.needs_map:
        survey.frame.require_map(f"The {row.name} estimator", "Use --estimator mean, ratio or regression")
    if impute and IMPUTERS[impute].name != row.name and missing and not row.imputes:
        imputing = ", ".join(other.name for other in ESTIMATORS if other.imputes)
        raise InputError(
            f"The {row.name} estimator deals with missing plots itself, so it cannot use --impute {impute}. "
            f"Leave that out, or choose an --estimator that imputes: {imputing}."
        )
    imputed = missing and row.imputes
    valid = [VARIANCES[name] for name in row.variances if design in VARIANCES[name].designs]
    linear = imputed and (impute or usual_imputer(survey, has_auxiliaries)) in LINEAR_IMPUTERS
    formulas = [method for method in valid if linear and method.name == "linearised"]
    valid = [method for method in valid if method.allows_imputation or not imputed]
    valid = formulas + valid if len(survey) > REPLICATED_PLOTS else valid + formulas
    if not survey.frame.has_map:
        if variance == "local":
            survey.frame.require_map("--variance local", "Use --variance linearised")
        valid = [method for method in valid if method.name != "local"]
    usable = [method for method in valid if interval == "normal" or method.resampled]
    if not usable:
        raise InputError(
            f"The {row.name} estimator ignores inclusion probabilities, so it is not valid for a {design} sample. "
            "Use --estimator kriging, mean, ratio or regression."
        )
    if variance is not None and VARIANCES[variance] not in valid:
        raise InputError(
            f"--variance {variance} is not valid for the {row.name} estimator on a {design} sample"
            f"{' with imputed plots' if imputed else ''}. Valid here: {', '.join(method.name for method in valid)}."
        )
    if variance is not None and VARIANCES[variance] not in usable:
        raise InputError(
            f"--interval {interval} needs bootstrap replicates, and --variance {variance} has none. "
            f"Use --variance {' or '.join(method.name for method in usable)}."
        )
    return row, VARIANCES[variance] if variance else usable[0]
