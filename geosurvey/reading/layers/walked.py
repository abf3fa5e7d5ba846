"""Fields that were walked with a GPS, which saves them as lines."""

import numpy as np
import shapely

from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.support.errors import counted

_LINES = [shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING, shapely.GeometryType.MULTILINESTRING]
_WIDEST_GAP = 0.05  # of a walk's length: nobody stops on the very spot where they began


def closed_lines(shapes: np.ndarray) -> np.ndarray:
    """Which shapes are lines that come back to their start."""
    closed = np.isin(shapely.get_type_id(shapes), _LINES) & ~shapely.is_empty(shapes)
    closed[closed] = [bool(_rings(line)) for line in shapes[closed]]
    return closed


def enclose(shapes: np.ndarray, sheet: Sheet) -> None:
    """Replaces closed lines by the polygons inside them."""
    closed = closed_lines(shapes)
    for place in np.flatnonzero(closed):
        areas = shapely.make_valid(_rings(shapes[place]), method="structure", keep_collapsed=False)
        shapes[place] = areas[0]
        for area in areas[1:]:  # a ring inside another is a hole
            shapes[place] = shapely.symmetric_difference(shapes[place], area)
    if closed.any():
        sheet.warnings.append(
            f"{sheet.name}: {counted(int(closed.sum()), 'closed line')} taken for walked outlines, with the area "
            f"inside them ({sheet.rows(closed)})."
        )


def _rings(line: shapely.Geometry) -> list[shapely.Polygon]:
    """Each part if all are closed; else the parts end to end, as a track that lost its signal; else none."""
    parts = [shapely.get_coordinates(part) for part in shapely.get_parts(line)]
    for walks in (parts, [np.concatenate(parts)]):
        if all(map(_returns, walks)):
            return [shapely.Polygon(walk) for walk in walks]
    return []


def _returns(walk: np.ndarray) -> bool:
    length = np.hypot(*np.diff(walk, axis=0).T).sum()
    return len(walk) >= 4 and bool(np.hypot(*(walk[-1] - walk[0])) <= _WIDEST_GAP * length)
