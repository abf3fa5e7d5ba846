"""Saving an estimate: its layers, workbook and report."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.estimators.crop_area.predictions import predictions
from geosurvey.model import audit
from geosurvey.model.estimate import Estimate
from geosurvey.model.frame import Source
from geosurvey.model.unit_map import SOURCES, Mapped
from geosurvey.reading.frames.earlier_result import LEFT_OUT
from geosurvey.reading.frames.raster_frame import RasterFrame
from geosurvey.reading.frames.table_frame import TableFrame
from geosurvey.report import styles
from geosurvey.report.masthead import Masthead
from geosurvey.support import limits, progress
from geosurvey.writing import safe
from geosurvey.writing.estimate_workbook import write_estimate_workbook
from geosurvey.writing.geotiff import write_geotiff
from geosurvey.writing.layers import LAYER_FORMATS, MapLayer, layer_files, write_layers
from geosurvey.writing.outlines import outlines
from geosurvey.writing.targets import GEOTIFF, beside_geotiff, files_for
from geosurvey.writing.unit_layers import cut_layer, has_polygons, plot_layer, unit_layer

WHOLE = "(whole frame)"
_DIRECT, _THRESHOLD = ("direct_mean", "direct_std_error"), ("threshold", "shortfall", "chance_below")


def write_estimate(
    result: Estimate,
    paths: Sequence[Source],
    report: Source | None,
    overwrite: bool,
    masthead: Masthead,
    page: Callable[[], str],
) -> list[Path]:
    """``page`` makes the report, once the names are known to be free."""
    view = result._map.view
    frame, record = view.frame, {name: value for name, value in result.to_dict().items() if name != "domains"}
    files = files_for("estimate", paths, frame) + files_for("report", [report])
    if result._map.plots.survey.has_several_cuts:
        layered = [Path(path) for path in paths if Path(path).suffix.lower() in LAYER_FORMATS]
        files += [file for path in layered for file in layer_files(path, ["units", "cuts"])[1:]]
    inputs = [*result._map.plots.survey.files, *view.files]
    # Workbooks first, so that their cells and the layers are never in memory together.
    ordered = sorted(map(Path, paths), key=lambda path: path.suffix.lower() != ".xlsx")
    units, summary = cache(lambda: units_layer(result)), cache(lambda: summary_layers(result))
    with safe.writing(files, inputs, overwrite) as staging:
        for path in progress.track(ordered, "Writing", len(paths)):
            if path.suffix.lower() == ".xlsx":
                write_estimate_workbook(staging.stage(path), result, figure_table(result), masthead)
            elif path.suffix.lower() in GEOTIFF:
                estimate_geotiff(result, staging, path, record)
                write_layers(staging, beside_geotiff(path), summary(), record)
            else:
                write_layers(staging, path, [units(), *summary()], record)
        if report is not None:
            staging.stage(Path(report)).write_text(page(), encoding="utf-8")
    return files


def unit_table(result: Estimate) -> tuple[pd.DataFrame, np.ndarray]:
    """The map as rows in the order of the user's frame, and their keys."""
    view = result._map.view
    limits.within(view.frame.size, limits.UNITS_IN_MEMORY, "Units in one table", "Write the map to a .tif instead.")
    mapped = Mapped.join(list(result._map.blocks()))
    columns = {
        "unit_id": view.frame.ids(mapped.keys),
        "value": mapped.value,
        "source": np.array(SOURCES, object)[mapped.source],
    }
    columns |= {} if mapped.std_error is None else {"std_error": mapped.std_error}
    columns |= {} if mapped.crop_share is None else {"crop_share": mapped.crop_share}
    columns |= {"domain": np.array(view.domains.names, object)[mapped.domain]} if view.domains else {}
    order = view.frame.file_order if isinstance(view.frame, TableFrame) else slice(None)
    table = pd.DataFrame({name: column[order] for name, column in columns.items()})
    return table.assign(**({"units": result.units} if result.units else {})), mapped.keys[order]


def figure_table(result: Estimate) -> pd.DataFrame:
    whole: dict[str, Any] = result.to_dict() | {"domain": WHOLE, "model_based": False}
    names = ["domain", "mean", "std_error", "variance", "ci_low", "ci_high", "confidence", "rse_percent", "flag"]
    extra = [*_DIRECT * bool(whole["domains"]), *_THRESHOLD * ("threshold" in result.audit["options"])]
    names += extra
    names += [name for name in whole if name.startswith("production") and whole[name] is not None]
    names += ["total", "total_std_error", "total_ci_low", "total_ci_high", "area", "area_std_error"]
    names += ["n_population", "n_sampled", "n_missing", "n_not_crop", "n_cuts", "reliable", "model_based"]
    table = pd.DataFrame([whole, *whole["domains"]], columns=names).astype(
        dict.fromkeys(["rse_percent", *extra], float)
    )
    about = {
        name: whole[name] or ""
        for name in ("units", "area_unit", "total_unit", "design", "estimator", "variance_method", "imputation")
    }
    return table.assign(**about, **audit.as_columns(result.audit))


def units_layer(result: Estimate) -> MapLayer:
    frame, (table, keys) = result._map.view.frame, unit_table(result)
    style = styles.graduated(table["value"].to_numpy(), result.units, has_polygons(frame))
    return unit_layer("units", table, frame, keys, style)


def summary_layers(result: Estimate) -> list[MapLayer]:
    frame, domains, plots = result._map.view.frame, result._map.view.domains, result._map.plots
    if frame.has_map:
        style = styles.estimates(result.mean, result.std_error, domains is not None)
        figures = MapLayer("estimates", figure_table(result), outlines(frame, domains), frame.crs, style)
    else:
        figures = MapLayer("estimates", figure_table(result), None, None, "")
    layers = [figures, plot_layer("sample", plots.survey, result._map.at(plots.units).value)]
    if frame.is_complete:  # for a later season that takes this map as its auxiliary
        layers[1].table[LEFT_OUT] = predictions(result._fit, plots, by_domain=False)
    if plots.survey.cuts is not None and plots.survey.has_several_cuts:
        layers.append(cut_layer(plots.survey, plots.survey.cuts))
    return layers


def estimate_geotiff(result: Estimate, staging: safe.Staging, path: Path, record: dict[str, Any]) -> None:
    frame = result._map.view.frame
    assert isinstance(frame, RasterFrame)
    glimpse = result._map.at(frame.preview[:2000])
    bands = {"value": result.units, "source": None} | ({} if glimpse.std_error is None else {"std_error": result.units})
    bands |= {} if glimpse.crop_share is None else {"crop_share": None}
    blocks = ((block.keys, [getattr(block, band) for band in bands]) for block in result._map.blocks())
    write_geotiff(staging.stage(path), frame.grid, bands, blocks, record)
    staging.stage(path.with_suffix(".qml")).write_text(styles.raster(glimpse.value, result.units), encoding="utf-8")
