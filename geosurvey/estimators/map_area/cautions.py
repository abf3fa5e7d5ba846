"""The warnings that go with estimated areas: what their standard errors cannot show."""

from typing import Any

import numpy as np
from scipy import special

from geosurvey.estimators.map_area.formulas import hidden_area
from geosurvey.estimators.map_area.points import Points
from geosurvey.estimators.map_area.rows import FEWEST_POINTS, NOT_SEEN, UNRELIABLE
from geosurvey.model.reference import Reference
from geosurvey.support.errors import counted, listing

_BY_CHANCE = 1e-4
_HEAVY_LOSS = 0.1
_MUCH_OF_THE_MAP = 0.15


def area_warnings(reference: Reference, points: Points, parts: list[dict[str, Any]], max_rse: float) -> list[str]:
    whole, *domains = parts
    found = [
        _lost(reference),
        _one_class(reference, points),
        _not_as_described(reference, points),
        _whole_polygons(reference, points),
        _lone(reference, points),
        _unvisited(reference, points),
        _hidden_omissions(reference, points, whole["classes"]),
    ]
    comparable = whole["overall_accuracy"] is not None
    if comparable and (names := [row["class"] for row in whole["classes"] if row["flag"] == NOT_SEEN]):
        found.append(f"Class {listing(names)} was seen at no point. It may be too rare for this sample, not absent.")
    if names := [row["class"] for row in whole["classes"] if row["flag"] == UNRELIABLE]:
        found.append(
            f"The area of class {listing(names)} has a relative standard error above {max_rse:g}%: too high to publish."
        )
    if names := [each["domain"] for each in domains if all(row["area_std_error"] is None for row in each["classes"])]:
        found.append(
            f"{counted(len(names), 'domain has', 'domains have')} fewer than {FEWEST_POINTS} points: {listing(names)}. "
            "Their areas lean on the map's errors elsewhere, and have no standard error."
        )
    if rough := sum(row["flag"] == UNRELIABLE for each in domains for row in each["classes"]):
        found.append(
            f"In the domains, {counted(rough, 'area has', 'areas have')} a relative standard error above {max_rse:g}%, "
            "too high to publish."
        )
    return [warning for warning in found if warning]


def _lost(reference: Reference) -> str | None:
    lost = reference.seen < 0
    if not lost.any():
        return None
    return (
        f"No class was recorded at {counted(int(lost.sum()), 'point')} (unit "
        f"{listing(reference.frame.ids(reference.sample.keys[lost]), 5)}). They are taken to be like the others of "
        "their stratum" + (f"; with {lost.mean():.0%} lost, that matters." if lost.mean() > _HEAVY_LOSS else ".")
    )


def _one_class(reference: Reference, points: Points) -> str | None:
    if np.count_nonzero(points.known.of_classes[0]) > 1:
        return None
    return (
        f"All of {reference.frame.name} that was read is one class, so crop that the map missed cannot be found: the "
        "area is too low and the producer's accuracy too high. Give a map that has a value on the other land too, "
        "and points there."
    )


def _not_as_described(reference: Reference, points: Points) -> str | None:
    """Within strata that are not its classes, the points must fall in the map's classes as chance would have it."""
    if "stratum" not in reference.sample.columns or "gs_format" in reference.sample.columns:
        return None
    known, weight = points.known.of_classes[0], points.weight
    for code in np.flatnonzero(known):
        is_class, share = points.mapped == code, known[code] / known.sum()
        found = weight @ is_class
        variance = points.variance(points.plots.contributions((weight * is_class)[:, None]))[0]
        variance = max(variance, share * (1 - share) * weight @ weight)
        if (found - known[code]) ** 2 > special.chdtri(1, _BY_CHANCE) * variance > 0:
            return (
                f"The points put {found / known.sum():.1%} of the map in its class {reference.classes[code]}, which "
                f"covers {share:.1%}. They were hardly drawn at random within the strata given, and the areas may be "
                "far off. Check --strata and --design."
            )
    return None


def _whole_polygons(reference: Reference, points: Points) -> str | None:
    """A few large polygons can be most of a map. One point in each says little of them."""
    areas, known = points.plots.area, points.stages.sampling_fraction > 0
    share = areas[known].sum() / reference.frame.area
    if "gs_format" not in reference.sample.columns or share < _MUCH_OF_THE_MAP or areas.max() < 10 * areas.min():
        return None
    return (
        f"The sampled units cover {share:.0%} of the map, and each is taken to be one class throughout, as a field is. "
        "If they are patches that may hold several, the standard errors are too small: sample the map as a raster."
    )


def _lone(reference: Reference, points: Points) -> str | None:
    if not (lone := points.lone > 0).any():
        return None
    if "stratum" in reference.sample.columns:
        where = f"stratum {listing(dict.fromkeys(points.plots.sample.columns['stratum'][lone]))}"
    else:
        where = f"class {listing(reference.classes[code] for code in np.unique(points.mapped[lone]))} of the map"
    return (
        f"There is a single point or cluster in {where} ({points.weight[lone].sum() / points.weight.sum():.1%} of the "
        "map), so its sampling error cannot be measured. The largest that it could be was added to every class's."
    )


def _unvisited(reference: Reference, points: Points) -> str | None:
    if not points.unvisited:
        return None
    codes = np.setdiff1d(np.flatnonzero(points.known.of_classes[0]), points.mapped)
    return (
        f"No point fell in class {listing(reference.classes[code] for code in codes)} of the map "
        f"({points.unvisited / points.weight.sum():.1%} of it). That land is taken to be like the largest class, and "
        "the standard errors allow for its being anything else."
    )


def _hidden_omissions(reference: Reference, points: Points, rows: list[dict[str, Any]]) -> str | None:
    """A rare class may hide in a large stratum. While no point finds it there, the formula sees no error at all."""
    hidden = {row["class"]: (hidden_area(points, code), row["area_std_error"]) for code, row in enumerate(rows)}
    exposed = {name: land for name, (land, error) in hidden.items() if error is not None and land > error}
    if not exposed:
        return None
    return (
        f"The standard error of class {listing(exposed)} may be far too small, so its interval was widened upwards. It "
        f"was never seen in a stratum where one point stands for {round(max(exposed.values()), 2):,.10g} "
        f"{reference.frame.area_unit}. More points in the large strata would settle that."
    )
