"""Saving a sample, and a survey's filled plots."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geosurvey.model import audit
from geosurvey.model.frame import Source
from geosurvey.model.imputation import Imputation
from geosurvey.model.reference import SEEN
from geosurvey.model.sample import Sample
from geosurvey.writing import field_materials, safe, xlsform
from geosurvey.writing.cut_settings import CutSettings
from geosurvey.writing.layers import LAYER_FORMATS, write_layers
from geosurvey.writing.reference_workbook import write_reference_workbook
from geosurvey.writing.sample_layers import sample_layer
from geosurvey.writing.targets import files_for
from geosurvey.writing.unit_layers import plot_layer
from geosurvey.writing.workbooks import settings_sheet, write_workbook


def write_sample(
    sample: Sample, paths: Sequence[Source], overwrite: bool, form: Source | None = None, **about_cuts: Any
) -> list[Path]:
    files, forms, settings = files_for("sample", paths), files_for("form", [form]), CutSettings(**about_cuts)
    if forms:
        xlsform.check_form(sample, settings)
    with safe.writing(files + forms, (*sample.files, *sample.frame.files), overwrite) as staging:
        for path in forms:
            xlsform.write_form(sample, staging.stage(path), settings, path.stem)
        for path in files:
            if path.suffix.lower() == ".xlsx" and SEEN in sample.columns:
                write_reference_workbook(sample, staging.stage(path))
            elif path.suffix.lower() == ".xlsx":
                field_materials.write_field_workbook(sample, staging.stage(path), settings)
            elif path.suffix.lower() in LAYER_FORMATS:
                write_layers(
                    staging, path, [sample_layer(sample, path, settings)], sample.audit | audit.settings(sample.seed)
                )
            else:
                field_materials.write_waypoints(sample, staging.stage(path), path.stem)
    return files + forms


def write_imputation(imputation: Imputation, paths: Sequence[Source], overwrite: bool) -> list[Path]:
    files, survey = files_for("imputation", paths), imputation.survey
    layer = plot_layer("plots", survey, imputation.values)
    with safe.writing(files, imputation.files, overwrite) as staging:
        for path in files:
            if path.suffix.lower() == ".xlsx":
                write_workbook(staging.stage(path), {"plots": layer.table} | settings_sheet(imputation.audit))
            else:
                write_layers(staging, path, [layer], imputation.audit)
    return files
