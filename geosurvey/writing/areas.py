"""Saving estimated areas: their table, workbook, layers and report."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from geosurvey.model import audit
from geosurvey.model.area_estimate import WHOLE, AreaEstimate
from geosurvey.model.frame import Source
from geosurvey.reading.frames.table_frame import as_points
from geosurvey.report import area_styles, area_wording
from geosurvey.writing import safe
from geosurvey.writing.layers import MapLayer, write_csv, write_layers
from geosurvey.writing.outlines import outlines
from geosurvey.writing.targets import AREA_LAYERS, files_for
from geosurvey.writing.workbooks import settings_sheet, write_workbook

_CLASSES_IN_COLUMNS = 100  # a shapefile holds 255 columns


def write_area(
    result: AreaEstimate, paths: Sequence[Source], report: Source | None, overwrite: bool, page: Callable[[], str]
) -> list[Path]:
    files = files_for("area estimate", paths) + files_for("report", [report])
    inputs = [*result._reference.files, *(result._by.files if result._by else ())]
    recorded = audit.as_columns(result.audit)
    table = result.table.assign(**recorded)
    record = {name: value for name, value in result.to_dict().items() if name != "domains"}
    with safe.writing(files, inputs, overwrite) as staging:
        for path in map(Path, paths):
            if path.suffix.lower() == ".csv":
                write_csv(table, staging.stage(path))
            elif path.suffix.lower() == ".xlsx":
                pages = {"areas": table, "error matrix": _matrix(result), "points": _points(result)}
                pages |= {"about": _about(result)} | settings_sheet(result.audit)
                write_workbook(staging.stage(path), pages, faint=list(recorded))
            else:
                write_layers(staging, path, _layers(result, table), record)
        if report is not None:
            staging.stage(Path(report)).write_text(page(), encoding="utf-8")
    return files


def _layers(result: AreaEstimate, table: pd.DataFrame) -> list[MapLayer]:
    frame, places = result._reference.frame, result._reference.places
    shapes, points = (outlines(frame, result._by), as_points(places)) if frame.has_map else (None, None)
    domains, areas, of_points = AREA_LAYERS
    return [
        MapLayer(domains, _by_domain(result), shapes, frame.crs, area_styles.outlines() * frame.has_map),
        MapLayer(areas, table, None, None, ""),
        MapLayer(of_points, _points(result), points, frame.crs, area_styles.points() * frame.has_map),
    ]


def _by_domain(result: AreaEstimate) -> pd.DataFrame:
    """A row for the whole and for each domain, and two columns for each class, so that any can be mapped."""
    whole = {"domain": WHOLE, "n_points": result.n_sampled - result.n_missing} | result.to_dict()
    parts = [whole, *result._domains]
    columns = {name: [part[name] for part in parts] for name in ("domain", "area", "n_points", "overall_accuracy")}
    order = np.argsort([-(row["area"] or 0) for row in result._classes], kind="stable")
    for code in sorted(order[:_CLASSES_IN_COLUMNS]):
        for prefix, key in (("area", "area"), ("err", "area_std_error")):
            name = f"{prefix}_{result._classes[code]['class']}"
            columns[name] = [part["classes"][code][key] for part in parts]
    table = pd.DataFrame(columns)
    return table.astype(dict.fromkeys(table.columns[3:], float)).assign(unit=result.area_unit)


def _points(result: AreaEstimate) -> pd.DataFrame:
    reference = result._reference
    keys, seen, names = reference.sample.keys, reference.seen, np.array([*reference.classes, ""], object)
    mapped = reference.mapped.at(keys)
    findings = np.select(
        [seen < 0, seen == mapped], [area_styles.NO_CLASS, area_styles.AS_MAPPED], area_styles.ANOTHER_CLASS
    )
    columns = {"unit_id": reference.frame.ids(keys), "mapped": names[mapped], "seen": names[seen], "finding": findings}
    columns |= {
        name: reference.sample.columns[name] for name in ("stratum", "cluster") if name in reference.sample.columns
    }
    return pd.DataFrame(columns | ({"domain": result._by.names_at(keys)} if result._by else {}))


def _matrix(result: AreaEstimate) -> pd.DataFrame:
    names = result._matrix["classes"]
    blocks = [
        pd.DataFrame(result._matrix[key], columns=[f"seen as {name}" for name in names]).astype(float)
        for key in ("areas", "counts")
    ]
    front = pd.DataFrame({"in": np.repeat([result.area_unit, "points"], len(names)), "mapped as": names * 2})
    return front.join(pd.concat(blocks, ignore_index=True))


def _about(result: AreaEstimate) -> pd.DataFrame:
    title, figure, remark = area_wording.overall(result)
    lines = [area_wording.counts(result), f"{title}: {figure} ({remark}).", *area_wording.methods(result)]
    return pd.DataFrame({"How these figures were made": [*lines, *(f"Warning: {each}" for each in result.warnings)]})
