"""The boxes of the small tool for a survey with sampling weights."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer

from ..errors import Problem
from . import guesses, plain
from .job import Job


class Survey(plain.Harvest):
    def __init__(self) -> None:
        super().__init__(label="Survey", tip="A row for each plot. An empty yield is a missing plot; 0 a failed crop.")

    def fits(self, table: QgsVectorLayer, frame: QgsMapLayer | None, id_column: str | None) -> bool:
        return bool(guesses.column(table, *guesses.SAMPLING_WEIGHTS))


class YieldColumn(plain.YieldColumn):
    """Here a column called weight is more often the sampling weight than the weight of a cut."""

    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> str | None:
        return guesses.column(project.mapLayer(earlier.get(self.layer, "")), *guesses.YIELDS)

    def apply(self, job: Job) -> None:
        if job.text(self.name) == job.text(SAMPLING_WEIGHT.name):
            raise Problem(f"“{self.short_label}” and “{SAMPLING_WEIGHT.short_label}” are the same column. Change one.")
        super().apply(job)


SAMPLING_WEIGHT = plain.Guessed(
    "SAMPLING_WEIGHT",
    "Sampling weight column",
    "SURVEY",
    patterns=guesses.SAMPLING_WEIGHTS,
    required=True,
    tip="How many plots each row stands for.",
)
STRATA = plain.Guessed("STRATA", "Drawn separately for (the strata)", "SURVEY", patterns=("strat(um|a)(.?id)?",))
CLUSTER = plain.Guessed(
    "CLUSTER",
    "Drawn in groups by (villages or enumeration areas)",
    "SURVEY",
    patterns=guesses.CLUSTERS,
)
CROP = plain.Guessed(
    "CROP",
    "Crop column (if there are several crops)",
    "SURVEY",
    patterns=("crop(.?(name|code|type))?",),
    tip="Each crop gets its own figures.",
)
AREA = plain.Guessed(
    "AREA",
    "Plot area column",
    "SURVEY",
    patterns=guesses.AREAS,
    tip="The whole plot's crop area, not the size of the cut. Without it every plot counts the same.",
)
