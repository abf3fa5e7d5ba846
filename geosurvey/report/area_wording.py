"""Estimated areas in words and table cells, shared by the terminal, the page and the workbook."""

from typing import Any

import numpy as np

from geosurvey.model.area_estimate import AreaEstimate
from geosurvey.report.numbers import decimals, written
from geosurvey.report.wording import Cells
from geosurvey.support.errors import counted

FLAGS = {
    "not seen": "no point has the class, so its area is too small for this sample to measure.",
    "too few points": "the area leans on the map's errors elsewhere, and has no standard error.",
    "unreliable": "the relative standard error is too high to publish.",
}
_ESTIMATORS = {
    "olofsson": "The strata lie within the map's classes, and the estimator is the stratified one of Olofsson et al. "
    "(2014).",
    "stehman": "The strata are not the map's classes, so the estimator is that of Stehman (2014).",
    "post-stratified": "The sample has no strata. It was post-stratified by the map's classes, as in Olofsson et al. "
    "(2014).",
}
_DESIGNS = {"points": "at random", "weighted": "with the sampling weights given"}


def counts(result: AreaEstimate) -> str:
    missing = f", {result.n_missing:,} without a class," * bool(result.n_missing)
    land = f"{written(result.area)} {result.area_unit}"
    return f"{counted(result.n_sampled, 'point')}{missing} on {land} of {result._reference.frame.name}."


def overall(result: AreaEstimate) -> tuple[str, str, str]:
    error = f"standard error {_percent(result.overall_accuracy_std_error)}"
    return "Overall accuracy", _percent(result.overall_accuracy), error


def headline(result: AreaEstimate) -> list[tuple[str, str, str]]:
    """The three largest classes, and the map's accuracy."""
    largest = sorted(result._classes, key=lambda row: -(row["area"] or 0))[:3]
    rows = []
    for row in (row for row in result._classes if row in largest and row["n_seen"]):
        places = _places([row])
        title = f"Class {row['class']}" if row["class"].isdecimal() else row["class"]
        remark = f"{100 * result.confidence:g}% interval {_interval(row, places)}"
        rows.append((title, f"{written(row['area'], places)} {result.area_unit}", remark))
    return [*rows, overall(result)]


def area_cells(result: AreaEstimate, by_domain: bool = False) -> Cells:
    rows = [{"domain": each["domain"]} | row for each in result._domains for row in each["classes"]]
    rows = rows if by_domain else result._classes
    places = _places(result._classes)
    columns = {"Domain": [row["domain"] for row in rows]} if by_domain else {}
    columns |= {
        "Class": [row["class"] for row in rows],
        f"Area ({result.area_unit})": [written(row["area"], places) for row in rows],
        "Std error": [written(row["area_std_error"], places) for row in rows],
        f"{100 * result.confidence:g}% interval": [_interval(row, places) for row in rows],
        "RSE %": [written(row["rse_percent"], 1) for row in rows],
        "Map's count": [written(row["map_area"], places) for row in rows],
    }
    if not by_domain:
        for title, key in (("User's accuracy", "users_accuracy"), ("Producer's accuracy", "producers_accuracy")):
            columns[title] = [_with_error(row[key], row[f"{key}_std_error"]) for row in rows]
    columns |= {"Seen at": [f"{row['n_seen']:,}" for row in rows], "Flag": [row["flag"] for row in rows]}
    return list(columns), [list(cells) for cells in zip(*columns.values())]


def matrix_cells(result: AreaEstimate) -> Cells:
    """Each cell has the share of the map, and the points that it rests on."""
    names, areas, points = (result._matrix[key] for key in ("classes", "areas", "counts"))

    def cell(area: float, count: int) -> str:
        return f"{100 * area / result.area:.2f}% ({count:,})" if count else "–"

    rows = [
        [name, *map(cell, own, many), cell(sum(own), sum(many))]
        for name, own, many in zip(names, areas, points)
        if sum(many)
    ]
    total = ["All", *map(cell, np.sum(areas, axis=0), np.sum(points, axis=0)), cell(result.area, np.sum(points))]
    return ["Mapped as \\ seen as", *names, "All"], [*rows, total]


def methods(result: AreaEstimate) -> list[str]:
    sample = result._reference.sample
    drawn = _DESIGNS.get(result.design, f"by the {result.design} design")
    within = f", within {sample.codes('stratum').max() + 1} strata" * ("stratum" in sample.columns)
    within += f", in {sample.codes('stratum', 'cluster').max() + 1} clusters" * ("cluster" in sample.columns)
    sentences = [f"{counted(result.n_sampled, 'point was', 'points were')} drawn {drawn}{within}."]
    sentences += [_ESTIMATORS[result.estimator]]
    sentences += ["The map's count is the area that the map itself gives a class. It is biased by the map's mistakes."]
    if result._domains:
        sentences.append(
            "A domain's area is what its part of each stratum suggests, corrected by the points that lie in it."
        )
    return [
        *sentences,
        f"Intervals use Student's t with {counted(round(result.degrees_of_freedom), 'degree')} of freedom. They cover "
        "sampling error, not mistakes in what was recorded on the ground.",
    ]


def _places(rows: list[dict[str, Any]]) -> int:
    errors = [row["area_std_error"] for row in rows if row["area_std_error"]]
    return decimals(min(errors, default=None), max(row["area"] or 0 for row in rows))


def _interval(row: dict[str, Any], places: int) -> str:
    if row["area_ci_low"] is None:
        return "–"
    return f"{written(row['area_ci_low'], places)} to {written(row['area_ci_high'], places)}"


def _percent(share: float | None) -> str:
    return "–" if share is None else f"{100 * share:.1f}%"


def _with_error(share: float | None, error: float | None) -> str:
    return _percent(share) + ("" if error is None else f" ±{100 * error:.1f}")
