"""Polygons laid over a frame, as domains or strata."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geosurvey.model.frame import NO_LABEL, Frame, Labels
from geosurvey.reading.inputs import check_alignable
from geosurvey.reading.layers import vectors
from geosurvey.reading.layers.choosing import read_layer
from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.labels import encode, label_warnings
from geosurvey.reading.sheets.sheet import SheetOptions, from_table
from geosurvey.support.errors import InputError, counted, listing


@dataclass(frozen=True, eq=False)
class Zones:
    """Named polygons in the frame's CRS. The last name is NO_LABEL, for units outside them all."""

    path: Path
    names: tuple[str, ...]
    codes: np.ndarray
    polygons: np.ndarray
    warnings: tuple[str, ...]

    @classmethod
    def read(cls, path: Path, parts: list[str], frame: Frame, encoding: str | None = None) -> "Zones":
        """``parts`` is empty, [column], or [layer, column]."""
        layer = parts[0] if len(parts) > 1 else None
        notes: list[str] = []
        table = read_layer(path, layer, f"Pick one with {path.name}::LAYER::COLUMN", encoding=encoding, notes=notes)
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
        return cls(path, names, codes[:-1], polygons, (*notes, *sheet.warnings))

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
            f"Say which column of {path.name} names its polygons, as in {path.as_posix()}::COLUMN. It has: "
            f"{listing(table, 30)}."
        )
    return str(choices[0])
