"""Parameters that are layers."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
    QgsRasterLayer,
)

from ..errors import Problem
from . import sources
from .job import Job
from .options import Column, Option


def with_frame_placed(parameters: dict[str, Any]) -> dict[str, Any]:
    """A dialog needs two boxes, as only a vector one offers a selection. A script may give either kind as FRAME."""
    frame = parameters.get("FRAME")
    is_raster = isinstance(frame, QgsRasterLayer) or (
        isinstance(frame, str) and frame.lower().endswith(sources.RASTERS)
    )
    moves = is_raster and not parameters.get("FRAME_RASTER")
    return {**parameters, "FRAME": None, "FRAME_RASTER": frame} if moves else parameters


def own_band_by_default(job: Job) -> None:
    """A raster frame has no list of columns to choose from."""
    if job.parameters.get("FRAME_RASTER") and not {"--value", "--survey", "--settings"} & set(job.values):
        job.values["--value"] = ["value"]


class Table(Option):
    """``part_flag`` is how the engine is told a file's layer or sheet. Without one, a named part is copied out."""

    kind = QgsProcessing.SourceType.TypeVector

    def __init__(self, *arguments: Any, part_flag: str = "", **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.part_flag = part_flag

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFeatureSource(self.name, self.label, [self.kind], optional=not self.required)

    def values(self, job: Job) -> list[str]:
        layer = sources.vector(job, self.name)
        if layer is None:
            return []
        job.layer_names[self.name] = layer.name
        return [self.address(job, layer)]

    def address(self, job: Job, layer: sources.Vector) -> str:
        part = None if layer.file and layer.file.suffix.lower() in (".csv", ".tsv") else layer.part
        if layer.file is None or (part and not self.part_flag):
            job.cleared += filter(None, [self.part_flag])
            return job.copy(layer.source, layer.name)
        job.add(self.part_flag, self.short_label, [part] if part else [])
        return str(layer.file)


class Frame(Table):
    def address(self, job: Job, layer: sources.Vector) -> str:
        has_ids = any(re.sub(r"[\s_-]", "", name.lower()) == "unitid" for name in layer.source.fields().names())
        if not (has_ids or layer.keeps_rows or job.text("ID")):
            raise Problem(
                f"Choose the “Id column” of {layer.name}. Without one, units are numbered by row, and the rows of a "
                "selected, filtered, edited or temporary layer may not be the same next time."
            )
        return super().address(job, layer)


class Zones(Table):
    """Polygons that group the units. NAME_FIELD, beside NAME_LAYER, names them; else the engine picks a column."""

    kind = QgsProcessing.SourceType.TypeVectorPolygon

    def address(self, job: Job, layer: sources.Vector) -> str:
        column = self.naming_column(job, layer)
        if layer.file is None:
            return f"{job.copy(layer.source, layer.name)}::{column}"
        return "::".join([str(layer.file), *filter(None, [layer.part]), column])

    def naming_column(self, job: Job, layer: sources.Vector) -> str:
        return job.text(self.name.replace("_LAYER", "_FIELD"))


class ZoneNames(Column):
    def values(self, job: Job) -> list[str]:
        if job.text(self.name) and not job.parameters.get(self.layer):
            raise Problem(f"“{self.short_label}” needs its polygon layer. Choose that too.")
        return []


class Raster(Option):
    def parameter(self) -> QgsProcessingParameterDefinition:
        if self.many:
            kind = QgsProcessing.SourceType.TypeRaster
            return QgsProcessingParameterMultipleLayers(self.name, self.label, kind, optional=True)
        return QgsProcessingParameterRasterLayer(self.name, self.label, optional=not self.required)

    def values(self, job: Job) -> list[str]:
        raw = job.parameters.get(self.name)
        if not raw:
            return []
        layers = job.read("LayerList", self.name) if self.many else [job.read("RasterLayer", self.name)]
        # QGIS leaves out what it cannot open, and the estimate would be made without it.
        if len(list(filter(None, layers))) < (len(raw) if isinstance(raw, list) else 1):
            raise Problem(f"A raster in “{self.short_label}” could not be opened. Choose it again.")
        return [sources.raster(job, layer) for layer in layers]
