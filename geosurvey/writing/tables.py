"""Saving plain tables, and a study's plots."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from geosurvey.model import audit
from geosurvey.model.frame import Source
from geosurvey.model.study import Study
from geosurvey.writing import safe
from geosurvey.writing.layers import layer_files, write_csv
from geosurvey.writing.targets import files_for
from geosurvey.writing.workbooks import settings_sheet, write_workbook


def write_study(study: Study, paths: Sequence[Source], overwrite: bool) -> list[Path]:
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
                write_workbook(staging.stage(path), study.tables | settings_sheet(audit.settings(study.seed)))
            else:
                figure(study.panels).savefig(staging.stage(path), dpi=110)
    return every


def write_table(
    table: pd.DataFrame, paths: Sequence[Source], inputs: Iterable[Path], overwrite: bool, seed: int | None = None
) -> list[Path]:
    files = files_for("table", paths)
    with safe.writing(files, inputs, overwrite) as staging:
        for path in files:
            if path.suffix.lower() == ".csv":
                write_csv(table, staging.stage(path))
            else:
                write_workbook(staging.stage(path), {"table": table} | settings_sheet(audit.settings(seed)))
    return files


def _csv_files(path: Path, tables: dict[str, pd.DataFrame]) -> list[Path]:
    return layer_files(path, [name.replace(" ", "_") for name in tables])
