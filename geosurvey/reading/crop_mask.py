"""A raster or polygons that say where the crop is."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import Transformer

from geosurvey.model.frame import Frame, Source
from geosurvey.reading.inputs import RASTERS, VECTORS, as_file, check_alignable
from geosurvey.reading.layers.choosing import read_layer
from geosurvey.reading.rasters.zonal import raster_band
from geosurvey.support.errors import InputError, listing

CropShare = Callable[[np.ndarray], np.ndarray]

_CLASSES = re.compile(r"(.+)(?<!::nodata)=(\d+(?:,\d+)*)")


def read_crop_mask(source: Source, frame: Frame) -> tuple[CropShare, tuple[Path, ...]]:
    """The crop's share at points in the frame's CRS, and the file. ``FILE=2,5`` picks classes of a raster."""
    chosen = _CLASSES.fullmatch(os.fspath(source))
    name = chosen[1] if chosen else os.fspath(source)
    if file := as_file(name, RASTERS):
        return _raster(*file, frame, [int(code) for code in chosen[2].split(",")] if chosen else []), (file[0],)
    if not chosen and (file := as_file(name, VECTORS)):
        return _polygons(*file, frame), (file[0],)
    raise InputError(f"--crop-mask is a raster, RASTER=CLASS or a polygon layer, and {source} is none of them.")


def _raster(path: Path, parts: list[str], frame: Frame, classes: list[int]) -> CropShare:
    band = raster_band(path, parts, frame)
    layer, onto = band.as_frame(), _projection(frame, band.grid.crs)

    def share(points: np.ndarray) -> np.ndarray:
        keys = layer.grid.keys_at(onto(points))
        values = np.where(keys >= 0, layer.at(np.maximum(keys, 0)), np.nan)
        if classes:
            return np.isin(values, classes).astype(float)
        if len(other := np.unique(values[(values < 0) | (values > 1)])):
            raise InputError(
                f"{path.name} has values other than 0 to 1 ({listing(f'{value:g}' for value in other)}). Say which "
                f"classes are the crop, as in --crop-mask {path.name}={other[-1]:.0f}."
            )
        return np.nan_to_num(values)

    return share


def _polygons(path: Path, parts: list[str], frame: Frame) -> CropShare:
    table = read_layer(path, parts[0] if parts else None, f"Pick one with {path.name}::LAYER")
    shapes = table.geometry.to_numpy() if hasattr(table, "crs") else np.empty(0, object)
    if not (shapely.area(shapes) > 0).any():
        raise InputError(f"{path.name} holds no polygons. Give a layer of the crop's outlines, or a raster.")
    check_alignable(table.crs, frame, path)
    tree, onto = shapely.STRtree(shapes), _projection(frame, table.crs)

    def share(points: np.ndarray) -> np.ndarray:
        inside = tree.query(shapely.points(onto(points)), predicate="intersects")[0]
        return np.isin(np.arange(len(points)), inside).astype(float)

    return share


def _projection(frame: Frame, crs: Any) -> Callable[[np.ndarray], np.ndarray]:
    if not crs:
        return np.asarray
    transformer = Transformer.from_crs(frame.crs, crs, always_xy=True)
    return lambda points: np.column_stack(transformer.transform(*points.T))
