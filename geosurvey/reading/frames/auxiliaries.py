"""What one --aux stands for: a number, every band of a raster, or the classes of a category."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Transformer

from geosurvey.model.classes import MOST_CLASSES, indicators
from geosurvey.model.frame import NO_LABEL, Frame, Labels, Numbers
from geosurvey.reading.frames.earlier_result import earlier_result
from geosurvey.reading.inputs import RASTERS, VECTORS, as_file
from geosurvey.reading.rasters.bands import alpha_bands
from geosurvey.reading.rasters.grid import Layer, open_raster
from geosurvey.reading.rasters.zonal import raster_band
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.support.errors import InputError, listing

_DATE = r"\d{4}-\d\d-\d\d($|[ T])"
_MEASURE = r"[-+<>~]?\s*[.,]?\d[\d.,]*($|\s|%)"  # a number, perhaps with its unit


def read_auxiliary(frame: Frame, source: str, sheet: Sheet | None = None) -> list[Numbers]:
    if sheet is not None and sheet.has(source):
        return _of_column(frame, source, sheet)
    if earlier := earlier_result(frame, source):
        return [earlier]
    if as_file(source, VECTORS):
        return _of_polygons(frame, frame.labels(source))
    if file := as_file(source, RASTERS):
        return _with_values(frame, [_of_band(frame, band) for band in _bands(source, *file)])
    return [frame.numbers(source)]


def _of_column(frame: Frame, source: str, sheet: Sheet) -> list[Numbers]:
    """A column of numbers with a few slips of the pen is an error, not a category. Dates count in days."""
    if not pd.api.types.is_numeric_dtype(sheet.column(source)):
        with suppress(InputError):
            if not np.isnan((numbers := frame.numbers(source)).at(frame.units.keys)).all():
                return [numbers]
        texts = pd.Series(sheet.text(source), dtype=object)
        filled = texts[texts != ""]
        if len(filled) and filled.str.match(_DATE).all():
            days = (pd.to_datetime(texts.str[:10], format="%Y-%m-%d", errors="coerce") - pd.Timestamp(0)).dt.days
            return [Numbers(source, (days - days.min() + 1).to_numpy(float).take)]
        few = 0 < filled.nunique() <= min(MOST_CLASSES, len(filled) / 4)  # variety 2967 beside HD 343
        if few or filled.str.match(_MEASURE).mean() < 0.5:
            return indicators(frame, frame.labels(source))
    return [frame.numbers(source)]


def _of_polygons(frame: Frame, labels: Labels) -> list[Numbers]:
    """Measurements, such as pH, stay numbers."""
    named = [name for name in labels.names if name != NO_LABEL]
    values = np.append(pd.to_numeric(named, errors="coerce"), np.nan)
    if np.isnan(values[:-1]).any() or (len(named) <= MOST_CLASSES and (values[:-1] % 1 == 0).all()):
        return indicators(frame, labels)
    return [Numbers(labels.name, lambda keys: values[labels.at(keys)], labels.files)]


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
