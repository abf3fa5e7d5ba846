"""The boxes for a classified map, and for the points at which somebody saw what is really there."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsPalettedRasterRenderer, QgsProject, QgsRasterLayer

from . import guesses, plain
from .inputs import Raster, Table
from .job import Job
from .options import Choice, Text

_SEEN = ("seen", "(ground.?)?truth", "(reference|observed|true|actual)(.?class)?")


class ClassifiedMap(Raster):
    def __init__(self) -> None:
        tip = "A raster in which each cell has the code of a class, such as 1 for wheat."
        super().__init__("FRAME_RASTER", "Classified map", "frame_path", required=True, tip=tip)

    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> str | None:
        layer = guesses.classified_map(project)
        return None if layer is None else layer.id()


class Legend(Text):
    follows = "FRAME_RASTER"

    def __init__(self) -> None:
        tip = "Filled in from the map's legend in QGIS. Codes with the same name become one class."
        super().__init__("LEGEND", "Names of the classes (as 1=wheat; 2=other land)", many=True, tip=tip)

    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> str | None:
        layer = project.mapLayer(earlier.get(self.follows, ""))
        if not (isinstance(layer, QgsRasterLayer) and isinstance(layer.renderer(), QgsPalettedRasterRenderer)):
            return None
        names = {f"{entry.value:g}": entry.label.replace(";", ",").strip() for entry in layer.renderer().classes()}
        return "; ".join(f"{code}={name}" for code, name in names.items() if name not in ("", code))


class Points(Table):
    def __init__(self) -> None:
        tip = "The filled-in layer or workbook of Draw points to check a map; or points of your own."
        super().__init__("SURVEY", "Points seen", "survey_path", part_flag="--sheet", required=True, tip=tip)

    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> str | None:
        layer = guesses.table_with(project, *_SEEN)
        return None if layer is None else layer.id()


class Drawn(Choice):
    """Points drawn within the map's classes, and taken for a simple random sample, would overstate rare crops."""

    def __init__(self) -> None:
        ways = {"anywhere": "At random over the whole map", "by class": "At random within each class of the map"}
        super().__init__("DESIGN", "Points were drawn (if not by GeoSurvey)", ways, named=False)

    def apply(self, job: Job) -> None:
        for way in self.values(job):
            job.add(self.flag, self.short_label, ["srswor"])
            job.add("--strata", self.short_label, ["value"] if way == "by class" else [])


SEEN = plain.Guessed("CLASS", "Column of the class really there", "SURVEY", patterns=_SEEN, required=True)
