"""`estimate_crops` and `change_crops`: the same work for every crop of a survey."""

from dataclasses import replace
from typing import Any

from geosurvey.jobs.change import change
from geosurvey.jobs.estimate import estimate
from geosurvey.model.change import Change
from geosurvey.model.crops import CROP, CropResults, CropSurveys
from geosurvey.model.estimate import Estimate
from geosurvey.model.survey import Survey
from geosurvey.support import progress
from geosurvey.support.errors import InputError, typed
from geosurvey.support.provenance import recorded
from geosurvey.support.seeds import pick_seed

_RARE = 10  # a crop with fewer plots may fail without stopping the others


@recorded("estimate")
def estimate_crops(surveys: CropSurveys, estimator: str | None = None, **options: Any) -> CropResults[Estimate]:
    """Estimate each crop's yield, area and production by itself.

    Parameters
    ----------
    surveys
        From `read_crops`.
    estimator, **options
        Those of `estimate`. In their text, ``{crop}`` stands for each crop's name.
    """
    _check_own_to_each(surveys, options)
    options["seed"] = pick_seed(options.get("seed"))
    results, left_out, failures = {}, dict(surveys.left_out), []
    for crop, survey in progress.track(surveys.items(), "Crops", len(surveys)):
        try:
            results[crop] = _estimated(survey, estimator, {name: _named(each, crop) for name, each in options.items()})
        except InputError as error:
            failures.append(InputError(f"{crop}: {error}"))
            if survey.observed.sum() >= _RARE:
                raise failures[-1] from None
            left_out[crop] = str(error)
    if not results:
        raise failures[0]
    return CropResults(results, surveys.notes, left_out)


def change_crops(before: CropResults[Estimate], after: CropResults[Estimate]) -> CropResults[Change]:
    """The `change` of every crop that both seasons have, from the results of `estimate_crops`."""
    earlier = {crop.casefold(): result for crop, result in before.items()}
    changes = {crop: change(earlier[crop.casefold()], after[crop]) for crop in after if crop.casefold() in earlier}
    if not changes:
        raise InputError(f"The seasons share no crop: {', '.join(before)}; then {', '.join(after)}. Check the names.")
    compared = {crop.casefold() for crop in changes}
    left_out = {crop: "Only one season has it." for crop in (*before, *after) if crop.casefold() not in compared}
    for season, results in (("Before", before), ("After", after)):
        left_out |= {crop: f"{season}: {reason}" for crop, reason in results.left_out.items()}
    return CropResults(changes, tuple(dict.fromkeys(before.notes + after.notes)), left_out)


def _estimated(survey: Survey, estimator: str | None, options: dict[str, Any]) -> Estimate:
    """A crop that some stratum lacks may be beyond the usual estimator, which the user did not choose."""
    try:
        return estimate(survey, estimator, **options)
    except InputError as error:
        if estimator is not None or not survey.frame.has_map:
            raise
        note = f"The usual estimator could not be used, so this is the design-weighted mean. {error}"
        try:
            return estimate(replace(survey, warnings=(*survey.warnings, note)), "mean", **options)
        except InputError:
            raise error from None


def _named(option: Any, crop: str) -> Any:
    if isinstance(option, list | tuple):
        return [_named(each, crop) for each in option]
    return option.replace(CROP, crop) if isinstance(option, str) else option


def _check_own_to_each(surveys: CropSurveys, options: dict[str, Any]) -> None:
    """One crop's area, threshold or mean cannot serve another."""
    own_frames = len({survey.frame.fingerprint for survey in surveys.values()}) > 1
    for name, example in (("crop_area", f"areas.gpkg={CROP}"), ("threshold", f"{CROP}_threshold"), ("prior_mean", "")):
        given = options.get(name)
        is_own_column = (
            name == "threshold" and own_frames and all(str(given) in s.frame.columns for s in surveys.values())
        )
        if len(surveys) > 1 and given is not None and CROP not in str(given) and not is_own_column:
            flag = f"--{name.replace('_', '-')}"
            each = f"Name each crop's own, as in {flag} {typed(example)}, or estimate" if example else "Estimate"
            raise InputError(f"One {flag} cannot hold for several crops. {each} one, with --crop COLUMN=NAME.")
