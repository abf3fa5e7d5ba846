"""Saving a change: its layers, workbook and report."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model import audit
from geosurvey.model.change import VERDICTS, Change, MappedChange
from geosurvey.model.frame import Frame, Source
from geosurvey.reading.frames.raster_frame import RasterFrame
from geosurvey.reading.frames.table_frame import TableFrame
from geosurvey.report import change_styles, change_wording
from geosurvey.report.masthead import Masthead
from geosurvey.report.numbers import decimals
from geosurvey.support import limits, progress
from geosurvey.support.errors import InputError
from geosurvey.writing import safe
from geosurvey.writing.estimates import WHOLE
from geosurvey.writing.geotiff import write_geotiff
from geosurvey.writing.layers import LAYER_FORMATS, MapLayer, layer_files, write_layers
from geosurvey.writing.number_formats import number_formats
from geosurvey.writing.outlines import outlines
from geosurvey.writing.targets import GEOTIFF, files_for
from geosurvey.writing.unit_layers import has_polygons, unit_layer
from geosurvey.writing.workbooks import Looks, settings_sheet, write_workbook

# Named apart from an estimate's, so that both can go in one GeoPackage.
UNIT_LAYER, DOMAIN_LAYER = "unit_changes", "changes"


def change_files(paths: Sequence[Source], report: Source | None, frame: Frame) -> list[Path]:
    files = []
    for path in map(Path, paths):
        files_for("estimate", [path], frame)  # the same formats and limits
        if path.suffix.lower() in GEOTIFF:
            files += [path, path.with_suffix(".qml"), _beside_geotiff(path)]
        else:
            files += layer_files(path, _layer_names(frame)) if path.suffix.lower() in LAYER_FORMATS else [path]
    return files + files_for("report", [report])


def write_change(
    result: Change, paths: Sequence[Source], report: Source | None, overwrite: bool, **masthead: str | None
) -> list[Path]:
    frame = result._map.after.view.frame
    record = {name: value for name, value in result.to_dict().items() if name != "domains"}
    files = change_files(paths, report, frame)
    inputs = [file for each in result.seasons for file in (*each._map.plots.survey.files, *each._map.view.files)]
    with safe.writing(files, inputs, overwrite) as staging:
        for path in progress.track(map(Path, paths), "Writing", len(paths)):
            if path.suffix.lower() == ".xlsx":
                pages = {"change": figure_table(result), "about": _about(result)} | settings_sheet(result.audit)
                looks = Looks(number_formats(pages["change"]))
                write_workbook(staging.stage(path), pages, faint=list(audit.as_columns(result.audit)), looks=looks)
            elif path.suffix.lower() in GEOTIFF:
                change_geotiff(result, staging, path, record)
                write_layers(staging, _beside_geotiff(path), [domain_layer(result)], record)
            else:
                units = [units_layer(result)] if frame.is_complete else []
                write_layers(staging, path, [*units, domain_layer(result)], record)
        if report is not None:
            from geosurvey.report.change_page import render

            staging.stage(Path(report)).write_text(render(result, Masthead(**masthead)), encoding="utf-8")
    return files


def change_table(result: Change) -> tuple[pd.DataFrame, np.ndarray]:
    """The map as rows in the order of the later frame, and their keys."""
    view = result._map.after.view
    if not view.frame.is_complete:
        raise InputError("Surveys with sampling weights have no frame of units to map. Use the table of domains.")
    limits.within(view.frame.size, limits.UNITS_IN_MEMORY, "Units in one table", "Write the map to a .tif instead.")
    blocks = list(result._map.blocks())
    order = np.argsort(np.concatenate([block.keys for block in blocks]))
    order = order[view.frame.file_order] if isinstance(view.frame, TableFrame) else order

    def column(name: str) -> np.ndarray:
        return np.concatenate([getattr(block, name) for block in blocks])[order]

    columns: dict[str, Any] = {"unit_id": view.frame.ids(column("keys"))}
    columns |= {name: column(name) for name in ("before", "after", "change", *["std_error"] * result._map.judges_units)}
    columns["verdict"] = np.array(VERDICTS, object)[column("verdict")]
    columns["judged_by"] = "unit" if result._map.judges_units else "domain" if view.domains else "whole"
    columns |= {"domain": np.array(view.domains.names, object)[column("domain")]} if view.domains else {}
    return pd.DataFrame(columns | ({"units": result.units} if result.units else {})), column("keys")


def _layer_names(frame: Frame) -> list[str]:
    return [UNIT_LAYER, DOMAIN_LAYER] if frame.is_complete else [DOMAIN_LAYER]


def _beside_geotiff(path: Path) -> Path:
    return path.with_name(f"{path.stem}_{DOMAIN_LAYER}.gpkg")


def figure_table(result: Change) -> pd.DataFrame:
    whole = result.to_dict()
    names = list(whole)[: list(whole).index("flag") + 1]
    names = [name for name in names if not name.startswith("production") or whole[name] is not None]
    table = pd.DataFrame([whole | {"domain": WHOLE}, *whole["domains"]], columns=["domain", *names])
    table = table.astype({name: float for name in names if "percent" in name})
    about = {name: whole[name] or "" for name in ("confidence", "units", "area_unit", "total_unit")}
    return table.assign(**about, **audit.as_columns(result.audit))


def _about(result: Change) -> pd.DataFrame:
    lines = [*change_wording.methods(result), *(f"Warning: {warning}" for warning in result.warnings)]
    return pd.DataFrame({"How these figures were made": lines})


def units_layer(result: Change) -> MapLayer:
    frame, (table, keys) = result._map.after.view.frame, change_table(result)
    return unit_layer(UNIT_LAYER, table, frame, keys, change_styles.by_verdict(has_polygons(frame)))


def domain_layer(result: Change) -> MapLayer:
    view, table = result._map.after.view, figure_table(result)
    if not view.frame.has_map:
        return MapLayer(DOMAIN_LAYER, table, None, None, "")
    shapes = outlines(view.frame, view.domains)
    if len(shapes) < len(table):  # the domains that only the earlier frame has come last
        earlier = result._map.before.view
        assert earlier.domains is not None
        own = dict(zip(earlier.domains.names, outlines(earlier.frame, earlier.domains)[1:]))
        comparable = earlier.frame.has_map and earlier.frame.crs == view.frame.crs
        shapes = np.append(shapes, [own[name] if comparable else None for name in table["domain"][len(shapes) :]])
    style = change_styles.domains(decimals(result.std_error, result.after), WHOLE if view.domains else None)
    return MapLayer(DOMAIN_LAYER, table, shapes, view.frame.crs, style)


def change_geotiff(result: Change, staging: safe.Staging, path: Path, record: dict[str, Any]) -> None:
    """``beyond_chance`` is -1 for a fall, 1 for a rise and 0 for neither."""
    frame = result._map.after.view.frame
    assert isinstance(frame, RasterFrame)
    yields = ["before", "after", *["std_error"] * result._map.judges_units]

    def cells(block: MappedChange) -> tuple[np.ndarray, list[np.ndarray]]:
        marks = np.array([-1, 0, 1, np.nan])[block.verdict]
        return block.keys, [block.change, marks, *(getattr(block, name) for name in yields)]

    bands = {"change": result.units, "beyond_chance": None} | dict.fromkeys(yields, result.units)
    write_geotiff(staging.stage(path), frame.grid, bands, map(cells, result._map.blocks()), record)
    style = change_styles.raster(result._map.at(frame.preview[:2000]).change, result.units)
    staging.stage(path.with_suffix(".qml")).write_text(style, encoding="utf-8")
