"""Where the cuts were made, for a survey that does not need to know."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any, cast

import numpy as np
from pyproj import CRS

from geosurvey.model.frame import Frame
from geosurvey.reading.layers.vectors import choose_crs
from geosurvey.reading.surveys import gps
from geosurvey.reading.tables import SourceTable
from geosurvey.spatial.ground import Ground
from geosurvey.support.errors import InputError


def cut_positions(
    table: SourceTable, frame: Frame | None, columns: Sequence[str | None], matched: np.ndarray | None, crs: Any
) -> tuple[np.ndarray | None, Any]:
    """Each row's position and their CRS: the frame's if it has a map. ``matched`` are those that found the units."""
    if frame is not None and matched is not None:
        return matched, frame.crs
    if frame is None or not frame.has_map:
        system = choose_crs(table.crs, crs, table.sheet.name, table.sheet.warnings) or CRS.from_epsg(4326)
        frame = cast(Frame, SimpleNamespace(name=table.sheet.name, crs=system, ground=Ground(system)))
    try:
        found = gps.positions(table, frame, *columns)
    except InputError:
        if any(columns):
            raise
        return None, None  # columns that only look like positions are no error
    if found is None or not np.isfinite(found.points).any():
        return None, None
    on_a_plane = frame.crs is not None and frame.crs.is_geographic and np.nanmax(np.abs(found.points)) > 360
    return found.points, None if on_a_plane else frame.crs
