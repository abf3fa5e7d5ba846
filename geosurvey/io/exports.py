"""Saving each kind of result in each format."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from geosurvey import audit, limits, progress
from geosurvey.estimators.mapping import SOURCES, Mapped, map_block, map_blocks
from geosurvey.frame import Frame, Source
from geosurvey.io import field_materials, safe
from geosurvey.io.geotiff import write_geotiff
from geosurvey.io.layers import LAYER_FORMATS, MapLayer, guarded, layer_files, write_csv, write_layers
from geosurvey.io.outlines import outlines
from geosurvey.io.raster_frame import RasterFrame
from geosurvey.io.table_frame import TableFrame
from geosurvey.io.targets import GEOTIFF, beside_geotiff, files_for
from geosurvey.io.workbooks import write_workbook
from geosurvey.report import styles
from geosurvey.spatial.distances import distance_rows
from geosurvey.spatial.moran import CLUSTERS

if TYPE_CHECKING:
    from geosurvey.imputation.impute import Imputation
    from geosurvey.result import Estimate
    from geosurvey.sample import Sample
    from geosurvey.studies.inspection import Inspection
    from geosurvey.studies.study import Study

WHOLE = "(whole frame)"


def write_sample(sample: "Sample", paths: Sequence[Source], overwrite: bool) -> list[Path]:
    files = files_for("sample", paths)
    with safe.writing(files, (*sample.files, *sample.frame.files), overwrite) as staging:
        for path in files:
            if path.suffix.lower() == ".xlsx":
                field_materials.write_field_workbook(sample, staging.stage(path))
            elif path.suffix.lower() in LAYER_FORMATS:
                table = sample.table.assign(**({"eye_rank": np.nan} if "set" in sample.columns else {}))
                style = styles.sample(list(table), _has_polygons(sample.frame))
                write_layers(staging, path, [_layer("sample", table, sample.frame, sample.keys, style)], sample.audit)
            else:
                field_materials.write_waypoints(sample, staging.stage(path))
    return files


def write_imputation(imputation: "Imputation", paths: Sequence[Source], overwrite: bool) -> list[Path]:
    files, survey = files_for("imputation", paths), imputation.survey
    layer = _plots("plots", survey.sample, imputation.values, ~survey.observed, survey.units)
    with safe.writing(files, imputation.files, overwrite) as staging:
        for path in files:
            if path.suffix.lower() == ".xlsx":
                write_workbook(staging.stage(path), {"plots": layer.table})
            else:
                write_layers(staging, path, [layer], imputation.audit)
    return files


def write_estimate(result: "Estimate", paths: Sequence[Source], report: Source | None, overwrite: bool) -> list[Path]:
    problem = result._fitted.problem
    frame, record = problem.frame, {name: value for name, value in result.to_dict().items() if name != "domains"}
    files = files_for("estimate", paths, frame) + files_for("report", [report])
    inputs = [*problem.plots.survey.files, *problem.plots.aux.files]
    inputs += [file for labels in (problem.domains, problem.strata) if labels for file in labels.files]
    with safe.writing(files, inputs, overwrite) as staging:
        for path in progress.track(map(Path, paths), "Writing", len(paths)):
            if path.suffix.lower() == ".xlsx":
                write_workbook(
                    staging.stage(path),
                    {"estimates": _figures(result), "about": _about(result)},
                    faint=list(audit.as_columns(result.audit)),
                )
            elif path.suffix.lower() in GEOTIFF:
                _estimate_geotiff(result, staging, path, record)
                write_layers(staging, beside_geotiff(path), _summary_layers(result), record)
            else:
                table, keys = unit_table(result)
                style = styles.graduated(table["value"].to_numpy(), result.units, _has_polygons(frame))
                write_layers(
                    staging, path, [_layer("units", table, frame, keys, style), *_summary_layers(result)], record
                )
        if report is not None:
            from geosurvey.report.page import render

            staging.stage(Path(report)).write_text(render(result), encoding="utf-8")
    return files


def unit_table(result: "Estimate") -> tuple[pd.DataFrame, np.ndarray]:
    """The map as rows in the order of the user's frame, and their keys."""
    problem = result._fitted.problem
    limits.within(problem.frame.size, limits.UNITS_IN_MEMORY, "Units in one table", "Write the map to a .tif instead.")
    mapped = Mapped.join(list(map_blocks(result._fitted)))
    columns = {
        "unit_id": problem.frame.ids(mapped.keys),
        "value": mapped.value,
        "source": np.array(SOURCES, object)[mapped.source],
    }
    columns |= {} if mapped.std_error is None else {"std_error": mapped.std_error}
    columns |= {"domain": np.array(problem.domains.names, object)[mapped.domain]} if problem.domains else {}
    order = problem.frame.file_order if isinstance(problem.frame, TableFrame) else slice(None)
    table = pd.DataFrame({name: column[order] for name, column in columns.items()})
    return table.assign(**({"units": result.units} if result.units else {})), mapped.keys[order]


def write_inspection(
    inspection: "Inspection", paths: Sequence[Source], distances: Source | None, overwrite: bool
) -> list[Path]:
    frame = inspection.frame
    files = files_for("cluster map", paths, frame) + files_for("distance matrix", [distances], frame)
    with safe.writing(files, inspection.files, overwrite) as staging:
        for path in map(Path, paths):
            table, keys = inspection.clusters(), inspection.tested_keys
            if path.suffix.lower() in GEOTIFF:
                assert isinstance(frame, RasterFrame)
                codes = pd.Index(CLUSTERS).get_indexer(table["cluster"])
                columns = [codes, table["local_i"].to_numpy(), table["p_value"].to_numpy()]
                inside = (np.isin(keys, block.keys) for block in frame.blocks())
                blocks = ((keys[rows], [column[rows] for column in columns]) for rows in inside)
                write_geotiff(
                    staging.stage(path),
                    frame.grid,
                    dict.fromkeys(["cluster", "local_i", "p_value"]),
                    blocks,
                    inspection.audit,
                )
                staging.stage(path.with_suffix(".qml")).write_text(styles.raster_clusters(), encoding="utf-8")
            else:
                layer = _layer("clusters", table, frame, keys, styles.clusters(_has_polygons(frame)))
                write_layers(staging, path, [layer], inspection.audit)
        if distances is not None:
            _distance_matrix(frame, staging.stage(Path(distances)))
    return files


def write_study(study: "Study", paths: Sequence[Source], overwrite: bool) -> list[Path]:
    from geosurvey.report.study_plots import figure

    files = files_for("study", paths)
    every = [
        each for path in files for each in (_csv_files(path, study.tables) if path.suffix.lower() == ".csv" else [path])
    ]
    with safe.writing(every, study.files, overwrite) as staging:
        for path in files:
            if path.suffix.lower() == ".csv":
                for table, file in zip(study.tables.values(), _csv_files(path, study.tables)):
                    write_csv(table, staging.stage(file))
            elif path.suffix.lower() == ".xlsx":
                write_workbook(staging.stage(path), study.tables)
            else:
                figure(study.panels).savefig(staging.stage(path), dpi=110)
    return every


def write_table(table: pd.DataFrame, paths: Sequence[Source], inputs: Iterable[Path], overwrite: bool) -> list[Path]:
    files = files_for("table", paths)
    with safe.writing(files, inputs, overwrite) as staging:
        for path in files:
            if path.suffix.lower() == ".csv":
                write_csv(table, staging.stage(path))
            else:
                write_workbook(staging.stage(path), {"table": table})
    return files


def _csv_files(path: Path, tables: dict[str, pd.DataFrame]) -> list[Path]:
    return layer_files(path, [name.replace(" ", "_") for name in tables])


def _has_polygons(frame: Frame) -> bool:
    return not isinstance(frame, TableFrame) or frame.polygons is not None


def _layer(name: str, table: pd.DataFrame, frame: Frame, keys: np.ndarray, style: str) -> MapLayer:
    return MapLayer(name, table, frame.shapes(keys), frame.crs, style, frame.centres(keys))


def _plots(name: str, sample: "Sample", values: np.ndarray, imputed: np.ndarray, units: str | None) -> MapLayer:
    table = sample.table
    table.insert(1, "value", values)
    table.insert(2, "imputed", imputed)
    table.insert(3, "source", np.where(imputed, "imputed", "observed"))
    table = table.assign(**({"units": units} if units else {}))
    return _layer(name, table, sample.frame, sample.keys, styles.plots(_has_polygons(sample.frame)))


def _figures(result: "Estimate") -> pd.DataFrame:
    whole: dict[str, Any] = result.to_dict() | {"domain": WHOLE, "model_based": False}
    names = ["domain", "mean", "std_error", "variance", "ci_low", "ci_high", "confidence", "rse_percent", "flag"]
    names += [name for name in whole if name.startswith("production") and whole[name] is not None]
    names += ["total", "total_std_error", "area", "n_population", "n_sampled", "n_missing", "reliable", "model_based"]
    table = pd.DataFrame([whole, *whole["domains"]], columns=names).astype({"rse_percent": float})
    about = {
        name: whole[name] or ""
        for name in ("units", "area_unit", "total_unit", "design", "estimator", "variance_method", "imputation")
    }
    return table.assign(**about, **audit.as_columns(result.audit))


def _about(result: "Estimate") -> pd.DataFrame:
    from geosurvey.report.wording import methods_paragraph

    lines = [*methods_paragraph(result), *(f"Warning: {warning}" for warning in result.warnings)]
    return pd.DataFrame({"How these figures were made": lines})


def _summary_layers(result: "Estimate") -> list[MapLayer]:
    fitted, problem = result._fitted, result._fitted.problem
    shapes = outlines(problem.frame, problem.domains)
    style = styles.estimates(result.mean, result.std_error, problem.domains is not None)
    filled = map_block(fitted, problem.sampled).value
    return [
        MapLayer("estimates", _figures(result), shapes, problem.frame.crs, style),
        _plots("sample", problem.sample, filled, ~problem.plots.observed, result.units),
    ]


def _estimate_geotiff(result: "Estimate", staging: safe.Staging, path: Path, record: dict[str, Any]) -> None:
    fitted, frame = result._fitted, result._fitted.problem.frame
    assert isinstance(frame, RasterFrame)
    glimpse = map_block(fitted, fitted.problem.block(frame.preview[:2000]))
    bands = {"value": result.units, "source": None} | ({} if glimpse.std_error is None else {"std_error": result.units})
    blocks = ((block.keys, [getattr(block, band) for band in bands]) for block in map_blocks(fitted))
    write_geotiff(staging.stage(path), frame.grid, bands, blocks, record)
    staging.stage(path.with_suffix(".qml")).write_text(styles.raster(glimpse.value, result.units), encoding="utf-8")


def _distance_matrix(frame: Frame, path: Path) -> None:
    """Metres between centroids, in the order of the user's rows."""
    keys = frame.file_order if isinstance(frame, TableFrame) else frame.units.keys
    on_globe = frame.ground.centre is not None
    points = frame.ground.lonlat(frame.centres(keys)) if on_globe else frame.take(keys).xy
    rows = progress.track((row for block in distance_rows(points, on_globe) for row in block), "Distances", len(keys))
    if path.suffix.lower() == ".npy":
        with path.open("wb") as file:
            np.lib.format.write_array_header_1_0(
                file, {"descr": "<f8", "fortran_order": False, "shape": (len(keys),) * 2}
            )
            file.writelines(row.astype("<f8").tobytes() for row in rows)
        return
    ids = [guarded(unit) for unit in frame.ids(keys).tolist()]
    with path.open("w", newline="", encoding="utf-8" if "".join(map(str, ids)).isascii() else "utf-8-sig") as text:
        writer = csv.writer(text)
        writer.writerow(["unit_id", *ids])
        writer.writerows([unit, *row.round(6).tolist()] for unit, row in zip(ids, rows))
