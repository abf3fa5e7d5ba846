"""Saving a check: a workbook for the supervisor, and layers of the findings and the plots."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from geosurvey.model.check import Check
from geosurvey.model.frame import Source
from geosurvey.reading.frames.table_frame import as_points
from geosurvey.report import checks
from geosurvey.report.numbers import decimals
from geosurvey.writing import safe
from geosurvey.writing.layers import MapLayer, layer_files, write_layers
from geosurvey.writing.targets import files_for
from geosurvey.writing.unit_layers import has_polygons, unit_layer
from geosurvey.writing.workbooks import Looks, settings_sheet, write_workbook


def check_files(paths: Sequence[Source]) -> list[Path]:
    return [
        file
        for path in files_for("check", paths)
        for file in ([path] if path.suffix.lower() == ".xlsx" else layer_files(path, ["findings", "plots"]))
    ]


def write_check(check: Check, paths: Sequence[Source], overwrite: bool) -> list[Path]:
    files = check_files(paths)
    with safe.writing(files, check.files, overwrite) as staging:
        for path in map(Path, paths):
            if path.suffix.lower() == ".xlsx":
                write_workbook(staging.stage(path), _pages(check), looks=_looks(check))
            else:
                write_layers(staging, path, _layers(check), check.audit)
    return files


def _pages(check: Check) -> dict[str, pd.DataFrame]:
    summary = [*checks.summary(check), *(("Warning", warning) for warning in check.warnings)]
    findings = check.findings.dropna(axis=1, how="all") if len(check.findings) else check.findings
    findings = findings.assign(set_aside=check.findings["set_aside"].map({True: "yes", False: "no"}))
    # The long text goes last, where it pushes nothing out of sight.
    pages = {"findings": findings[[*findings.columns.drop("message"), "message"]]}
    pages["summary"] = pd.DataFrame(summary, columns=["subject", "state"])
    tables = {name: getattr(check, name) for name in ("domains", "enumerators", "reserves", "plots")}
    return pages | {name: table for name, table in tables.items() if len(table)} | settings_sheet(check.audit)


def _looks(check: Check) -> Looks:
    places = max(decimals(check.whole["std_error"], check.whole["mean"] or 1), 1)
    yields = dict.fromkeys(["value", "expected", "mean", "std_error"], f"#,##0.{'0' * places}")
    return Looks(yields | {"rse_percent": "0.0"})


def _layers(check: Check) -> list[MapLayer]:
    frame, points = check.frame, check.finding_points
    texts = [name for name in check.findings if check.findings[name].dtype == object]
    table = check.findings.astype(dict.fromkeys(texts, "string"))
    findings = MapLayer("findings", table, None, None, "")
    if frame.has_map:
        findings = MapLayer(
            "findings", table, as_points(points), frame.crs, checks.finding_style(set(table["kind"])), points
        )
    return [findings, unit_layer("plots", check.plots, frame, check.plot_keys, checks.plot_style(has_polygons(frame)))]
