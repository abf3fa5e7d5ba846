"""A frame of polygons, points or plain rows, held in memory. Keys follow the ids' order, so row order never matters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geosurvey.model.frame import NO_LABEL, Frame, Labels, Numbers, Units
from geosurvey.reading.frames.auxiliaries import read_auxiliary
from geosurvey.reading.frames.ids import Ids
from geosurvey.reading.inputs import RASTERS, VECTORS, as_file
from geosurvey.reading.layers.zones import Zones
from geosurvey.reading.sheets.labels import encode, label_warnings
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.support.errors import InputError

_BLOCK = 2**18


def as_points(coordinates: np.ndarray) -> np.ndarray:
    """Shapely points, and None where there is no position."""
    points = shapely.points(coordinates)
    points[~np.isfinite(coordinates).all(axis=1)] = None
    return points


@dataclass(frozen=True, eq=False, repr=False)
class TableFrame(Frame):
    sheet: Sheet
    unit_ids: Ids
    everything: Units
    points: np.ndarray
    polygons: np.ndarray | None

    @property
    def columns(self) -> list[str]:
        return [str(name) for name in self.sheet.cells.columns]

    @property
    def table(self) -> pd.DataFrame:
        table = self.sheet.cells.drop(columns="unit_id", errors="ignore")
        table.insert(0, "unit_id", self.ids(self.everything.keys))
        return table.sort_index().reset_index(drop=True)

    @property
    def file_order(self) -> np.ndarray:
        """The keys in the order of the user's rows."""
        return np.argsort(self.sheet.cells.index)

    @property
    def block_count(self) -> int:
        return len(self._blocks)

    def blocks(self) -> Iterator[Units]:
        return iter(self._blocks)

    def runs(self, label: str | None = None) -> list[Units]:
        return [self.everything[start : start + _BLOCK] for start in range(0, self.size, _BLOCK)]

    @cached_property
    def _blocks(self) -> list[Units]:
        from geosurvey.spatial.summation import tiles

        if self.size <= _BLOCK:
            return [self.everything]
        return [self.everything[np.sort(rows)] for rows in tiles(self.everything.xy, _BLOCK)]

    @cached_property
    def units(self) -> Units:
        return self.everything

    def take(self, keys: np.ndarray) -> Units:
        return self.everything[keys]

    def ids(self, keys: np.ndarray) -> np.ndarray:
        return self.unit_ids.at(keys)

    def find(self, ids: Sequence[Any]) -> np.ndarray:
        return self.unit_ids.find(ids)

    def centres(self, keys: np.ndarray) -> np.ndarray:
        return self.points[keys]

    def shapes(self, keys: np.ndarray) -> np.ndarray:
        if self.polygons is not None:
            return self.polygons[keys]
        return as_points(self.points[keys])

    def containing(self, points: np.ndarray, tolerance: float) -> np.ndarray:
        keys = np.full(len(points), -1)
        usable = np.flatnonzero(np.isfinite(points).all(axis=1))
        tree = self.remembered("shape index", lambda: shapely.STRtree(self.shapes(np.arange(self.size))))
        nearest = tree.nearest(shapely.points(points[usable]))
        keys[usable] = np.where(self.distances(points[usable], nearest) <= tolerance, nearest, -1)
        return keys

    def _refuse_file(self, source: str, endings: tuple[str, ...], rule: str) -> None:
        if not self.sheet.has(source) and as_file(source, endings):
            raise InputError(f"{rule}, and {source} is neither. Name another.")

    def _read_numbers(self, source: str) -> Numbers:
        if not self.sheet.has(source) and (file := as_file(source, RASTERS)):
            from geosurvey.reading.rasters.zonal import raster_means

            self.require_map(f"Laying {file[0].name} over the units", "Use a column")
            return Numbers(source, raster_means(*file, self, self.polygons is not None).take, (file[0],))
        self._refuse_file(source, VECTORS, "Numbers come from a column or a raster")
        before = len(self.sheet.warnings)
        values = self.sheet.numbers(source)
        return Numbers(source, values.take, warnings=tuple(self.sheet.warnings[before:]))

    def _read_auxiliary(self, source: str) -> list[Numbers]:
        return read_auxiliary(self, source, self.sheet)

    def _read_labels(self, source: str) -> Labels:
        if not self.sheet.has(source) and (file := as_file(source, VECTORS)):
            self.require_map(f"Laying {file[0].name} over the units", "Use a column")
            zones = Zones.read(*file, self, self.sheet.options.encoding)
            # A centroid can fall outside a bent field; this point cannot.
            inside = (
                self.points
                if self.polygons is None
                else shapely.get_coordinates(shapely.point_on_surface(self.polygons))
            )
            codes, overlaps = zones.locate(inside)
            return zones.labels(source, codes.take, np.bincount(codes, minlength=len(zones.names)), overlaps, self)
        self._refuse_file(source, RASTERS, "Domains, strata and clusters come from a column or polygons")
        names, codes = encode(self.sheet.column(source))
        blank = int((codes == len(names) - 1).sum()) if names[-1] == NO_LABEL else 0
        return Labels(source, names, codes.take, warnings=label_warnings(names, blank, f"Column {source!r}"))
