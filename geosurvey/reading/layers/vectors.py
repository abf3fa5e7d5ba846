"""A layer's CRS, and its geometries' faults."""

from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from geosurvey.reading.layers import walked
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.support.errors import InputError, counted
from geosurvey.support.parallel import in_threads

PLANAR = "planar"

_POLYGONS = [shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON]
_POINTS = [shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOINT]


def choose_crs(own: Any, asked: Any, source: str, notes: list[str]) -> CRS | None:
    """The CRS the user named, else the file's own."""
    own = CRS.from_user_input(own) if own else None
    if own is not None and own.name.lower().startswith("undefined"):
        own = None
    if asked is None:
        return own
    try:
        crs = None if asked == PLANAR else CRS.from_user_input(asked)
    except CRSError:
        raise InputError(f"--crs {asked!r} is not a known CRS. Use a code such as EPSG:4326, or {PLANAR}.") from None
    if own is not None and (crs is None or not own.equals(crs, ignore_axis_order=True)):
        notes.append(f"{source} says that its CRS is {own.name}; it is read as {crs.name if crs else PLANAR} instead.")
    return crs


def require_crs(bounds: np.ndarray, source: str, area_matters: bool, notes: list[str]) -> None:
    """For data with no CRS: refuse wherever a wrong guess would change a result."""
    if np.abs(bounds[::2]).max() <= 360 and np.abs(bounds[1::2]).max() <= 90:
        raise InputError(
            f"{source} has no CRS, and its coordinates look like degrees. Pass --crs EPSG:4326 if they are longitude "
            f"and latitude, or --crs {PLANAR} if they are metres."
        )
    if area_matters:
        raise InputError(
            f"{source} has no CRS, so its areas are unknown. Name the CRS with --crs (such as EPSG:32643), or pass "
            f"--crs {PLANAR} if the coordinates are metres."
        )
    notes.append(f"{source} has no CRS; its coordinates are taken as metres. Name the CRS with --crs if they are not.")


def clean_shapes(shapes: np.ndarray, sheet: Sheet) -> tuple[np.ndarray, bool]:
    """Valid geometries, and whether they are polygons rather than points."""
    shapes = shapes.copy()
    absent = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    walked.enclose(shapes, sheet)
    kinds = shapely.get_type_id(shapes)
    for place in np.flatnonzero((kinds == shapely.GeometryType.GEOMETRYCOLLECTION) & ~absent):
        # KML pairs a field's outline with a point that only places its label.
        parts = shapely.get_parts(shapely.get_parts(shapes[place]))
        if np.isin(shapely.get_type_id(parts), _POLYGONS).any():
            shapes[place] = shapely.multipolygons(parts[np.isin(shapely.get_type_id(parts), _POLYGONS)])
            kinds[place] = shapely.GeometryType.MULTIPOLYGON
    polygons, points = np.isin(kinds, _POLYGONS), np.isin(kinds, _POINTS)
    other = ~(polygons | points | absent)
    faults = [f"no geometry (null or empty) in {sheet.rows(absent)}"] if absent.any() else []
    faults += (
        [f"a line that does not close, instead of a polygon or point, in {sheet.rows(other)}"] if other.any() else []
    )
    if faults:
        raise InputError(f"{sheet.name} has {' and '.join(faults)}. Draw or delete those features.")
    if polygons.any():
        sheet.refuse(points, "points among polygons", "Keep one kind of geometry in the layer.")
        broken = ~in_threads(shapely.is_valid, shapes)
        if broken.any():
            shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
            sheet.warnings.append(
                f"{sheet.name}: {counted(int(broken.sum()), 'invalid polygon')} (self-intersecting or the like) "
                f"repaired, in {sheet.rows(broken)}."
            )
            sheet.refuse(shapely.is_empty(shapes), "a polygon with no area", "Redraw or delete it.")
    return shapes, bool(polygons.any())
