"""The warnings that go with a change."""

from typing import Any

import numpy as np

from geosurvey.estimators.change.correlations import Correlations, Season
from geosurvey.model.counterparts import Counterparts
from geosurvey.support.errors import counted, listing
from geosurvey.variance.between_seasons import Pairs

_LARGE_FRACTION = 0.1
_MISTAKEN_UNITS = 5  # a ratio of yields that no weather explains


def change_warnings(
    before: Season, after: Season, plots: Pairs, found: Correlations, frames: Counterparts, rows: list[dict[str, Any]]
) -> list[str]:
    first, second = before.estimate.warnings, after.estimate.warnings
    warnings = [text if text in second else f"Before: {text}" for text in first]
    warnings += [f"After: {text}" for text in second if text not in first]
    warnings += _about_values(before, after, plots, rows[0]) + _about_methods(before, after)
    if after.plots.survey.frame.is_complete:
        warnings += _about_frames(frames)
    else:
        warnings += _about_strata(before, after)
    if not len(plots) and not found.shared_clusters:
        warnings += _about_sharing_nothing(before, after)
    if names := [row["domain"] for row in rows[1:] if row["std_error"] is None]:
        warnings.append(
            f"{counted(len(names), 'domain lacks', 'domains lack')} a yield or its error in one season, so no change "
            f"can be tested: {listing(names)}."
        )
    return warnings


def _about_values(before: Season, after: Season, plots: Pairs, whole: dict[str, Any]) -> list[str]:
    first, second = before.plots.survey.values[plots.before], after.plots.survey.values[plots.after]
    both, warnings = (first > 0) & (second > 0), []
    if (copied := int((first == second)[both].sum())) > max(both.sum() / 2, 2):
        warnings.append(
            f"{copied} of the {both.sum()} shared plots have the very same value in both seasons. If they were copied "
            "over, both the change and its error are too small."
        )
    elif whole["std_error"] == 0 < after.estimate.std_error:
        warnings.append(
            "The two surveys agree so closely that the change has no error. Check that they are two seasons'."
        )
    low, high = sorted([whole["before"], whole["after"]])
    if 0 < _MISTAKEN_UNITS * low < high:
        warnings.append(
            f"One season's yield is {high / low:,.0f} times the other's. Check that their units are the same."
        )
    return warnings


def _about_methods(before: Season, after: Season) -> list[str]:
    first, second = before.estimate, after.estimate
    warnings = []
    if first.estimator != second.estimator:
        warnings.append(
            f"The estimators differ ({first.estimator}, then {second.estimator}). --estimator picks one for both."
        )
    if (before.plots.survey.crop_shares is None) != (after.plots.survey.crop_shares is None):
        warnings.append(
            "Only one season has plots that are not the crop. If the other had some but left them empty, its area "
            "and production are too high, and their change is wrong."
        )
    return warnings


def _about_frames(frames: Counterparts) -> list[str]:
    if frames.is_one_frame:
        return []
    later, earlier = frames.source, frames.target
    keys = later.preview.keys
    new = round((frames(keys) < 0).mean() * later.size)
    gone, about = max(earlier.size - later.size + new, 0), "about " * (len(keys) < later.size)
    warnings = [
        f"The frames differ: {about}{counted(new, 'unit is', 'units are')} new, {gone:,} are gone, and the area "
        f"changed by {later.area / earlier.area - 1:+.1%}. Each season's figures are for its own frame."
    ]
    if frames.by_position:
        warnings.append("The two frames' ids do not stand for the same places, so units were matched by position.")
    return warnings


def _about_strata(before: Season, after: Season) -> list[str]:
    """Without a frame, they are the only sign that two surveys stand for different regions."""
    first, second = (set(season.plots.sample.columns.get("stratum", ())) for season in (before, after))
    if not (first and second and first ^ second):
        return []
    return [
        f"Stratum {listing(sorted(first ^ second))} is in only one season. If the surveys cover different ground, the "
        "whole's change includes that difference: keep what both cover with --survey-where."
    ]


def _about_sharing_nothing(before: Season, after: Season) -> list[str]:
    survey = after.plots.survey
    if not survey.frame.is_complete:
        return [
            "The surveys are taken as independent, since they name no plot or cluster alike. If some are the same, "
            "--survey-id or --cluster would give a smaller error."
        ]
    fraction = min(float(np.mean(season.plots.inclusion_probability)) for season in (before, after))
    if not _LARGE_FRACTION < fraction < 1:
        return []
    return [
        f"The surveys share no plot, though each takes {fraction:.0%} of the units or more, and are taken as "
        "independent. If the second avoided the first's plots, the standard error may be up to "
        f"{1 - np.sqrt(1 - fraction):.0%} too small."
    ]
