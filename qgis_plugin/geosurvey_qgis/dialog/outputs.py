"""Parameters that are files to write."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any

from qgis.core import (
    QgsProcessingOutputDefinition,
    QgsProcessingOutputFile,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingOutputMapLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterVectorDestination,
)

from .. import geopackage, keeping
from ..errors import Problem
from . import loading, sources
from .job import Job
from .options import Option

VECTORS, GEOTIFF = (".gpkg", ".shp", ".geojson", ".csv"), (".tif", ".tiff")
_TEMPORARY = "TEMPORARY_OUTPUT"
_STYLES = "geosurvey styles.gpkg"


class Output(Option):
    """``usual`` outputs are made unless the user skips them.

    One with a ``file`` name is never temporary: it gets that name in a new folder, unless the user gives another.
    """

    getter = "FileOutput"
    titles: Mapping[str, str] = MappingProxyType({})

    def __init__(
        self, name: str, label: str, flag: str = "--output", *, usual: bool = False, file: str = "", **settings: Any
    ) -> None:
        super().__init__(name, label, flag, many=flag == "--output", **settings)
        self.usual, self.file = usual, file

    def as_result(self) -> QgsProcessingOutputDefinition:
        """For a tool that has no box for it."""
        return QgsProcessingOutputFile(self.name, self.label)

    def files(self, target: Path) -> list[Path]:
        return [target]

    def values(self, job: Job) -> list[str]:
        target = self._chosen(job) if job.chooses_files else self._in_new_folder(job)
        if target is None:
            return []
        job.targets[self.name] = target
        project = job.context.project()
        shown = list(filter(None, map(sources.file_of, project.mapLayers().values()))) if project else []
        for file in filter(Path.is_file, dict.fromkeys(self.files(target))):
            # The engine cannot know the file that a copied layer came from.
            if any(map(file.samefile, job.inputs)):
                raise Problem(f"{file} is one of the inputs, and an input is never overwritten. Choose another name.")
            if any(map(file.samefile, shown)):
                raise Problem(
                    f"{file} is open in this project, which would go on showing its old contents. Remove its layers "
                    "from the project, or choose another name."
                )
            if self._is_irreplaceable(file):
                job.to_keep.append(file)
        return [str(target)]

    def results(self, job: Job, folder: Path) -> dict[str, str]:
        return {self.name: str(job.targets[self.name])}

    def _chosen(self, job: Job) -> Path | None:
        raw = job.parameters.get(self.name)
        # Asked only once: each call makes up another name for a temporary file.
        path = job.read(self.getter, self.name) if raw else ""
        loading.postpone(job, self.name, path)  # batch mode would try to load even an output left empty
        if not path:
            return None
        target = Path(os.path.abspath(path))
        # A model gives a temporary name to what only its next step needs, and that may vanish.
        asked = raw.sink.staticValue() if isinstance(raw, QgsProcessingOutputLayerDefinition) else raw
        if self.file and keeping.is_temporary(target) and (asked == _TEMPORARY or self.name in job.to_load):
            parent = keeping.usual_folder(job.context.project())
            job.folder = job.folder or keeping.new_folder(parent, job.algorithm.makes)
            return job.folder / self.file
        return target

    def _in_new_folder(self, job: Job) -> Path:
        job.to_load[self.name] = job.context.project()
        return Path(str(job.folder), self.file)

    def _is_irreplaceable(self, file: Path) -> bool:
        if self.file and file.suffix.lower() != ".gpkg":
            return True  # whatever its columns are called
        return keeping.holds_field_work(file, self.titles)


class Document(Output):
    def __init__(self, name: str, label: str, formats: str = "", flag: str = "--output", **settings: Any) -> None:
        super().__init__(name, label, flag, **settings)
        self.formats = formats

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFileDestination(self.name, self.label, self.formats, None, True, self.usual)

    def results(self, job: Job, folder: Path) -> dict[str, str]:
        if job.targets[self.name].suffix.lower() in (".html", ".htm"):
            job.links["Open the report"] = str(job.targets[self.name])
        return super().results(job, folder)


class Tables(Document):
    """A workbook or CSV files, whose tables are added to the project."""

    def files(self, target: Path) -> list[Path]:
        """A CSV holds one table, so the others get files named after it."""
        others = target.parent.glob("*_*.csv") if target.suffix.lower() == ".csv" else []
        return [target, *(other for other in others if other.name.startswith(f"{target.stem}_"))]

    def results(self, job: Job, folder: Path) -> dict[str, str]:
        target, tables = job.targets[self.name], dict[str, str]()
        for file in self.files(target):
            if file in job.written:
                tables |= keeping.table_addresses(file)
        titles = [name.removeprefix(f"{target.stem}_").replace("_", " ").capitalize() for name in tables]
        if len(tables) == 1 or target.suffix.lower() == ".csv":
            titles[:1] = [self.short_label]
        job.to_load[self.name] = job.context.project()
        loading.load(job, self.name, [(address, title, None) for address, title in zip(tables.values(), titles)][::-1])
        return super().results(job, folder)


class Layers(Output):
    """``titles`` has the engine's name and the legend's name of each layer in the file, the main one first.

    ``beside`` ends the name of the GeoPackage in which the others go if the main one is a raster.
    """

    getter = "OutputLayer"

    def __init__(
        self, name: str, label: str, titles: Mapping[str, str], beside: str = "estimates", **settings: Any
    ) -> None:
        super().__init__(name, label, usual=True, **settings)
        self.titles, self.beside = titles, beside

    def as_result(self) -> QgsProcessingOutputDefinition:
        return QgsProcessingOutputVectorLayer(self.name, self.label)

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterVectorDestination(self.name, self.label, optional=True, createByDefault=True)

    def files(self, target: Path) -> list[Path]:
        """The file of each layer."""
        ending, others = target.suffix.lower(), list(self.titles)[1:]
        if ending == ".gpkg":
            return [target] * len(self.titles)
        if ending in GEOTIFF:
            return [target, *(target.with_name(f"{target.stem}_{self.beside}.gpkg") for _ in others)]
        if ending in VECTORS:
            return [target, *(target.with_name(f"{target.stem}_{name}{target.suffix}") for name in others)]
        raise Problem(f"“{self.short_label}” cannot be saved as {target.name}. End the name with {', '.join(VECTORS)}.")

    def written(self, target: Path) -> dict[str, Path]:
        """The file of each layer that the run made."""
        files = dict(zip(self.titles, self.files(target)))
        return {
            name: file
            for name, file in files.items()
            if file.exists() and (file.suffix.lower() != ".gpkg" or name in geopackage.layers(file))
        }

    def values(self, job: Job) -> list[str]:
        paths = super().values(job)
        # Only a GeoPackage holds styles, so other formats borrow them from a temporary one.
        borrows = paths and self.name in job.to_load and job.targets[self.name].suffix.lower() in (".shp", ".geojson")
        return [*paths, _STYLES] if borrows else paths

    def results(self, job: Job, folder: Path) -> dict[str, str]:
        target = job.targets[self.name]
        files, titles = self.written(target), self.titles
        if job.has_crops:  # each crop's own layers are left in the file, as there may be dozens
            titles, is_raster = {"crops": "Figures of each crop"}, target.suffix.lower() in GEOTIFF
            files = {"crops": target.with_name(f"{target.stem}_crops.gpkg") if is_raster else target}
        addresses = {
            name: f"{file}|layername={name}" if file.suffix.lower() == ".gpkg" else str(file)
            for name, file in files.items()
        }
        styles: dict[str, str] = {}
        for file in {*files.values(), folder / _STYLES}:
            styles |= geopackage.styles(file) if file.suffix.lower() == ".gpkg" and file.exists() else {}
        loading.load(job, self.name, [(addresses[name], titles[name], styles.get(name)) for name in files])
        # The next step of a model opens a file's first layer, which in a shared GeoPackage is somebody else's.
        shared = target.suffix.lower() == ".gpkg" and geopackage.layers(target) != set(files)
        vectors = [name for name, file in files.items() if len(files) > 1 and file.suffix.lower() in VECTORS]
        found = {f"{name.upper()}_LAYER": addresses[name] for name in vectors}
        return found | {self.name: next(iter(addresses.values())) if shared else str(target)}


class Grid(Layers):
    """A GeoTIFF in place of the main layer. Any others go to a GeoPackage beside it."""

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterRasterDestination(self.name, self.label, optional=True, createByDefault=False)


class Map(Layers):
    """A small tool's layers. A raster frame may have too many cells for polygons, so its map is a raster."""

    def as_result(self) -> QgsProcessingOutputDefinition:
        return QgsProcessingOutputMapLayer(self.name, self.label)

    def _in_new_folder(self, job: Job) -> Path:
        target = super()._in_new_folder(job)
        return target.with_suffix(".tif") if job.has_raster_frame else target
