"""Tables of units as map layers."""

import numpy as np
import pandas as pd

from geosurvey.model.frame import Frame
from geosurvey.model.sample import Sample
from geosurvey.reading.frames.table_frame import TableFrame
from geosurvey.report import styles
from geosurvey.writing.layers import MapLayer


def has_polygons(frame: Frame) -> bool:
    return not isinstance(frame, TableFrame) or frame.polygons is not None


def unit_layer(name: str, table: pd.DataFrame, frame: Frame, keys: np.ndarray, style: str) -> MapLayer:
    return MapLayer(name, table, frame.shapes(keys), frame.crs, style, frame.centres(keys))


def plot_layer(name: str, sample: Sample, values: np.ndarray, imputed: np.ndarray, units: str | None) -> MapLayer:
    table = sample.table
    table.insert(1, "value", values)
    table.insert(2, "imputed", imputed)
    table.insert(3, "source", np.where(imputed, "imputed", "observed"))
    table = table.assign(**({"units": units} if units else {}))
    return unit_layer(name, table, sample.frame, sample.keys, styles.plots(has_polygons(sample.frame)))
