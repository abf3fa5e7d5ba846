"""A change as tables for the terminal."""

from rich.console import RenderableType

from geosurvey.model.change import Change
from geosurvey.report import change_wording
from geosurvey.report.text import facts, grid, plain
from geosurvey.report.wording import LISTED_DOMAINS


def change(result: Change) -> list[RenderableType]:
    methods = dict.fromkeys(
        f"{each.design} design, {each.estimator} estimator, {each.variance_method} variance" for each in result.seasons
    )
    rows = [(title, figure, f"({remark})") for title, figure, remark in change_wording.headline(result)]
    about = [("Surveys", change_wording.counts(result)), ("Method", "; then ".join(methods)), ("Seed", result.seed)]
    if not result._domains:
        return [facts([*rows, *about])]
    if len(result._domains) > LISTED_DOMAINS:
        return [facts([*rows, *about]), plain(change_wording.tally(result))]
    return [
        facts([*rows, *about]),
        plain("\nYield"),
        grid(*change_wording.yield_cells(result)),
        plain(change_wording.production(result)[1]),
        grid(*change_wording.production_cells(result)),
    ]
