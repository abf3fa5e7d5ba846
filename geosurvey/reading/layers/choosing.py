"""Reading the layer that the user means, or all of them together."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import pandas as pd

from geosurvey.reading import archives
from geosurvey.reading.inputs import readable
from geosurvey.reading.layers.catalogue import StoredLayer, is_layer_file, layers_in
from geosurvey.reading.layers.walked import closed_lines
from geosurvey.reading.sheets.stacking import ALL, stacked
from geosurvey.support.errors import InputError, counted, listing, match_column, suggest


def read_layer(
    path: Path,
    layer: str | None,
    choosing: str,
    preferred: str | None = None,
    encoding: str | None = None,
    notes: list[str] | None = None,
) -> pd.DataFrame:
    """Where there are several layers, ``choosing`` tells the user how to pick. Warnings are added to ``notes``."""
    notes = [] if notes is None else notes
    with _opened(readable(path), notes) as layers:
        return pick_layer(layers, path.name, layer, choosing, preferred, encoding, notes)


@contextmanager
def _opened(path: Path, notes: list[str]) -> Iterator[dict[str, StoredLayer]]:
    if path.suffix.lower() not in archives.ARCHIVES:
        with layers_in({path.name: path}) as layers:
            yield layers
        return
    with archives.unpacked(path) as files:
        notes += archives.unread_warnings(files, path.name)
        if not (maps := {name: file for name, file in files.items() if is_layer_file(file)}):
            raise archives.nothing_to_read(path)
        with layers_in(maps, path.name) as layers:
            yield layers


def pick_layer(
    layers: dict[str, StoredLayer],
    source: str,
    asked: str | None,
    choosing: str,
    preferred: str | None,
    encoding: str | None,
    notes: list[str],
) -> pd.DataFrame:
    if not layers:
        raise InputError(f"{source} has no layers. It may be damaged; if it holds a raster, export that as a GeoTIFF.")
    if asked is None and preferred in layers:
        asked = preferred
    if asked is not None and (found := match_column(asked, layers, source)) is not None:
        return layers[found].read(encoding, notes)
    if asked is not None and asked.lower() != ALL:
        raise InputError(f"{source} has no layer {asked!r}. {suggest(asked, layers)}")
    sizes = {name: layer.count() for name, layer in layers.items()} if len(layers) > 1 else {}
    filled = [name for name in layers if sizes.get(name, 1)] or list(layers)[:1]
    if asked is not None:
        return _together([layers[name] for name in filled], source, encoding, notes)
    if len(filled) > 1:
        described = (f"{name} ({counted(size, 'feature')})" for name, size in sizes.items())
        raise InputError(
            f"{source} has several layers: {listing(described, 30)}. {choosing}; the name {ALL} takes them together."
        )
    return layers[filled[0]].read(encoding, notes)


def _together(layers: list[StoredLayer], source: str, encoding: str | None, notes: list[str]) -> pd.DataFrame:
    """Beside layers of fields, a layer of roads, wells or plain rows is no part of the whole."""
    tables = {layer.name: layer.read(encoding, notes) for layer in layers}
    kinds = {name: _kind(table) for name, table in tables.items()}
    if others := [name for name in tables if kinds[name] < max(kinds.values())]:
        lacking = "outlines" if max(kinds.values()) == 3 else "points"
        notes.append(f"{source}: layer {listing(others, 30)} has no {lacking}, unlike the rest, and was left out.")
    tables = {name: table for name, table in tables.items() if name not in others}
    if not max(kinds.values()):
        return stacked(tables, source, notes)
    bare = [name for name, table in tables.items() if table.crs is None]
    if 0 < len(bare) < len(tables):
        raise InputError(f"{source}: layer {listing(bare)} has no CRS, unlike the rest. Assign it one in QGIS.")
    crs = next(iter(tables.values())).crs
    aligned = {name: table.to_crs(crs) if crs else table for name, table in tables.items()}
    return gpd.GeoDataFrame(stacked(aligned, source, notes), crs=crs)


def _kind(table: pd.DataFrame) -> int:
    """3 for outlines, 2 for points, 1 for other shapes and 0 for none."""
    if not isinstance(table, gpd.GeoDataFrame):
        return 0
    types = " ".join(table.geom_type.dropna().unique())
    if "Polygon" in types or "Collection" in types or closed_lines(table.geometry.to_numpy()).any():
        return 3
    return 2 if "Point" in types else 1
