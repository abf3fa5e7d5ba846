"""What one --aux stands for: a number, every band of a raster, or the classes of a category."""

from contextlib import suppress

import numpy as np
import pandas as pd

from geosurvey.model.classes import MOST_CLASSES, indicators
from geosurvey.model.frame import NO_LABEL, Frame, Labels, Numbers
from geosurvey.reading.frames.earlier_result import earlier_result
from geosurvey.reading.inputs import RASTERS, VECTORS, as_file
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.support.errors import InputError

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
        from geosurvey.reading.frames.raster_auxiliaries import raster_auxiliaries

        return raster_auxiliaries(frame, source, *file)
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
