"""What the ``write`` and ``map`` methods of results do. They reach this module through `model.outlet`."""

from collections.abc import Sequence
from pathlib import Path

from geosurvey.jobs.alternatives import alternatives
from geosurvey.model.area_estimate import AreaEstimate
from geosurvey.model.crops import CropResults
from geosurvey.model.estimate import Estimate
from geosurvey.model.frame import Source
from geosurvey.report.masthead import Masthead
from geosurvey.writing import areas, crops, estimates
from geosurvey.writing.changes import change_table, write_change
from geosurvey.writing.checks import write_check
from geosurvey.writing.crops import crop_table
from geosurvey.writing.estimates import unit_table
from geosurvey.writing.inspections import write_inspection
from geosurvey.writing.samples import write_imputation, write_sample
from geosurvey.writing.tables import write_study, write_table

__all__ = [
    "change_table",
    "crop_table",
    "unit_table",
    "write_area",
    "write_change",
    "write_check",
    "write_crops",
    "write_estimate",
    "write_imputation",
    "write_inspection",
    "write_sample",
    "write_study",
    "write_table",
]


def write_estimate(
    result: Estimate, paths: Sequence[Source], report: Source | None, overwrite: bool, **masthead: str | None
) -> list[Path]:
    def page() -> str:
        from geosurvey.report.page import render

        return render(result, alternatives(result), Masthead(**masthead))

    return estimates.write_estimate(result, paths, report, overwrite, Masthead(**masthead), page)


def write_crops(
    results: CropResults, paths: Sequence[Source], report: Source | None, overwrite: bool, **masthead: str | None
) -> list[Path]:
    def page() -> str:
        from geosurvey.report.crops_page import render

        return render(results, alternatives, Masthead(**masthead))

    return crops.write_crops(results, paths, report, overwrite, Masthead(**masthead), page)


def write_area(
    result: AreaEstimate, paths: Sequence[Source], report: Source | None, overwrite: bool, **masthead: str | None
) -> list[Path]:
    def page() -> str:
        from geosurvey.report.area_page import render

        return render(result, Masthead(**masthead))

    return areas.write_area(result, paths, report, overwrite, page)
