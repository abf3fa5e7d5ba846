"""The second phase of Hansen & Hurwitz (1946): revisit one in K of the plots that gave no value."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from geosurvey.model.sample import Sample
from geosurvey.model.survey import Survey
from geosurvey.support.errors import InputError
from geosurvey.support.seeds import pick_seed


def draw_follow_up(survey: Survey, follow_up: float = 2, *, seed: int | None = None) -> Sample:
    """The survey's table with ``follow_up`` = 1 on a simple random 1-in-``follow_up`` of its missing plots.

    At least two are chosen, so that their spread can be measured. The table keeps the values already gathered: fill
    in the revisits and read it back as a survey.
    """
    if not follow_up >= 1:
        raise InputError(f"--follow-up is K in 'revisit one in K', and must be at least 1, not {follow_up}.")
    if survey.sample.columns.get("follow_up", np.zeros(1)).any():
        raise InputError("This survey already has a follow-up. Fill in the plots with follow_up = 1, then estimate.")
    if survey.crop_shares is not None:
        raise InputError(
            "The estimators for a follow-up take the crop's area as known, but some sampled units are not the crop, or "
            "only partly. Revisit all the missing plots, or estimate without them."
        )
    missing, seed = np.flatnonzero(~survey.observed), pick_seed(seed)
    if not len(missing):
        raise InputError("No plot of this survey is missing, so there is nothing to follow up. Go on to estimate.")
    count = min(len(missing), max(2, math.ceil(len(missing) / follow_up)))
    chosen = np.zeros(len(survey), np.int64)
    chosen[np.random.default_rng(seed).choice(missing, count, replace=False)] = 1
    columns = {"follow_up": chosen, "fu_seed": np.full(len(survey), seed)} | (
        survey.weighings or {survey.value_name: survey.values}
    )
    columns |= {name: np.full(len(survey), setting) for name, setting in _settings(survey).items()}
    warnings = list(survey.warnings)
    if "weight" in survey.options and not survey.weighings:
        warnings.append(
            f"Cuts were averaged, so this table has yields, not weights. Enter the revisits in {survey.units}."
        )
    return replace(survey.sample, columns=survey.sample.columns | columns, warnings=tuple(warnings), files=survey.files)


def _settings(survey: Survey) -> dict[str, Any]:
    """How the first visit was measured, under the field workbook's names, so that revisits are read the same way."""
    settings = {"yield_unit": survey.units, "measured": survey.cuts and "cut"}
    if survey.weighings:
        settings |= {name: survey.options.get(name) for name in ("weight_unit", "standard_moisture")}
    return {name: setting for name, setting in settings.items() if setting is not None}
