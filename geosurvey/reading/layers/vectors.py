"""Reading vector layers, and their geometries' faults."""

import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError, FeatureError, FieldError, GeometryError
from pyproj import CRS
from pyproj.exceptions import CRSError

from geosurvey.reading import gdal_paths
from geosurvey.reading.inputs import check_archive, readable
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.support import limits
from geosurvey.support.errors import InputError, counted, listing, suggest
from geosurvey.support.parallel import in_threads

GDAL_ERRORS = (DataLayerError, DataSourceError, FeatureError, FieldError, GeometryError)
PLANAR = "planar"

_POLYGONS = [shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON]
_POINTS = [shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOINT]


def read_layer(
    path: Path, layer: str | None, choosing: str, preferred: str | None = None, encoding: str | None = None
) -> gpd.GeoDataFrame:
    """One layer of a file. Where there are several, ``choosing`` tells the user how to pick."""
    readable(path)
    try:
        with gdal_paths.for_reading(path) as plain, warnings.catch_warnings(action="ignore"):
            layers = _layers(plain)
            if layer is None and preferred in layers:
                layer = preferred
            if layer is None and len(layers) > 1:
                sizes = (f"{name} ({counted(_count(source, name), 'feature')})" for name, source in layers.items())
                raise InputError(f"{path.name} has several layers: {listing(sizes, 30)}. {choosing}.")
            layer = layer or next(iter(layers), "")
            if layer not in layers:
                raise InputError(f"{path.name} has no layer {layer!r}. {suggest(layer, layers)}")
            limits.within(_count(layers[layer], layer), limits.VECTOR_UNITS, f"Features in {path.name}", "Split it.")
            reading = {"force_2d": True, "on_invalid": "fix", "fid_as_index": True, "encoding": encoding}
            table = pyogrio.read_dataframe(layers[layer], layer=layer, **reading)
            # A GeoPackage's key is a column in QGIS, so users may name it with --id.
            if (key := pyogrio.read_info(layers[layer], layer=layer).get("fid_column")) and key not in table:
                table[key] = table.index.to_numpy()
            return table.reset_index(drop=True)
    except (*GDAL_ERRORS, UnicodeError, LookupError) as error:
        raise InputError(
            f"{path.name} cannot be read as a map layer ({str(error).split(';')[0]}). Check that it is complete: "
            "a shapefile needs its .shx and .dbf beside it."
        ) from None


def _layers(path: Path) -> dict[str, str]:
    sources = [str(path)]
    if path.suffix.lower() in (".zip", ".kmz"):
        inside = [name for name in check_archive(path) if name.lower().endswith((".shp", ".gpkg", ".geojson", ".kml"))]
        if not inside:
            raise InputError(f"{path.name} holds no shapefile. Zip the .shp with its .shx, .dbf and .prj.")
        sources = [f"/vsizip/{{{path.resolve()}}}/{name}" for name in inside]
    return {name: source for source in sources for name, _ in pyogrio.list_layers(source) if name != "layer_styles"}


def _count(source: str, layer: str) -> int:
    return int(pyogrio.read_info(source, layer=layer, force_feature_count=True)["features"])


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
    kinds = shapely.get_type_id(shapes)
    absent = (kinds < 0) | shapely.is_empty(shapes)
    shapes = shapes.copy()
    for place in np.flatnonzero((kinds == shapely.GeometryType.GEOMETRYCOLLECTION) & ~absent):
        # KML pairs a field's outline with a point that only places its label.
        parts = shapely.get_parts(shapely.get_parts(shapes[place]))
        if np.isin(shapely.get_type_id(parts), _POLYGONS).any():
            shapes[place] = shapely.multipolygons(parts[np.isin(shapely.get_type_id(parts), _POLYGONS)])
            kinds[place] = shapely.GeometryType.MULTIPOLYGON
    polygons, points = np.isin(kinds, _POLYGONS), np.isin(kinds, _POINTS)
    other = ~(polygons | points | absent)
    faults = [f"no geometry (null or empty) in {sheet.rows(absent)}"] if absent.any() else []
    faults += [f"a line instead of a polygon or point in {sheet.rows(other)}"] if other.any() else []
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
