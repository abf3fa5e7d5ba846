"""Geometry written in a table's cells: WKT, hexadecimal WKB, GeoJSON, or an ODK geoshape."""

import re
from collections.abc import Callable

import numpy as np
import shapely

from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.sheet import Sheet

_SRID = re.compile(r"SRID=(\d+);", re.IGNORECASE)
_WKT = re.compile(
    r"(SRID=\d+;)?\s*(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\s*(ZM?|M)?\s*\(", re.IGNORECASE
)
_WKB = re.compile(r"(010[1-7]0000[028A]0|00[028A]000000[1-7])[0-9A-F]{32,}$", re.IGNORECASE)
_GEOJSON = re.compile(r'\{.*"coordinates"')
_GEOSHAPE = re.compile(r"(\s*-?[\d.]+ -?[\d.]+( \S+ [^\s;]+)?\s*;){3}")


def shape_columns(sheet: Sheet) -> list[str]:
    names = map(str, sheet.cells.columns.drop_duplicates(keep=False))
    return [name for name in names if name in sheet.cells and _reader(sheet, name)]


def read_shapes(sheet: Sheet, column: str) -> tuple[np.ndarray, int | None]:
    """None where a cell is empty; and the EPSG code, where the notation gives one."""
    texts, read = np.array(_texts(sheet.cells[column].tolist()), object), _reader(sheet, column)
    assert read is not None
    filled, shapes = texts != "", np.full(len(texts), None, object)
    shapes[filled] = read(texts[filled])
    sheet.refuse(
        filled & shapely.is_missing(shapes),
        f"{column!r} is not a whole geometry",
        "Excel cuts text off at 32,767 characters and a shapefile at 254: export it again, as a GeoPackage if you can.",
    )
    codes = np.unique(shapely.get_srid(shapes[filled]))
    sheet.refuse(filled & (len(codes) > 1), f"{column!r} mixes SRIDs", "Export it again in one CRS.")
    return shapely.force_2d(shapes), int(codes[0]) or None


def _reader(sheet: Sheet, column: str) -> Callable[[np.ndarray], np.ndarray] | None:
    first = next(filter(None, (_texts([cell])[0] for cell in sheet.cells[column].iloc[:200].tolist())), "")
    readers = {_WKT: _from_wkt, _WKB: _from_wkb, _GEOJSON: _from_geojson, _GEOSHAPE: _from_geoshapes}
    return next((read for notation, read in readers.items() if notation.match(first)), None)


def _texts(column: list[object]) -> list[str]:
    return [cell.hex() if isinstance(cell, bytes) else cells.text(cell) for cell in column]


def _from_wkt(texts: np.ndarray) -> np.ndarray:
    if not _SRID.match(texts[0]):
        return shapely.from_wkt(texts, on_invalid="fix")
    codes = [int(found[1]) if (found := _SRID.match(text)) else 0 for text in texts]
    return shapely.set_srid(shapely.from_wkt([_SRID.sub("", text) for text in texts], on_invalid="fix"), codes)


def _from_wkb(texts: np.ndarray) -> np.ndarray:
    return shapely.from_wkb(texts, on_invalid="fix")


def _from_geojson(texts: np.ndarray) -> np.ndarray:
    return shapely.set_srid(shapely.from_geojson(texts, on_invalid="ignore"), 4326)


def _from_geoshapes(texts: np.ndarray) -> np.ndarray:
    """Points of "latitude longitude altitude accuracy" between semicolons. A geoshape ends where it began."""

    def shape(text: str) -> shapely.Geometry | None:
        try:
            corners = [(float(point.split()[1]), float(point.split()[0])) for point in text.strip("; ").split(";")]
            return shapely.Polygon(corners) if corners[0] == corners[-1] else shapely.LineString(corners)
        except (ValueError, IndexError):
            return None

    return shapely.set_srid(np.array([shape(text) for text in texts], object), 4326)
