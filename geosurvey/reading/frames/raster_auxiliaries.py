"""A raster as an --aux: a number from each of its bands."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from pyproj import Transformer

from geosurvey.model.frame import Frame, Numbers
from geosurvey.reading.inputs import RASTERS, as_file
from geosurvey.reading.rasters.bands import alpha_bands
from geosurvey.reading.rasters.grid import Layer, open_raster
from geosurvey.reading.rasters.zonal import raster_band
from geosurvey.support.errors import listing


def raster_auxiliaries(frame: Frame, source: str, path: Path, parts: list[str]) -> list[Numbers]:
    return _with_values(frame, [_of_band(frame, band) for band in _bands(source, path, parts)])


def _with_values(frame: Frame, bands: list[Numbers]) -> list[Numbers]:
    """A date that is all cloud does not spoil the others."""
    if len(bands) == 1:
        return bands
    empty = [band for band in bands if np.isnan(band.at(frame.preview.keys)).all()]
    if not 0 < len(empty) < len(bands):
        return bands
    first, *others = (band for band in bands if band not in empty)
    note = f"{listing(band.name for band in empty)} has no value over the frame, and was left out."
    return [replace(first, warnings=(*first.warnings, note)), *others]


def _bands(source: str, path: Path, parts: list[str]) -> list[str]:
    """A raster that is named without a band stands for all of them."""
    if any(not part.lower().startswith("nodata=") for part in parts):
        return [source]
    with open_raster(path) as dataset:
        numbers = [number for number in dataset.indexes if number not in alpha_bands(dataset)]
    name = source.split("::")[0]
    return [source] if len(numbers) < 2 else ["::".join([name, str(number), *parts]) for number in numbers]


def _of_band(frame: Frame, source: str) -> Numbers:
    """Class codes cannot be averaged over a unit, so the pixel at its centre is kept at hand too."""
    numbers, file = frame.numbers(source), as_file(source, RASTERS)
    assert file is not None
    band = raster_band(*file, frame)
    layer, crs = Layer(band.grid, band.tainted), band.grid.crs

    def at_centres(keys: np.ndarray) -> np.ndarray:
        points = frame.centres(keys)
        if crs and frame.crs:
            points = np.column_stack(Transformer.from_crs(frame.crs, crs, always_xy=True).transform(*points.T))
        cells = band.grid.keys_at(points)
        return band.checked(np.where(cells >= 0, layer.at(np.maximum(cells, 0)), np.nan))

    return replace(numbers, at_centres=at_centres)
