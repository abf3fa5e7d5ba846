"""Parameters that are files to write."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterVectorDestination,
)

from .. import geopackage
from ..errors import Problem
from . import loading, sources
from .job import Job
from .options import Option

VECTORS, GEOTIFF = (".gpkg", ".shp", ".geojson", ".csv"), (".tif", ".tiff")
_STYLES = "geosurvey styles.gpkg"


class Output(Option):
    """``usual`` outputs are made unless the user skips them."""

    getter = "FileOutput"

    def __init__(self, name: str, label: str, flag: str = "--output", *, usual: bool = False, **settings: Any) -> None:
        super().__init__(name, label, flag, many=flag == "--output", **settings)
        self.usual = usual

    def files(self, target: Path) -> list[Path]:
        return [target]

    def values(self, job: Job) -> list[str]:
        # Asked only once: each call makes up another name for a temporary file.
        path = job.read(self.getter, self.name) if job.parameters.get(self.name) else ""
        loading.postpone(job, self.name, path)  # batch mode would try to load even an output left empty
        if not path:
            return []
        target = job.targets[self.name] = Path(os.path.abspath(path))
        project = job.context.project()
        shown = list(filter(None, map(sources.file_of, project.mapLayers().values()))) if project else []
        for file in filter(Path.exists, self.files(target)):
            # The engine cannot know the file that a copied layer came from.
            if any(map(file.samefile, job.inputs)):
                raise Problem(f"{file} is one of the inputs, and an input is never overwritten. Choose another name.")
            if any(map(file.samefile, shown)):
                raise Problem(
                    f"{file} is open in this project, which would go on showing its old contents. Remove its layers "
                    "from the project, or choose another name."
                )
        return [str(target)]

    def results(self, job: Job, folder: Path) -> dict[str, str]:
        return {self.name: str(job.targets[self.name])}


class Document(Output):
    def __init__(self, name: str, label: str, formats: str, flag: str = "--output", **settings: Any) -> None:
        super().__init__(name, label, flag, **settings)
        self.formats = formats

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFileDestination(self.name, self.label, self.formats, None, True, self.usual)


class StudyTables(Document):
    def files(self, target: Path) -> list[Path]:
        """A CSV holds one table, so the others get files named after it."""
        others = target.parent.glob("*_*.csv") if target.suffix.lower() == ".csv" else []
        return [target, *(other for other in others if other.name.startswith(f"{target.stem}_"))]


class Layers(Output):
    """``titles`` has the engine's name and the legend's name of each layer in the file, the main one first."""

    getter = "OutputLayer"

    def __init__(self, name: str, label: str, titles: Mapping[str, str], **settings: Any) -> None:
        super().__init__(name, label, **settings)
        self.titles = titles

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterVectorDestination(self.name, self.label, optional=True, createByDefault=True)

    def files(self, target: Path) -> list[Path]:
        """The file of each layer."""
        ending, others = target.suffix.lower(), list(self.titles)[1:]
        if ending == ".gpkg":
            return [target] * len(self.titles)
        if ending in GEOTIFF:
            return [target, *(target.with_name(f"{target.stem}_estimates.gpkg") for _ in others)]
        if ending in VECTORS:
            return [target, *(target.with_name(f"{target.stem}_{name}{target.suffix}") for name in others)]
        raise Problem(f"“{self.short_label}” cannot be saved as {target.name}. End the name with {', '.join(VECTORS)}.")

    def values(self, job: Job) -> list[str]:
        paths = super().values(job)
        # Only a GeoPackage holds styles, so other formats borrow them from a temporary one.
        borrows = paths and self.name in job.to_load and job.targets[self.name].suffix.lower() in (".shp", ".geojson")
        return [*paths, _STYLES] if borrows else paths

    def results(self, job: Job, folder: Path) -> dict[str, str]:
        target = job.targets[self.name]
        files = dict(zip(self.titles, self.files(target)))
        addresses = {
            name: f"{file}|layername={name}" if file.suffix.lower() == ".gpkg" else str(file)
            for name, file in files.items()
        }
        styles: dict[str, str] = {}
        for file in {*files.values(), folder / _STYLES}:
            styles |= geopackage.styles(file) if file.suffix.lower() == ".gpkg" and file.exists() else {}
        loading.load(
            job, self.name, [(addresses[name], title, styles.get(name)) for name, title in self.titles.items()]
        )
        # The next step of a model opens a file's first layer, which in a shared GeoPackage is somebody else's.
        shared = target.suffix.lower() == ".gpkg" and geopackage.layers(target) != set(self.titles)
        vectors = [name for name, file in files.items() if len(files) > 1 and file.suffix.lower() in VECTORS]
        found = {f"{name.upper()}_LAYER": addresses[name] for name in vectors}
        return found | {self.name: next(iter(addresses.values())) if shared else str(target)}


class Grid(Layers):
    """A GeoTIFF in place of the main layer. Any others go to a GeoPackage beside it."""

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterRasterDestination(self.name, self.label, optional=True, createByDefault=False)
