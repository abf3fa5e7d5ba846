"""The layers in a file or an archive, each under a name of its own."""

import os
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError, FeatureError, FieldError, GeometryError

from geosurvey.reading import formats, gdal_paths
from geosurvey.reading.inputs import VECTORS
from geosurvey.reading.layers import geoparquet, shapefile_text
from geosurvey.support import limits, memory
from geosurvey.support.errors import InputError

GDAL_ERRORS = (DataLayerError, DataSourceError, FeatureError, FieldError, GeometryError)
_BYTES_PER_FEATURE, _COPIES_OF_OUTLINES = 500, 2.5  # as measured, for points and for 6 and 100 corners
BULK_FEATURES = 50_000
_NOT_DATA = ("layer_styles", "qgis_projects", "route_points", "track_points")


@dataclass(frozen=True)
class StoredLayer:
    """``shown`` is the file's name for messages, and ``file`` where it can be opened."""

    name: str
    shown: str
    file: Path
    number: int = 0
    has_geometry: bool = True

    def count(self) -> int:
        with _opening(self.file, self.shown):
            if self.file.suffix.lower() in geoparquet.PARQUET:
                return geoparquet.describe(self.file)[0]
            return int(pyogrio.read_info(self.file, layer=self.number, force_feature_count=True)["features"])

    def columns(self) -> list[str]:
        if self.file.suffix.lower() not in (".gdb", ".gpkg"):  # the only ones in which tables are related
            return []
        with _opening(self.file, self.shown):
            return list(pyogrio.read_info(self.file, layer=self.number)["fields"])

    def read(self, encoding: str | None, notes: list[str]) -> pd.DataFrame:
        """``encoding`` is only for a file that neither declares its own nor is UTF-8."""
        count = self.count()
        limits.within(count, limits.VECTOR_UNITS, f"Features in {self.shown}", "Split it.")
        with _opening(self.file, self.shown):
            fix = "Split it by district, simplify its outlines, or use their centres and areas in a table."
            memory.require(self._bytes_in_memory(count), f"Reading {self.shown}", fix)
            if self.file.suffix.lower() in geoparquet.PARQUET:
                return geoparquet.read_parquet(self.file)
            if self.file.suffix.lower() in (".shp", ".dbf"):
                self._check_parts(notes)
                if page := shapefile_text.undeclared_encoding(self.file, encoding, self.shown, notes):
                    return shapefile_text.decoded(self._features(shapefile_text.BYTES), page)
            try:
                return self._features(None)
            except UnicodeError:
                if encoding is None:
                    raise
                return self._features(encoding)

    def _bytes_in_memory(self, count: int) -> float:
        """Judged by the first outlines, unless the file's size shows the rest to be simpler."""
        if not self.has_geometry:
            return 0
        stored = self.file.stat().st_size
        if self.file.suffix.lower() not in (".gpkg", ".shp", ".fgb") or stored < memory.WORTH_ASKING / 10:
            return count * _BYTES_PER_FEATURE
        first = pyogrio.raw.read(self.file, layer=self.number, columns=[], max_features=1000)[2]
        outlines = count * sum(len(shape or b"") for shape in first) / max(len(first), 1)
        return count * _BYTES_PER_FEATURE + _COPIES_OF_OUTLINES * min(outlines, stored)

    def _check_parts(self, notes: list[str]) -> None:
        """GDAL stops at the end of the shorter of a shapefile's shapes and rows."""
        index, table = (shapefile_text.side_file(self.file, ending) for ending in (".shx", ".dbf"))
        if table is None:
            notes.append(f"{self.shown} has no .dbf beside it, so it has no columns.")
        elif index is not None:
            with table.open("rb") as file:
                rows, shapes = int.from_bytes(file.read(8)[4:], "little"), (index.stat().st_size - 100) // 8
            if rows != shapes:
                raise InputError(
                    f"{self.shown} has {shapes:,} shapes but {rows:,} rows in its .dbf, so its files do not belong "
                    "together or were edited apart. Get the whole shapefile again."
                )

    def _features(self, encoding: str | None) -> pd.DataFrame:
        about = pyogrio.read_info(self.file, layer=self.number, encoding=encoding)
        reading = {"layer": self.number, "on_invalid": "fix", "fid_as_index": True, "encoding": encoding}
        table = _read_in_bulk(self.file, about, reading)
        table = pyogrio.read_dataframe(self.file, force_2d=True, **reading) if table is None else table
        # A GeoPackage's key is a column in QGIS, so users may name it with --id.
        key = about.get("fid_column")
        if key and key not in table:
            table[key] = table.index.to_numpy()
        return table.reset_index(drop=True)


def _read_in_bulk(file: Path, about: dict[str, Any], reading: dict[str, Any]) -> pd.DataFrame | None:
    """Through Arrow, in half the time: for a long layer with nothing that the two ways would read differently."""
    plain_columns = all(kind.startswith(("int", "float", "object")) for kind in about["dtypes"])
    plain_shapes = about["geometry_type"] in ("Point", "Polygon", "MultiPolygon")
    if about["driver"] != "GPKG" or about["features"] < BULK_FEATURES or not (plain_columns and plain_shapes):
        return None
    try:
        table = pyogrio.read_dataframe(file, use_arrow=True, **reading)
    except (ValueError, NotImplementedError, OSError, shapely.errors.ShapelyError, *GDAL_ERRORS):
        return None  # the usual way mends the fault, or names it
    return None if table.geometry.has_z.any() else table


def is_layer_file(path: Path) -> bool:
    """MapInfo's .tab shares its ending with tab-separated text, and GeoJSON's .json with anything at all."""
    ending = path.suffix.lower()
    if ending not in (".tab", ".json"):
        return ending in VECTORS
    with path.open("rb") as file:
        start = file.read(4096).lower()
    return start.startswith(b"!table") if ending == ".tab" else b'"feature' in start or b'"geometry' in start


@contextmanager
def layers_in(files: dict[str, Path], archive: str | None = None) -> Iterator[dict[str, StoredLayer]]:
    """``files`` are by their names within ``archive``. Layers that share a name go by their file's path instead."""
    with ExitStack() as copies:
        found: list[tuple[str, StoredLayer]] = []
        for member, path in files.items():
            # GDAL saves a .gfs beside any GML that it opens.
            plain = copies.enter_context(gdal_paths.for_reading(path, path.suffix.lower() in (".gml", ".xml")))
            layers = _list(plain, f"{member} in {archive}" if archive else member)
            stem = PurePosixPath(member).with_suffix("").as_posix()
            found += [(stem if len(layers) == 1 else f"{stem}/{layer.name}", layer) for layer in layers]
        short, long = Counter(layer.name for _, layer in found), Counter(name for name, _ in found)
        named: dict[str, StoredLayer] = {}
        for in_file, layer in found:
            name = layer.name if short[layer.name] == 1 else in_file + layer.file.suffix * (long[in_file] > 1)
            name = f"{name} ({len(named) + 1})" if name in named else name
            named[name] = replace(layer, name=name)
        yield named


def _list(file: Path, shown: str) -> list[StoredLayer]:
    with _opening(file, shown):
        if file.suffix.lower() in geoparquet.PARQUET:
            return [StoredLayer(file.stem, shown, file, 0, geoparquet.describe(file)[1])]
        return [
            StoredLayer(str(name), shown, file, number, kind is not None)
            for number, (name, kind) in enumerate(pyogrio.list_layers(file))
            if name not in _NOT_DATA and not str(name).endswith("__ATTACH")
        ]


@contextmanager
def _opening(file: Path, shown: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except UnicodeError:
        raise InputError(
            f"The text in {shown} is not in the encoding that it declares. Name its code page, as in --encoding cp1252."
        ) from None
    except (*GDAL_ERRORS, LookupError, ValueError, OSError) as error:
        formats.refuse_by_content(file)
        if _holds_tiles(file):
            raise InputError(f"{shown} holds a raster. Open it in QGIS and export it as a GeoTIFF.") from None
        cause = re.split(r";|\. Set ", str(error))[0].replace(f"{file.parent}{os.sep}", "").rstrip(".")
        raise InputError(f"{shown} cannot be read as a map layer ({cause}). {formats.layer_advice(file)}") from None


def _holds_tiles(file: Path) -> bool:
    import rasterio

    if file.suffix.lower() != ".gpkg":
        return False
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(file):
            return True
    except rasterio.errors.RasterioError:
        return False
