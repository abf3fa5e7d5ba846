"""Tables of units as map layers."""

import numpy as np
import pandas as pd

from geosurvey.model.cuts import Cuts
from geosurvey.model.frame import Frame
from geosurvey.model.survey import Survey
from geosurvey.reading.frames.table_frame import TableFrame, as_points
from geosurvey.report import styles
from geosurvey.writing.layers import MapLayer


def has_polygons(frame: Frame) -> bool:
    return not isinstance(frame, TableFrame) or frame.polygons is not None


def unit_layer(name: str, table: pd.DataFrame, frame: Frame, keys: np.ndarray, style: str) -> MapLayer:
    if not (frame.has_map or frame.placed(keys).any()):
        return MapLayer(name, table, None, None, "")
    return MapLayer(name, table, frame.shapes(keys), frame.crs, style, frame.centres(keys))


def plot_layer(name: str, survey: Survey, filled: np.ndarray) -> MapLayer:
    """Respondents show what was measured, and the others what they were ``filled`` with."""
    table, imputed = survey.sample.table, ~survey.answered
    table.insert(1, "value", np.where(imputed, filled, survey.values))
    table.insert(2, "imputed", imputed)
    table.insert(3, "source", np.select([imputed, survey.not_crop], ["imputed", "not crop"], "observed"))
    if survey.crop_shares is not None:
        table.insert(4, "crop_share", survey.crop_shares.share)
    if survey.cuts is not None:
        table = table.assign(
            measured="cut", n_cuts=survey.cut_counts, cut_error=np.sqrt(survey.cuts.errors(len(survey)).own)
        )
    table = table.assign(**({"units": survey.units} if survey.units else {}))
    return unit_layer(
        name,
        table,
        survey.frame,
        survey.sample.keys,
        styles.plots(has_polygons(survey.frame), bool(survey.not_crop.any())),
    )


def cut_layer(survey: Survey, cuts: Cuts) -> MapLayer:
    table = pd.DataFrame({"unit_id": survey.frame.ids(survey.sample.keys[cuts.plot]), "value": cuts.value})
    table = table.assign(**({"units": survey.units} if survey.units else {}))
    if cuts.points is None:
        return MapLayer("cuts", table, None, None, "")
    style = styles.graduated(cuts.value, survey.units, polygons=False)
    return MapLayer("cuts", table, as_points(cuts.points), cuts.crs, style, cuts.points)
