"""A sample as a map layer. In a GeoPackage it has the workbook's columns and a form, to be filled in directly."""

from pathlib import Path

import numpy as np
import pandas as pd

from geosurvey.model.sample import Sample
from geosurvey.reading.frames.table_frame import as_points
from geosurvey.reading.surveys.samples import EYE_RANK
from geosurvey.report import layer_form, styles
from geosurvey.writing.cut_settings import CutSettings
from geosurvey.writing.field_materials import field_columns, place_names, plot_locations
from geosurvey.writing.layers import MapLayer
from geosurvey.writing.unit_layers import has_polygons, unit_layer


def sample_layer(sample: Sample, path: Path, settings: CutSettings) -> MapLayer:
    table, frame = sample.table, sample.frame
    if path.suffix.lower() != ".gpkg":  # no other format holds a form, and a shapefile would cut the names short
        table = table.assign(**({EYE_RANK: np.nan} if "set" in sample.columns else {}))
        return _layer(sample, table, style="")
    place, filling = field_columns(sample, settings)
    # An empty column must still have the right type: text, but a number for the rank.
    text = pd.Series(None, table.index, "string")
    empty = {name: np.nan if name == EYE_RANK else text for name, values in filling.items() if values is None}
    names = place_names(sample, *filling, *place) if "yield_unit" in filling else {}
    added = pd.DataFrame(names | place | filling | empty, index=table.index)
    table = pd.concat([table.drop(columns=list(filling), errors="ignore"), added], axis=1)
    form = layer_form.boxes(table, list(filling))
    return _layer(sample, table, styles.sample(form, has_polygons(frame) and sample.spots is None, frame.crs))


def _layer(sample: Sample, table: pd.DataFrame, style: str) -> MapLayer:
    """The units; or, in a sample with spots, a point for each cut."""
    if sample.spots is None or not sample.frame.has_map:
        return unit_layer("sample", table, sample.frame, sample.keys[sample.table_rows], style)
    points = plot_locations(sample)
    return MapLayer("sample", table, as_points(points), sample.frame.crs, style, points)
