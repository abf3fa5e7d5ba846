"""`change`: from two seasons' surveys to the change in yield and production."""

from typing import Any

import numpy as np
from scipy import special

from geosurvey.estimators.change.cautions import change_warnings
from geosurvey.estimators.change.correlations import Season, between_units, correlations
from geosurvey.estimators.change.figures import change_figures
from geosurvey.estimators.change.sharing import shared_plots
from geosurvey.jobs.estimate import estimate
from geosurvey.model import audit
from geosurvey.model.change import VERDICTS, Change, ChangeMap
from geosurvey.model.counterparts import Counterparts
from geosurvey.model.estimate import Estimate
from geosurvey.model.survey import Survey
from geosurvey.support.choices import OF_ONE_SEASON
from geosurvey.support.errors import InputError
from geosurvey.support.provenance import UNRECORDED
from geosurvey.support.seeds import pick_seed


def change(before: Survey | Estimate, after: Survey | Estimate, estimator: str | None = None, **options: Any) -> Change:
    """Estimate the change in yield and production between two seasons, for the whole and for each domain.

    The surveys may share all, some or none of their plots, and each may have its own frame. Each season's figures
    are those of `estimate`; shared plots and clusters make their errors go together, and so the change surer.

    Parameters
    ----------
    before, after
        Two surveys; or their estimates, where the seasons need different options.
    estimator, **options
        Those of `estimate`, for the surveys.
    """
    if (estimator or options) and isinstance(before, Estimate) and isinstance(after, Estimate):
        raise InputError("These seasons are estimated already. Give the options to `estimate`, or pass the surveys.")
    options["seed"] = pick_seed(options.get("seed"))
    first, second = (
        season if isinstance(season, Estimate) else estimate(season, estimator, **options) for season in (before, after)
    )
    _check_comparable(first, second)
    names = list(dict.fromkeys(row["domain"] for each in (second, first) for row in each._domains))
    earlier, later = _season(first, names), _season(second, names)
    frames = Counterparts.between(second._map.view.frame, first._map.view.frame)
    plots = shared_plots(earlier.plots.survey, later.plots.survey, frames)
    found = correlations(earlier, later, plots)
    whole, *rows = change_figures(earlier, later, found)
    domains = [{"domain": name} | row for name, row in zip(names, rows)]
    unit_map = ChangeMap(
        first._map,
        second._map,
        frames,
        between_units(earlier, later, plots) if first._fit.model and second._fit.model else 0.0,
        float(special.stdtrit(whole["degrees_of_freedom"], (1 + second.confidence) / 2)),
        np.array([VERDICTS.index(row["verdict"]) for row in rows or [whole]]),
    )
    return Change(
        **whole,
        n_shared_clusters=found.shared_clusters,
        confidence=second.confidence,
        units=second.units,
        area_unit=second.area_unit,
        seed=second.seed,
        warnings=change_warnings(earlier, later, plots, found, frames, [whole, *domains]),
        audit=_record(first, second),
        seasons=(first, second),
        _domains=domains,
        _map=unit_map,
    )


def _season(result: Estimate, names: list[str]) -> Season:
    place = {row["domain"]: number for number, row in enumerate(result._domains, 1)}
    return Season(result, np.array([0, *(place.get(name, -1) for name in names)]))


def _check_comparable(before: Estimate, after: Estimate) -> None:
    for what, first, second, fix in (
        ("units of yield", before.units, after.units, "Convert one, and name the unit with --units"),
        ("units of area", before.area_unit, after.area_unit, "Name the unit of both with --area-unit"),
        ("confidence levels", before.confidence, after.confidence, "Estimate both at one"),
    ):
        if first != second:
            raise InputError(f"The seasons have different {what}: {first or 'none'} and {second or 'none'}. {fix}.")
    if any("crop_area" in each.audit["options"] for each in (before, after)):
        raise InputError(
            "How the errors of two seasons' given crop areas go together is not known. Compare estimates made without "
            "crop_area."
        )
    standards = [each.audit["options"].get("standard_moisture") for each in (before, after)]
    if None not in standards and standards[0] != standards[1]:
        raise InputError(
            f"The seasons' yields are at different moistures: {standards[0]:g}% and {standards[1]:g}%. Name one for "
            "both with --standard-moisture."
        )
    if bool(before._domains) != bool(after._domains):
        raise InputError("Only one season was estimated by domain. Give both the same --by.")
    if before._map.view.frame.is_complete != after._map.view.frame.is_complete:
        raise InputError("One season has a frame and the other only sampling weights. Describe both in the same way.")


def _record(before: Estimate, after: Estimate) -> dict[str, Any]:
    """The earlier season's options, and those in which the later differs."""
    first, second = before.audit["options"], after.audit["options"]
    options = first | {f"after_{name}": value for name, value in second.items() if first.get(name) != value}
    return audit.record(after.audit["frame_fingerprint"], after.seed, options) | _settings(before, after)


def _settings(before: Estimate, after: Estimate) -> dict[str, Any]:
    """The command line's own; or in Python, those of the command that would give the same."""
    if announced := audit.settings(after.seed):
        return announced
    first, second = (dict(each.audit.get("settings", {})) for each in (before, after))
    unrecorded = [flag for each in (first, second) for flag in each.pop(UNRECORDED, []) if flag != "survey"]
    settings = (
        {"before": first.pop("survey", None), "after": second.pop("survey", None)} | first | {"command": "change"}
    )
    twins = [name.replace("_", "-") for name in ("frame", *OF_ONE_SEASON)]
    for flag in (flag for flag in first | second if first.get(flag) != second.get(flag)):
        settings[f"after-{flag}" if flag in twins else flag] = second.get(flag) if flag in twins else None
    unrecorded += [flag for flag, value in settings.items() if value is None]
    settings = {flag: value for flag, value in settings.items() if value is not None}
    return {"settings": settings | ({UNRECORDED: list(dict.fromkeys(unrecorded))} if unrecorded else {})}
