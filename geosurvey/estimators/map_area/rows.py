"""The published rows: each class in the whole map and in each domain."""

from typing import Any

import numpy as np
from scipy import special

from geosurvey.estimators.map_area.formulas import accuracy, class_area, hidden_area
from geosurvey.estimators.map_area.points import Points
from geosurvey.support.groups import divide

FEWEST_POINTS = 5  # in a domain; with fewer, its area is little more than the map's errors elsewhere
NOT_SEEN, TOO_FEW, UNRELIABLE = "not seen", "too few points", "unreliable"


def parts(points: Points, names: tuple[str, ...], confidence: float, max_rse: float) -> list[dict[str, Any]]:
    """The whole first. Each has its ``classes``. What cannot be estimated is None."""
    counts, land = _counts(points, np.ones(len(points.seen))), points.known.of_classes.sum(axis=1)
    comparable = bool((points.known.of_classes[0, points.seen] > 0).any())
    overall, variance = accuracy(points, np.full(len(points.seen), comparable))
    columns = {"area": land, "overall_accuracy": overall, "overall_accuracy_std_error": np.sqrt(variance)}
    wholes = _rows(columns | {"n_points": counts})
    t = special.stdtrit(points.degrees_of_freedom, (1 + confidence) / 2)
    by_class = [_of_class(points, code, comparable, t, max_rse) for code in range(len(names))]
    return [
        whole | {"classes": [{"class": name} | row for name, row in zip(names, rows)]}
        for whole, *rows in zip(wholes, *by_class)
    ]


def _of_class(points: Points, code: int, comparable: bool, t: float, max_rse: float) -> list[dict[str, Any]]:
    land, mapped, seen = points.known.of_classes.sum(axis=1), points.mapped == code, points.seen == code
    unclipped, variance = class_area(points, code)
    area = np.clip(np.where(np.abs(unclipped) < 1e-12 * land, 0, unclipped), 0, land)
    if not (comparable or seen.any()):  # it may have been seen under another name
        area = np.full(len(land), np.nan)
    counts = _counts(points, np.ones(len(seen)))
    complete = (counts == points.known.units_of_classes.sum(axis=1)) & (points.stages.sampling_fraction > 0).all()
    too_few = (counts < FEWEST_POINTS) & (np.arange(len(land)) > 0) & ~complete
    not_seen = (~complete | (not comparable)) & (not seen.any())
    error = np.where(too_few | not_seen, np.nan, np.where(complete, 0, np.sqrt(variance)))
    rse = np.where(error == 0, 0, 100 * divide(error, area))
    hidden = hidden_area(points, code)
    above = np.hypot(t * error, (hidden > error[0]) * ~complete * 3 * hidden * np.sqrt(land / land[0]))
    columns = {"area": area, "area_std_error": error}
    columns |= {"area_ci_low": np.maximum(area - t * error, 0), "area_ci_high": np.minimum(area + above, land)}
    columns |= {"rse_percent": rse, "share": area / land, "map_area": points.known.of_classes[:, code]}
    for name, among in (("users_accuracy", mapped), ("producers_accuracy", seen)):
        ratio, of_ratio = accuracy(points, among & comparable, others_could_count=among is seen)
        columns |= {name: ratio, f"{name}_std_error": np.sqrt(of_ratio)}
    columns |= {"n_mapped": _counts(points, mapped), "n_seen": _counts(points, seen), "reliable": rse <= max_rse}
    flags = np.select([not_seen, too_few, ~(rse <= max_rse)], [NOT_SEEN, TOO_FEW, UNRELIABLE], "")
    return [row | {"flag": flag} for row, flag in zip(_rows(columns), flags.tolist())]


def _counts(points: Points, chosen: np.ndarray) -> np.ndarray:
    return np.round(points.plots.membership @ chosen.astype(float)).astype(np.int64)


def _rows(columns: dict[str, np.ndarray]) -> list[dict[str, Any]]:
    plain = [np.where(np.isfinite(column), column.astype(object), np.array(None)) for column in columns.values()]
    return [dict(zip(columns, row)) for row in zip(*(column.tolist() for column in plain))]
