"""Several crops side by side, for the terminal and the page."""

from rich.console import RenderableType

from geosurvey.model.change import Change
from geosurvey.model.crops import CropResults
from geosurvey.model.estimate import Estimate
from geosurvey.report import change_text, change_wording, text
from geosurvey.report.numbers import decimals, written
from geosurvey.report.wording import Cells, with_unit


def summary_cells(results: CropResults) -> Cells:
    """There is no row for all crops together: their yields do not compare, and their areas may overlap."""
    rows = [
        {"Crop": crop} | (_of_change(each) if isinstance(each, Change) else _of_estimate(each))
        for crop, each in results.items()
    ]
    return list(rows[0]), [list(row.values()) for row in rows]


def legend(results: CropResults) -> str:
    return f"± is one standard error.{' Verdicts are those of yield.' * isinstance(results.first, Change)}"


def terminal(results: CropResults) -> list[RenderableType]:
    parts: list[RenderableType] = [text.grid(*summary_cells(results)), text.plain(legend(results))]
    if not results.first._domains:
        return [*parts, text.facts([("Seed", results.first.seed)])]
    for crop, each in results.items():
        parts += [
            "",
            text.plain(crop),
            *(change_text.change(each) if isinstance(each, Change) else text.estimate(each)),
        ]
    return parts


def _of_estimate(result: Estimate) -> dict[str, str]:
    cells = {"Plots": f"{result.n_sampled - result.n_missing - result.n_not_crop:,}"}
    cells[with_unit("Yield", result)] = _with_error(result.mean, result.std_error)
    cells[f"Area ({result.area_unit})"] = _with_error(result.area, result.area_std_error)
    if result.production_tonnes is None:
        cells[f"Total ({result.total_unit})"] = _with_error(result.total, result.total_std_error)
    else:
        cells["Production (t)"] = _with_error(result.production_tonnes, result.production_tonnes_std_error)
    return cells | {"Estimator": result.estimator, "Flag": result.flag}


def _of_change(result: Change) -> dict[str, str]:
    (prefix, title, unit), figures = change_wording.production(result), result.to_dict()
    titles = {
        "": with_unit("Yield", result.seasons[1]),
        "area_": f"Area ({result.area_unit})",
        prefix: f"{title} ({unit})",
    }
    cells = {"Shared plots": f"{result.n_shared:,}"}
    for key, heading in titles.items():
        error = figures[f"{key}std_error"]
        places = decimals(error, figures[f"{key}after"])
        cells[heading] = change_wording.signed(figures[f"{key}change"], places) + _error(error, places)
    return cells | {"Verdict": result.verdict + f" ({result.flag})" * bool(result.flag)}


def _with_error(value: float, error: float | None) -> str:
    places = decimals(error, value)
    return written(value, places) + _error(error, places)


def _error(error: float | None, places: int) -> str:
    return f" ± {written(error, places)}" if error else ""
