"""Other files laid over a frame: rasters as auxiliaries, polygons as domains or strata."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geosurvey.errors import InputError, counted, listing
from geosurvey.frame import NO_LABEL, Frame, Labels
from geosurvey.io import cells, grid, vectors
from geosurvey.io.sheets import SheetOptions, from_table


def encode(values: Any) -> tuple[tuple[str, ...], np.ndarray]:
    """Group names in natural order, NO_LABEL last, and each value's place among them."""
    codes, distinct = pd.factorize(pd.Series(values), use_na_sentinel=False)
    texts = [cells.text(value) or NO_LABEL for value in distinct]
    names = sorted(set(texts), key=lambda name: (name == NO_LABEL, _natural(name), name))
    place = {name: code for code, name in enumerate(names)}
    return tuple(names), np.array([place[text] for text in texts], np.int64)[codes]


def _natural(name: str) -> list[Any]:
    return [int(part[:100]) if place % 2 else part.casefold() for place, part in enumerate(re.split(r"(\d+)", name))]


def label_warnings(names: tuple[str, ...], blank: int, source: str) -> tuple[str, ...]:
    warnings = [f"{source} gives no name to {counted(blank, 'unit')}; they form the group {NO_LABEL}."] * bool(blank)
    spellings = pd.Index([" ".join(name.casefold().split()) for name in names])
    if (alike := spellings.duplicated(keep=False)).any():
        warnings.append(
            f"{source} has names that differ only in case or spacing, kept apart: {listing(np.array(names)[alike])}."
        )
    return tuple(warnings)


def check_alignable(own: Any, frame: Frame, path: Path) -> None:
    if bool(own) != (frame.crs is not None):
        lacking, fix = (frame.name, "Name it with --crs") if own else (path.name, "Assign one in QGIS or with GDAL")
        raise InputError(f"{path.name} cannot be laid over {frame.name}, because {lacking} has no CRS. {fix}.")


def raster_band(path: Path, parts: list[str], frame: Frame) -> tuple[int, Any]:
    """The band that ``file::band`` means, and the raster's CRS."""
    with grid.open_raster(path) as dataset:
        check_alignable(dataset.crs, frame, path)
        if dataset.count > 1 and not parts:
            raise InputError(f"{path.name} has {dataset.count} bands. Pick one, as in {path.name}::1.")
        return grid.band_number(dataset, parts[0] if parts else None, path.name), dataset.crs


def raster_means(path: Path, parts: list[str], frame: Frame, polygons: bool) -> np.ndarray:
    """For each unit of a vector frame, the raster's mean over its polygon, or the value under its point."""
    band, crs = raster_band(path, parts, frame)
    shapes = gpd.GeoSeries(frame.shapes(np.arange(frame.size)), crs=frame.crs)
    shapes = shapes.to_crs(CRS.from_user_input(crs)) if crs else shapes
    layer = grid.band_layer(path, band)
    if not polygons:
        keys = layer.grid.keys_at(shapely.get_coordinates(shapely.centroid(shapes.to_numpy())))
        return np.where(keys >= 0, layer.at(np.maximum(keys, 0)), np.nan)
    return _zonal_means(layer, shapes.to_numpy())


def _zonal_means(layer: grid.Layer, polygons: np.ndarray) -> np.ndarray:
    """Window by window, in the raster's own rows and columns, which makes rotation and size no special case."""
    from exactextract import exact_extract
    from exactextract.raster import NumPyRasterSource

    a, b, c, d, e, f = (~layer.grid.transform)[:6]
    on_grid = shapely.transform(polygons, lambda points: points @ np.array([[a, -d], [b, -e]]) + [c, -f])
    tree = shapely.STRtree(on_grid)
    total, cover = np.zeros((2, len(polygons)))
    for window in layer.grid.windows:
        box = (window.col_off, -window.row_off - window.height, window.col_off + window.width, -window.row_off)
        if len(inside := tree.query(shapely.box(*box))):
            source = NumPyRasterSource(layer.window(window), *box, srs_wkt=grid.LOCAL_PLANE)
            sums = exact_extract(
                source,
                gpd.GeoDataFrame(geometry=on_grid[inside], crs=grid.LOCAL_PLANE),
                ["sum", "count"],
                output="pandas",
            )
            total[inside] += sums["sum"].to_numpy()
            cover[inside] += sums["count"].to_numpy()
    return total / np.where(cover > 0, cover, np.nan)


@dataclass(frozen=True, eq=False)
class Zones:
    """Named polygons in the frame's CRS. The last name is NO_LABEL, for units outside them all."""

    path: Path
    names: tuple[str, ...]
    codes: np.ndarray
    polygons: np.ndarray
    warnings: tuple[str, ...]

    @classmethod
    def read(cls, path: Path, parts: list[str], frame: Frame) -> "Zones":
        """``parts`` is empty, [column], or [layer, column]."""
        layer = parts[0] if len(parts) > 1 else None
        table = vectors.read_layer(path, layer, f"Pick one with {path.name}::LAYER::COLUMN")
        if not isinstance(table, gpd.GeoDataFrame) or table.empty:
            raise InputError(f"{path.name} holds no polygons. Give a layer of boundaries, or a column of the frame.")
        check_alignable(table.crs, frame, path)
        sheet = from_table(table.drop(columns=table.geometry.name), path.name, SheetOptions())
        polygons, are_polygons = vectors.clean_shapes(table.geometry.to_numpy(), sheet)
        if not are_polygons:
            raise InputError(f"{path.name} holds points. Domains and strata need polygons.")
        if table.crs and not table.crs.equals(frame.crs):
            # Long straight borders bend in another CRS.
            step = np.ptp(table.total_bounds.reshape(2, 2), axis=0).max() / 500
            polygons = gpd.GeoSeries(shapely.segmentize(polygons, step), crs=table.crs).to_crs(frame.crs).to_numpy()
        column = parts[-1] if parts and parts[-1] else _naming_column(sheet.cells.dropna(axis=1, how="all"), path)
        names, codes = encode([*sheet.column(column), None])
        return cls(path, names, codes[:-1], polygons, tuple(sheet.warnings))

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, int]:
        """Each point's group, and how many points lie inside two groups."""
        zone, point = shapely.STRtree(shapely.points(points)).query(self.polygons, predicate="intersects")
        first, last = np.full(len(points), len(self.names) - 1), np.full(len(points), -1)
        np.minimum.at(first, point, self.codes[zone])
        np.maximum.at(last, point, self.codes[zone])
        return first, int((last > first).sum())

    def labels(self, source: str, at: Any, counts: np.ndarray, overlaps: int, frame: Frame) -> Labels:
        if counts[-1] == frame.size:
            raise InputError(f"No unit of {frame.name} lies in a polygon of {self.path.name}. Check both layers' CRS.")
        warnings = [*self.warnings, *label_warnings(self.names, int(counts[-1]), self.path.name)]
        if overlaps:
            warnings.append(
                f"Polygons of {self.path.name} overlap or meet on {counted(overlaps, 'unit')}; each "
                "went to the first name."
            )
        if empty := [name for name, count in zip(self.names[:-1], counts) if not count]:
            warnings.append(f"{self.path.name}: no unit of the frame lies in {listing(empty)}.")
        used = np.flatnonzero(counts)
        renumber = np.cumsum(counts > 0) - 1
        shapes = {
            self.names[code]: shapely.union_all(shapely.make_valid(self.polygons[self.codes == code]))
            for code in used
            if self.names[code] != NO_LABEL
        }
        names = tuple(self.names[code] for code in used)
        return Labels(source, names, lambda keys: renumber[at(keys)], shapes, tuple(warnings), (self.path,))


def _naming_column(table: pd.DataFrame, path: Path) -> str:
    texts = [
        name for name in table if not pd.api.types.is_numeric_dtype(table[name]) and any(map(cells.text, table[name]))
    ]
    texts = [name for name in texts if str(name).lower() == "name"] or texts
    choices = texts or [name for name in table if name != "fid"] or list(table)
    if len(choices) != 1:
        raise InputError(
            f"Say which column of {path.name} names its polygons, as in {path.name}::COLUMN. It has: "
            f"{listing(table, 30)}."
        )
    return str(choices[0])
