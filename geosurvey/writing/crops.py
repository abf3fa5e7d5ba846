"""Saving several crops' estimates or changes together."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model import audit
from geosurvey.model.change import Change
from geosurvey.model.crops import CropResults
from geosurvey.model.estimate import Estimate
from geosurvey.model.frame import Source
from geosurvey.report import change_wording
from geosurvey.report.masthead import Masthead
from geosurvey.report.methods import methods_paragraph
from geosurvey.support import progress
from geosurvey.support.file_names import plain_name
from geosurvey.writing import changes, estimates, safe
from geosurvey.writing.estimate_workbook import last_printed
from geosurvey.writing.layers import MapLayer, layer_files, write_layers
from geosurvey.writing.number_formats import number_formats
from geosurvey.writing.targets import GEOTIFF, files_for
from geosurvey.writing.workbooks import Looks, settings_sheet, write_workbook

ALL_CROPS = "crops"  # the sheet or layer with every crop's figures

Result = Estimate | Change


def crop_files(paths: Sequence[Source], report: Source | None) -> list[Path]:
    """Those that are known before the work. The others are named after the crops."""
    files_for("estimate", paths)
    return [path for path in map(Path, paths) if path.suffix.lower() not in GEOTIFF] + files_for("report", [report])


def write_crops(
    results: CropResults,
    paths: Sequence[Source],
    report: Source | None,
    overwrite: bool,
    masthead: Masthead,
    page: Callable[[], str],
) -> list[Path]:
    """Each crop has the layers that it would have alone, with its name added to theirs."""
    seasons = [season for each in results.values() for season in _seasons(each)]
    for season in seasons:
        files_for("estimate", paths, season._map.view.frame)  # the same formats and limits
    targets, endings = list(map(Path, paths)), dict(zip(results, file_endings(list(results))))
    rasters = [path for path in targets if path.suffix.lower() in GEOTIFF]
    books = [path for path in targets if path.suffix.lower() == ".xlsx"]
    layered = [path for path in targets if path not in rasters + books]
    beside = [path.with_name(f"{path.stem}_{ALL_CROPS}.gpkg") for path in rasters]
    maps = {path.with_stem(f"{path.stem}_{endings[crop]}"): results[crop] for path in rasters for crop in results}
    layers = _layers(results, endings, with_units=True) if layered else []
    files = [file for path in layered for file in layer_files(path, [layer.name for layer in layers])]
    files += [*books, *maps, *(path.with_suffix(".qml") for path in maps), *beside, *files_for("report", [report])]
    inputs = [file for each in seasons for file in (*each._map.plots.survey.files, *each._map.view.files)]
    record = {"audit": results.audit, "seed": results.first.seed, "warnings": results.warnings}
    with safe.writing(files, inputs, overwrite) as staging:
        for path in books:
            pages = _pages(results, masthead) | settings_sheet(results.audit)
            faint = list(audit.as_columns(results.first.audit))
            write_workbook(staging.stage(path), pages, faint=faint, looks=_looks(pages, masthead))
        for path in layered:
            write_layers(staging, path, layers, record)
        for path, each in progress.track(maps.items(), "Writing", len(maps)):
            _write_map(each, staging, path)
        for path in beside:
            write_layers(staging, path, _layers(results, endings, with_units=False), record)
        if report is not None:
            staging.stage(Path(report)).write_text(page(), encoding="utf-8")
    return files


def crop_table(results: CropResults) -> pd.DataFrame:
    tables = [
        changes.figure_table(each) if isinstance(each, Change) else estimates.figure_table(each)
        for each in results.values()
    ]
    table = pd.concat(tables, ignore_index=True).infer_objects()
    table.insert(0, "crop", np.repeat(list(results), list(map(len, tables))))
    return table


def file_endings(crops: list[str]) -> list[str]:
    """Safe in the name of a file or layer, and all different even where case is not told apart.

    >>> file_endings(["Winter wheat", "winter/wheat", "../", "धान"])
    ['winter_wheat', 'winter_wheat_2', 'crop', 'धान']
    """
    endings: list[str] = []
    for crop in crops:
        stem = plain_name(crop)
        candidates = (stem, *(f"{stem}_{number}" for number in range(2, len(crops) + 2)))
        endings.append(next(each for each in candidates if each not in endings))
    return endings


def _seasons(result: Result) -> tuple[Estimate, ...]:
    return result.seasons if isinstance(result, Change) else (result,)


def _pages(results: CropResults, masthead: Masthead) -> dict[str, pd.DataFrame]:
    table = crop_table(results)
    is_whole = ~table["crop"].duplicated()
    pages = {ALL_CROPS: table[is_whole].drop(columns="domain")} | ({} if is_whole.all() else {"domains": table})
    lines = [*masthead.lines, *(f"Warning: {warning}" for warning in results.warnings)]
    for crop, each in results.items():
        sentences = change_wording.methods(each) if isinstance(each, Change) else methods_paragraph(each)
        lines += [f"{crop}: {sentence}" for sentence in sentences]
    return pages | {"about": pd.DataFrame({"How these figures were made": lines})}


def _looks(pages: dict[str, pd.DataFrame], masthead: Masthead) -> Looks:
    wholes = pages[ALL_CROPS]
    return Looks(number_formats(pages.get("domains", wholes), wholes), ", ".join(masthead.lines), last_printed(wholes))


def _layers(results: CropResults, endings: dict[str, str], with_units: bool) -> list[MapLayer]:
    layers, figures = [], []
    for crop, each in results.items():
        own = [changes.domain_layer(each)] if isinstance(each, Change) else estimates.summary_layers(each)
        figures.append(own[0])
        if with_units and _seasons(each)[-1]._map.view.frame.is_complete:
            own.append(changes.units_layer(each) if isinstance(each, Change) else estimates.units_layer(each))
        layers += [replace(layer, name=f"{layer.name}_{endings[crop]}") for layer in own]
    outlines = [layer.shapes for layer in figures if layer.shapes is not None]
    shapes = np.concatenate(outlines) if len(outlines) == len(figures) else None
    return [MapLayer(ALL_CROPS, crop_table(results), shapes, figures[0].crs, ""), *layers]


def _write_map(result: Result, staging: safe.Staging, path: Path) -> None:
    record: dict[str, Any] = {name: value for name, value in result.to_dict().items() if name != "domains"}
    if isinstance(result, Change):
        changes.change_geotiff(result, staging, path, record)
    else:
        estimates.estimate_geotiff(result, staging, path, record)
