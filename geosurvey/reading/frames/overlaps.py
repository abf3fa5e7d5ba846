"""Outlines that repeat or overlap, whose area and production would count twice.

Repeats are found among all outlines, by sorting. Overlap is measured for every outline of a small frame. In a large one
it is estimated from a systematic sample with probability proportional to area, so the time hardly grows with the frame.
"""

import numpy as np
import shapely

from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.spatial.ground import Ground
from geosurvey.support.errors import counted

_MEASURED_OUTLINES = 3000
_MEASURED_VERTICES = 200_000
_SLIVER = 0.001  # of an outline: what neighbours share by the width of a digitised line
_NOTABLE_SHARE_OF_FRAME = 0.005
_NOTABLE_SHARE_OF_UNIT = 0.2
_NEIGHBOURS = 12  # the most that are laid over one outline


def overlap_warnings(polygons: np.ndarray, sheet: Sheet, ground: Ground) -> list[str]:
    areas, bounds = shapely.area(polygons), shapely.bounds(polygons)
    repeated = _repeats(polygons, areas, bounds)
    distinct = np.flatnonzero(~repeated)
    measured, weights = _sample(polygons[distinct], areas[distinct])
    measured = distinct[measured]
    covered = _covered(polygons, areas, bounds, measured, distinct)

    def size(rows: np.ndarray, map_areas: np.ndarray) -> str:
        scale = ground.area_scale((bounds[rows, :2] + bounds[rows, 2:]) / 2)
        hectares = float((map_areas * scale).sum()) / 1e4
        shown = f"{hectares:,.0f}" if hectares >= 1000 else f"{hectares:.4g}"
        return f"{shown} ha ({100 * map_areas.sum() / areas.sum():.3g}% of the outlines' area)"

    warnings = []
    if repeated.any():
        rows = np.flatnonzero(repeated)
        warnings.append(
            f"{sheet.name}: {counted(len(rows), 'outline')} repeated from an earlier row ({sheet.rows(rows)}), so "
            f"{size(rows, areas[rows])} overlaps and counts twice, in production too. Delete the copies."
        )
    shares = covered / areas[measured]
    if weights @ covered >= _NOTABLE_SHARE_OF_FRAME * areas.sum() or shares.max() >= _NOTABLE_SHARE_OF_UNIT:
        worst = measured[np.argsort(-covered, kind="stable")[: min(5, np.count_nonzero(covered))]]
        about, basis = "", ""
        if len(measured) < len(distinct):
            about, basis = "about ", f", judging by {len(measured):,} of them"
        warnings.append(
            f"{sheet.name}: outlines overlap on {about}{size(measured, weights * covered)}{basis}, which counts twice, "
            f"in production too. Look first at {sheet.rows(worst)}."
        )
    return warnings


def _repeats(polygons: np.ndarray, areas: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Which outlines equal an earlier one, whichever corner they start at."""
    order = np.argsort(bounds @ np.sqrt([1, 2, 3, 5]), kind="stable")
    earlier, later = order[:-1], order[1:]
    close = np.flatnonzero(np.abs(areas[earlier] - areas[later]) <= 1e-6 * areas[later])
    close = close[(bounds[earlier[close]] == bounds[later[close]]).all(axis=1)]
    pairs = (shapely.normalize(polygons[rows[close]]) for rows in (earlier, later))
    repeated = np.zeros(len(polygons), bool)
    repeated[later[close]] = shapely.equals_exact(*pairs)
    return repeated


def _sample(polygons: np.ndarray, areas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The outlines to measure, and how many each stands for."""
    vertices = shapely.get_num_coordinates(polygons[:: max(1, len(polygons) // 1000)]).mean()
    count = int(np.clip(_MEASURED_VERTICES / vertices, 300, _MEASURED_OUTLINES))
    if len(polygons) <= count:
        return np.arange(len(polygons)), np.ones(len(polygons))
    # Half of the chance is spread evenly, so that one district-sized outline cannot take it all.
    chances = np.minimum(count * (areas / areas.sum() + 1 / len(areas)) / 2, 1)
    # One spot at random in each step, since a fixed one could keep in time with the rows of a grid.
    spots = np.arange(int(chances.sum())) + np.random.default_rng(0).random(int(chances.sum()))
    chosen, times = np.unique(np.searchsorted(np.cumsum(chances), spots).clip(max=len(areas) - 1), return_counts=True)
    certain = np.flatnonzero(chances == 1)
    by_chance = chances[chosen] < 1
    return np.r_[chosen[by_chance], certain], np.r_[(times / chances[chosen])[by_chance], np.ones(len(certain))]


def _covered(
    polygons: np.ndarray, areas: np.ndarray, bounds: np.ndarray, measured: np.ndarray, among: np.ndarray
) -> np.ndarray:
    """The area of each measured outline that lies under larger ones. Summed over all, that is what counts twice."""
    near, own = shapely.STRtree(polygons[measured]).query(polygons[among])
    other, row = among[near], measured[own]
    sides = np.minimum(bounds[row, 2:], bounds[other, 2:]) - np.maximum(bounds[row, :2], bounds[other, :2])
    shared_box = sides.prod(axis=1)
    is_larger = (areas[other] > areas[row]) | ((areas[other] == areas[row]) & (other < row))
    pairs = np.flatnonzero(is_larger & (shared_box > _SLIVER * areas[row]))
    pairs = pairs[np.lexsort((-shared_box[pairs], own[pairs]))]
    pairs = pairs[np.arange(len(pairs)) - np.searchsorted(own[pairs], own[pairs]) < _NEIGHBOURS]
    pieces = shapely.intersection(polygons[row[pairs]], polygons[other[pairs]])
    real = shapely.area(pieces) > _SLIVER * areas[row[pairs]]
    pieces, owners = pieces[real], own[pairs[real]]
    covered = np.bincount(owners, shapely.area(pieces), len(measured)).astype(float)
    for owner in np.flatnonzero(np.bincount(owners) > 1):
        covered[owner] = shapely.union_all(pieces[owners == owner]).area
    return covered
