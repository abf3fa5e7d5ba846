"""Where a table's units are: its geometry, or its columns of coordinates."""

from typing import Any

import numpy as np
import shapely

from geosurvey.reading.layers import vectors
from geosurvey.reading.tables import LATITUDES, LONGITUDES, SourceTable
from geosurvey.spatial.ground import Ground
from geosurvey.support.errors import InputError, listing


def find_places(table: SourceTable, asked: Any, area: str | None) -> tuple[np.ndarray, np.ndarray | None, Ground]:
    """Points, polygons and their ground. The points are NaN for a list that has areas but no coordinates."""
    sheet, polygons = table.sheet, None
    if table.shapes is not None:
        shapes, are_polygons = vectors.clean_shapes(table.shapes, sheet)
        polygons = shapes if are_polygons else None
        points = (
            shapely.bounds(shapes).reshape(-1, 2) if are_polygons else shapely.get_coordinates(shapely.centroid(shapes))
        )
        crs = vectors.choose_crs(table.crs, asked, sheet.name, sheet.warnings)
        if crs is None and asked is None:
            bounds = np.r_[points.min(axis=0), points.max(axis=0)]
            vectors.require_crs(bounds, sheet.name, are_polygons and area is None, sheet.warnings)
    else:
        degrees = [sheet.first_of(LONGITUDES), sheet.first_of(LATITUDES)]
        planar = sheet.has("x") and sheet.has("y") and (asked is not None or not all(degrees))
        if not planar and not all(degrees):
            if area is not None and asked is None and not any(degrees):
                return np.full((len(sheet), 2), np.nan), None, Ground(None)
            raise InputError(
                f"{sheet.name} has no coordinates. Name two columns x and y (metres) or lon and lat (degrees); or, "
                "for a plain list of villages or strata, name its crop area with --area. "
                f"It has: {listing(sheet.cells.columns, 20)}. If this is the survey, the frame must come before it."
            )
        names = ["x", "y"] if planar else degrees
        points = np.column_stack([sheet.numbers(str(name)) for name in names])
        sheet.refuse(np.isnan(points).any(axis=1), f"no {names[0]} or {names[1]}", "Give every unit its coordinates.")
        crs = vectors.choose_crs(None, asked if planar or asked else 4326, sheet.name, sheet.warnings)
    return points, polygons, Ground.around(crs, points, sheet.name, confirmed=asked is not None)
