"""Saving a frame's clusters and distances."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from geosurvey.model.frame import Frame, Source
from geosurvey.model.inspection import Inspection
from geosurvey.reading.frames.raster_frame import RasterFrame
from geosurvey.reading.frames.table_frame import TableFrame
from geosurvey.report import styles
from geosurvey.spatial.distances import distance_rows
from geosurvey.spatial.moran import CLUSTERS
from geosurvey.support import progress
from geosurvey.writing import safe
from geosurvey.writing.geotiff import write_geotiff
from geosurvey.writing.layers import guarded, write_layers
from geosurvey.writing.targets import GEOTIFF, files_for
from geosurvey.writing.unit_layers import has_polygons, unit_layer


def write_inspection(
    inspection: Inspection, paths: Sequence[Source], distances: Source | None, overwrite: bool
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
                layer = unit_layer("clusters", table, frame, keys, styles.clusters(has_polygons(frame)))
                write_layers(staging, path, [layer], inspection.audit)
        if distances is not None:
            _distance_matrix(frame, staging.stage(Path(distances)))
    return files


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
