"""Estimated areas for the terminal."""

from rich.console import RenderableType

from geosurvey.model.area_estimate import AreaEstimate
from geosurvey.report import area_wording as wording
from geosurvey.report.text import facts, grid

_LISTED_ROWS = 400


def areas(result: AreaEstimate) -> list[RenderableType]:
    title, figure, remark = wording.overall(result)
    method = f"{result.design} design, {result.estimator} estimator"
    summary = facts([("Survey", wording.counts(result)), ("Method", method), (title, figure, f"({remark})")])
    parts: list[RenderableType] = [summary, grid(*wording.area_cells(result))]
    if len(result._domains) * len(result._classes) > _LISTED_ROWS:
        return [*parts, f"The {len(result._domains):,} domains are too many to list. Save them with -o areas.xlsx."]
    return [*parts, grid(*wording.area_cells(result, by_domain=True))] if result._domains else parts
