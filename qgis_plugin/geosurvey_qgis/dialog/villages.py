"""The boxes of the small tools for a list of villages with their crop areas."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsFeatureSource, QgsProject

from ..errors import Problem
from . import guesses, plain, sources
from .inputs import Frame
from .job import Job


class VillageList(Frame):
    def __init__(self) -> None:
        tip = "A table or layer with a row for every village, visited or not."
        super().__init__("FRAME", "Village list", "frame_path", part_flag="--layer", required=True, tip=tip)

    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> str | None:
        layer = guesses.village_list(project)
        return None if layer is None else layer.id()


class VillageColumn(plain.Suggested):
    def __init__(self) -> None:
        tip = "Different for every village. The cuts need a column of the same name."
        super().__init__("ID", "Village column", "FRAME", required=True, tip=tip)

    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> str | None:
        before = guesses.as_before(project, earlier, self.layer, self.name)
        return before or guesses.distinct_column(project.mapLayer(earlier.get(self.layer, "")))


class Cuts(plain.Harvest):
    def __init__(self) -> None:
        super().__init__(label="Cuts", tip="A row for each cut, with its village. An empty yield is a missing cut.")

    def apply(self, job: Job) -> None:
        super().apply(job)
        cuts = job.read("Source", self.name)
        if guesses.is_export(cuts):
            self._add_sample(job, cuts)

    def _add_sample(self, job: Job, cuts: QgsFeatureSource) -> None:
        """The dialog has no room to ask for the sample that an export from the phones needs."""
        project = job.context.project()
        sample = None if project is None else guesses.sample_of(project, cuts)
        if sample is None:
            raise Problem(
                "An export from the phones needs its sample. Keep its table Cuts to take in the project, and remove "
                "any other of the same villages. Or name the sample under GeoSurvey > For experts > Estimate."
            )
        job.add("--sample", sample.name(), [str(sources.file_of(sample))])


LIST = (
    VillageList(),
    VillageColumn(),
    plain.Guessed("AREA", "Crop area column", "FRAME", patterns=guesses.AREAS, required=True),
    plain.AreaUnit("FRAME"),
)
