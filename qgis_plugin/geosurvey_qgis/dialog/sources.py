"""Getting a layer to the engine as QGIS shows it: its own file where that is the same thing, else a copy."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ..errors import Cancelled, Problem
from .job import Job

# The engine reads these better than QGIS does: title rows, decimal commas, code pages, totals.
_SHEETS = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
RASTERS = (".tif", ".tiff", ".vrt", ".img")
COPIED_LAYER = "layer"


class Vector(NamedTuple):
    """``file`` is the layer's own file if the engine may read that, and ``part`` its layer or sheet."""

    source: QgsProcessingFeatureSource
    name: str
    file: Path | None
    part: str | None
    keeps_rows: bool


def _address(layer: QgsMapLayer) -> dict[str, Any]:
    return dict(QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()))


def file_of(layer: QgsMapLayer) -> Path | None:
    path = _address(layer).get("path")
    return Path(os.path.abspath(path)) if path and os.path.isfile(path) else None


def vector(job: Job, name: str) -> Vector | None:
    raw = job.parameters.get(name)
    source = job.read("Source", name) if raw else None
    if source is None:
        if raw and job.text(name):
            raise Problem(f"{job.text(name)} could not be opened as a vector layer or a table.")
        return None
    narrowed = False
    if isinstance(raw, QgsProcessingFeatureSourceDefinition):
        narrowed = raw.selectedFeaturesOnly or raw.featureLimit >= 0 or bool(getattr(raw, "filterExpression", ""))
        raw = raw.source
    layer = job.algorithm.parameterAsVectorLayer({name: raw}, name, job.context)
    if layer is None:
        return Vector(source, source.sourceName(), None, None, False)
    behind = [layer, *(join.joinLayer() for join in layer.vectorJoins())]
    job.inputs += filter(None, map(file_of, filter(None, behind)))
    file, part = file_of(layer), _address(layer).get("layerName") or None
    narrowed |= bool(layer.subsetString()) or any(mark in layer.source() for mark in ("|geometrytype=", "|subset="))
    if narrowed:
        job.notes.append(f"Only the selected or filtered rows of {layer.name()} are used.")
    keeps_rows = file is not None and not narrowed and not layer.isEditable()
    # A layer that Processing opened from a path may be named after the whole path.
    title = file.stem if file and Path(layer.name()).name == file.name else layer.name()
    return Vector(
        source, title, file if file and keeps_rows and _as_saved(layer, file, part) else None, part, keeps_rows
    )


def _as_saved(layer: QgsVectorLayer, file: Path, part: str | None) -> bool:
    provider, ending = layer.dataProvider(), file.suffix.lower()
    extras = [extra for extra in layer.source().split("|")[1:] if not extra.startswith("layername=")]
    if layer.providerType() != "ogr" or extras or layer.fields().names() != provider.fields().names():
        return False
    if layer.crs() != provider.crs():
        return False
    return ending in _SHEETS or (ending == ".gpkg" and (part is not None or provider.subLayerCount() == 1))


def raster(job: Job, layer: QgsRasterLayer) -> str:
    file, provider = file_of(layer), layer.dataProvider()
    bands = range(1, layer.bandCount() + 1)
    if file is None or layer.providerType() != "gdal" or file.suffix.lower() not in RASTERS:
        fault = "is not a GeoTIFF, VRT or IMG file"
    elif layer.crs() != provider.crs():
        fault = "has another CRS in QGIS than in its file"
    elif any(
        provider.userNoDataValues(band) or provider.sourceHasNoDataValue(band) != provider.useSourceNoDataValue(band)
        for band in bands
    ):
        fault = "has other no-data values in QGIS than in its file"
    else:
        job.inputs.append(file)
        return str(file)
    raise Problem(f"The raster {layer.name()} {fault}. Right-click it, choose Export > Save As, and use that GeoTIFF.")


def write_copy(source: QgsProcessingFeatureSource, path: Path, job: Job, feedback: QgsProcessingFeedback) -> None:
    """QGIS's own parameterAsCompatibleSourceLayerPath loses unsaved edits, virtual fields and rows with one fid."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding, options.layerName = "GPKG", "UTF-8", COPIED_LAYER
    options.layerOptions = ["FID=gs_fid", "GEOMETRY_NAME=gs_geometry", "SPATIAL_INDEX=NO"]
    writer = QgsVectorFileWriter.create(
        str(path), source.fields(), source.wkbType(), source.sourceCrs(), job.context.transformContext(), options
    )
    # The engine repairs invalid polygons. Processing would stop at them, or drop them from the frame.
    every = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    total = max(source.featureCount(), 1)
    try:
        for count, feature in enumerate(source.getFeatures(QgsFeatureRequest(), every)):
            if feedback.isCanceled():
                raise Cancelled
            if writer.hasError() != QgsVectorFileWriter.WriterError.NoError or not writer.addFeature(feature):
                raise Problem(f"{path.stem} could not be copied for the engine: {writer.errorMessage()}")
            feedback.setProgress(max(feedback.progress(), 10 * min(count / total, 1)))
    finally:
        del writer  # the only way to close it
