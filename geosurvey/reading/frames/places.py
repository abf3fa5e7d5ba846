"""Where a table's units are: its geometry, or its columns of coordinates."""

from typing import Any

import numpy as np
import shapely

from geosurvey.reading.frames.coordinates import coordinates, plainly_degrees, with_written_shapes
from geosurvey.reading.frames.overlaps import overlap_warnings
from geosurvey.reading.layers import vectors
from geosurvey.reading.tables import LATITUDES, LONGITUDES, SourceTable
from geosurvey.spatial.ground import Ground
from geosurvey.support.errors import InputError, listing


def find_places(table: SourceTable, asked: Any, area: str | None) -> tuple[np.ndarray, np.ndarray | None, Ground]:
    """Points, polygons and their ground. The points are NaN for a list that has areas but no coordinates."""
    table = with_written_shapes(table, asked)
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
    elif found := coordinates(sheet, asked):
        points, crs = found[0], vectors.choose_crs(None, found[1], sheet.name, sheet.warnings)
    elif area is not None and asked is None and not sheet.first_of([*LONGITUDES, *LATITUDES]):
        return np.full((len(sheet), 2), np.nan), None, Ground(None)
    else:
        raise InputError(
            f"{sheet.name} has no coordinates. Name two columns x and y (metres) or lon and lat (degrees); or, "
            "for a plain list of villages or strata, name its crop area with --area. "
            f"It has: {listing(sheet.cells.columns, 20)}. If this is the survey, the frame must come before it."
        )
    if crs is not None and crs.is_projected and plainly_degrees(points):
        sheet.warnings.append(
            f"{sheet.name}: its coordinates look like degrees, but were read in {crs.name}. Pass --crs EPSG:4326 if "
            "they are longitude and latitude."
        )
    ground = Ground.around(crs, points, sheet.name, confirmed=asked is not None)
    if polygons is not None:
        sheet.warnings.extend(overlap_warnings(polygons, sheet, ground))
    return points, polygons, ground
