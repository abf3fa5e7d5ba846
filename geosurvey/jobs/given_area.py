"""`estimate` with a ``crop_area``: the yield is this survey's, and the area another's."""

from dataclasses import replace

from geosurvey.estimators.given_area import on_given_area
from geosurvey.model.estimate import Estimate
from geosurvey.model.frame import Source
from geosurvey.model.given_area import GivenArea
from geosurvey.model.survey import Survey
from geosurvey.reading.given_areas import CropArea, read_crop_area
from geosurvey.support.errors import listing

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
    whole, *domains = on_given_area(rows, given, result._degrees_of_freedom, result.units)
    limit, warnings = result.audit["options"]["max_rse"], list(result.warnings)
    rough = [
        row.get("domain", "the whole")
        for row in (whole, *domains)
        if row["reliable"] and (row["total_std_error"] is None or row["total_std_error"] > limit / 100 * row["total"])
    ]
    if rough:
        warnings.append(
            f"The yield of {listing(rough)} can be published, but not its production: through the area, that has a "
            f"relative standard error above {limit:g}%, or none."
        )
    changed = {name: value for name, value in whole.items() if name.startswith(_OF_AREA) and "unit" not in name}
    return replace(result, **changed, area_unit=given.unit, warnings=warnings, _domains=domains)
