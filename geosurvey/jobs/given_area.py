"""`estimate` with a ``crop_area``: the yield is this survey's, and the area another's."""

from dataclasses import replace

from geosurvey.estimators.cautions import about_production
from geosurvey.estimators.given_area import on_given_area
from geosurvey.model.estimate import Estimate
from geosurvey.model.frame import Source
from geosurvey.model.given_area import GivenArea
from geosurvey.model.survey import Survey
from geosurvey.reading.given_areas import CropArea, read_crop_area

_OF_AREA = ("total", "production_tonnes", "area")


def with_crop_area(survey: Survey, crop_area: CropArea | None, by: Source | None) -> tuple[Survey, GivenArea | None]:
    """Before the work, so that a faulty table costs no time."""
    if crop_area is None:
        return survey, None
    given = read_crop_area(crop_area, survey.frame, survey.frame.labels(by) if by else None)
    files, warnings = (*survey.files, *given.files), (*survey.warnings, *given.warnings)
    return replace(survey, files=files, warnings=warnings, options=survey.options | {"crop_area": given.source}), given


def on_crop_area(result: Estimate, given: GivenArea | None) -> Estimate:
    if given is None:
        return result
    rows = [result.to_dict(), *result._domains]
    floor = result._map.plots.survey.floor
    whole, *domains = on_given_area(rows, given, result._degrees_of_freedom, result.units, floor)
    warnings = [*result.warnings, *about_production([whole, *domains], result.audit["options"]["max_rse"])]
    changed = {name: value for name, value in whole.items() if name.startswith(_OF_AREA) and "unit" not in name}
    return replace(result, **changed, area_unit=given.unit, warnings=warnings, _domains=domains)
