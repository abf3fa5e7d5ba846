"""Writing tables with geometry as GeoPackage, shapefile, GeoJSON or CSV."""

import json
import shutil
import sqlite3
import warnings
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from geosurvey.reading import gdal_paths
from geosurvey.reading.layers import catalogue
from geosurvey.reading.layers.catalogue import GDAL_ERRORS
from geosurvey.reading.sheets.cells import FORMULA_STARTS, read_number
from geosurvey.support.errors import InputError
from geosurvey.writing.safe import Staging

LAYER_FORMATS = (".gpkg", ".shp", ".geojson", ".csv")

SHORT_NAMES = {
    "total_std_error": "total_err",
    "total_ci_low": "total_low",
    "total_ci_high": "total_hi",
    "area_std_error": "area_err",
    "change_percent": "change_pct",
    "change_percent_std_error": "pct_err",
    "total_change_percent": "total_pct",
    "total_change_percent_std_error": "tot_pcterr",
    "production_tonnes_before": "tonnes_bef",
    "production_tonnes_after": "tonnes_aft",
    "production_tonnes_change": "tonnes_chg",
    "rse_percent": "rse_pct",
    "direct_mean": "direct",
    "direct_std_error": "direct_err",
    "chance_below": "p_below",
    "n_population": "n_pop",
    "model_based": "modelbased",
    "variance_method": "var_method",
    "production_tonnes": "tonnes",
    "production_tonnes_std_error": "tonnes_err",
    "production_tonnes_ci_low": "tonnes_low",
    "production_tonnes_ci_high": "tonnes_hi",
}
_STYLE_TABLE = """CREATE TABLE IF NOT EXISTS layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30), update_time DATETIME)"""


@dataclass(frozen=True, eq=False)
class MapLayer:
    """``style`` is QGIS's QML. ``centres`` are what a CSV gets in place of the shapes. A plain table has neither."""

    name: str
    table: pd.DataFrame
    shapes: np.ndarray | None
    crs: Any
    style: str
    centres: np.ndarray | None = None


def layer_files(path: Path, names: list[str]) -> list[Path]:
    """A GeoPackage holds every layer. In other formats the first takes the name, and the rest add their own to it."""
    if path.suffix.lower() == ".gpkg":
        return [path]
    return [path, *(path.with_name(f"{path.stem}_{name}{path.suffix}") for name in names[1:])]


def write_layers(staging: Staging, path: Path, layers: list[MapLayer], record: dict[str, Any]) -> None:
    kind = path.suffix.lower()
    if kind == ".gpkg":
        _geopackage(path, staging.stage(path), layers, record)
        return
    for layer, file in zip(layers, layer_files(path, [layer.name for layer in layers])):
        if kind == ".csv":
            write_csv(_with_coordinates(layer), staging.stage(file))
        elif kind == ".shp":
            if layer.shapes is None and layer is layers[0]:
                raise InputError(f"{path.name} needs coordinates, and there are none. Write a .gpkg or .csv instead.")
            _write(_for_shapefile(layer.table, file), layer, staging.stage(file), encoding="UTF-8")
        else:
            _write(layer.table, layer, staging.stage(file), layer=layer.name, driver="GeoJSON")


def guarded(text: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Our readers take it off again."""
    return f"'{text}" if isinstance(text, str) and text.startswith(FORMULA_STARTS) and not read_number(text) else text


def write_csv(table: pd.DataFrame, path: Path) -> None:
    texts = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    content = (
        table.assign(**{name: table[name].map(guarded) for name in texts}).rename(columns=guarded).to_csv(index=False)
    )
    # Excel needs the byte-order mark to see UTF-8; plain ASCII is left without it for other programs.
    path.write_text(content, encoding="ascii" if content.isascii() else "utf-8-sig", newline="")


def short_names(names: Iterable[str]) -> list[str]:
    """Ten bytes each, and all different even in upper case.

    >>> short_names(["yield_kg_ha_2024", "yield_kg_ha_2025", "total_std_error"])
    ['yield_kg_h', 'yield_kg_2', 'total_err']
    """
    names = [SHORT_NAMES.get(name, name) for name in names]
    taken: set[str] = set()
    short = {}
    for place in sorted(range(len(names)), key=lambda place: len(names[place].encode()) > 10):
        count, candidate = 1, names[place].encode()[:10].decode(errors="ignore")
        while candidate.upper() in taken:
            count += 1
            candidate = names[place].encode()[: 9 - len(str(count))].decode(errors="ignore") + f"_{count}"
        taken.add(candidate.upper())
        short[place] = candidate
    return [short[place] for place in range(len(names))]


def _for_shapefile(table: pd.DataFrame, file: Path) -> pd.DataFrame:
    for name in table:
        if not pd.api.types.is_numeric_dtype(table[name]) and any(
            len(str(text).encode()) > 254 for text in table[name].unique()
        ):
            raise InputError(f"Column {name!r} has text too long for the shapefile {file.name}. Write a .gpkg instead.")
    return table.set_axis(short_names(table.columns), axis=1)


def _with_coordinates(layer: MapLayer) -> pd.DataFrame:
    if layer.centres is None:
        return layer.table
    names = ("lon", "lat") if layer.crs is not None and layer.crs.is_geographic else ("x", "y")
    return layer.table.assign(**dict(zip(names, layer.centres.T)))


def _write(table: pd.DataFrame, source: MapLayer, path: Path, **options: Any) -> None:
    shapes, features = source.shapes, table.reset_index(drop=True)
    if shapes is None and options.get("driver") != "GPKG":  # only a GeoPackage holds plain tables
        shapes = np.full(len(table), None)
    if shapes is not None:
        features = gpd.GeoDataFrame(features, geometry=shapes, crs=source.crs)
    if options.get("driver") == "GeoJSON" and source.crs is not None and source.crs.to_epsg() is None:
        features = features.to_crs(4326)  # GeoJSON can name a CRS only by its code, and means WGS84 without one
    mixed = shapes is not None and len(set(np.unique(shapely.get_type_id(shapes))) - {-1}) > 1
    try:
        with gdal_paths.for_writing(path) as plain, warnings.catch_warnings(action="ignore"):
            in_bulk = options.get("driver") == "GPKG" and len(table) >= catalogue.BULK_FEATURES and not mixed
            pyogrio.write_dataframe(features, plain, promote_to_multi=mixed, use_arrow=in_bulk, **options)
            if not len(table):
                return
            # GDAL does not report every failure to write, so the last feature is read back.
            last = pyogrio.read_dataframe(plain, layer=options.get("layer"), skip_features=len(table) - 1)
    except GDAL_ERRORS as error:
        raise OSError(str(error)) from None
    if len(last) != 1 or (shapes is not None and shapes[-1] is not None and last.geometry.isna().any()):
        raise OSError("it came out incomplete")


def _geopackage(target: Path, staged: Path, layers: list[MapLayer], record: dict[str, Any]) -> None:
    if target.exists() and target.stat().st_size:
        shutil.copyfile(target, staged)
    for layer in layers:
        # Version 1.2: QGIS 3.22 warns about anything newer.
        version = None if staged.exists() else {"VERSION": "1.2"}
        metadata = {"geosurvey": json.dumps(record)}
        _write(
            layer.table,
            layer,
            staged,
            layer=layer.name,
            driver="GPKG",
            dataset_options=version,
            layer_metadata=metadata,
        )
    with closing(sqlite3.connect(staged)) as database, database:
        database.execute(_STYLE_TABLE)
        database.execute(
            "INSERT OR IGNORE INTO gpkg_contents (table_name, data_type, identifier, srs_id) "
            "VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"
        )
        for layer in (layer for layer in layers if layer.style):
            database.execute(
                "DELETE FROM layer_styles WHERE f_table_name = ? AND styleName = 'geosurvey'", [layer.name]
            )
            database.execute("UPDATE layer_styles SET useAsDefault = 0 WHERE f_table_name = ?", [layer.name])
            database.execute(
                "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, "
                "styleName, styleQML, styleSLD, useAsDefault) VALUES ('', '', ?, 'geom', 'geosurvey', ?, '', 1)",
                [layer.name, layer.style],
            )
