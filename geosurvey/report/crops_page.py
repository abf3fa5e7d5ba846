"""The report of several crops: a table of all, and then each one's own."""

from collections.abc import Callable

from geosurvey.model.change import Change
from geosurvey.model.crops import CropResults
from geosurvey.model.estimate import Estimate
from geosurvey.report import change_page, crop_wording, page
from geosurvey.report.masthead import Masthead
from geosurvey.report.templating import fill


def render(results: CropResults, alternatives: Callable[[Estimate], list[Estimate]], masthead: Masthead) -> str:
    shared, sections = results.shared_warnings, {}
    for crop, each in results.items():
        own = {"warnings": [text for text in each.warnings if text not in shared]}
        if isinstance(each, Change):
            sections[crop] = fill("change_parts.html", **change_page.contents(each) | own)
        else:
            sections[crop] = fill("report_parts.html", **page.contents(each, alternatives(each)) | own)
    return fill(
        "crops.html",
        masthead=masthead,
        of_change=isinstance(results.first, Change),
        summary=crop_wording.summary_cells(results),
        reliable=["unreliable" not in each.flag for each in results.values()],
        legend=crop_wording.legend(results),
        warnings=shared,
        sections=sections,
    )
