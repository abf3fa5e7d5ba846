"""The boxes of the small tools: plain words, and filled in beforehand where the project shows how."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..errors import Problem
from . import choices, guesses, sources
from .inputs import Frame, Raster, Table, Zones
from .job import Job
from .options import Column, Option, Text, Unit, Whole

_CELLS_TO_LOOK_AT = 250_000


def fields_or_map(as_before: bool = True) -> list[Option]:
    """Two boxes, of which one is needed. With ``as_before`` they open with the frame of the last step.

    One box for both kinds would crash QGIS: its list of columns takes the layer for a vector without looking.
    """
    return [Fields(as_before), CropMap(as_before)]


class Fields(Frame):
    kind = QgsProcessing.SourceType.TypeVectorAnyGeometry
    is_alternative = True

    def __init__(self, as_before: bool) -> None:
        super().__init__("FRAME", "Fields", "frame_path", part_flag="--layer", tip="Every field of the crop.")
        self.as_before = as_before

    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> str | None:
        layer = guesses.frame(project, self.as_before)
        return layer.id() if isinstance(layer, QgsVectorLayer) else None


class CropMap(Raster):
    is_alternative = True

    def __init__(self, as_before: bool) -> None:
        tip = "A raster that shows where the crop is."
        super().__init__("FRAME_RASTER", "Crop map (instead of fields)", "frame_path", tip=tip)
        self.as_before = as_before

    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> str | None:
        layer = guesses.frame(project, self.as_before)
        return layer.id() if isinstance(layer, QgsRasterLayer) else None

    def values(self, job: Job) -> list[str]:
        files = super().values(job)
        if not files:
            if self.flag not in job.values and not job.has_settings:
                raise Problem("Choose the “Fields”, or a “Crop map”.")
            return []
        job.has_raster_frame = True
        return files


class CropValues(Text):
    """Which cells of a crop map, or which fields of a register, are the crop. The sample records it."""

    def __init__(self) -> None:
        tip = "The crop's classes in the map's legend, as 2, 5. For fields, a column and its values, as crop=wheat."
        super().__init__("WHERE", "Crop's values (if the map has other land too)", tip=tip)

    def values(self, job: Job) -> list[str]:
        text = job.text(self.name).strip().strip("\"'")
        if not text:
            if job.has_raster_frame:
                self._warn_of_other_land(job, job.read("RasterLayer", "FRAME_RASTER"))
            return []
        if re.match(r"[^=<>!]+[=<>!]", text):
            return [text]
        if not job.has_raster_frame:
            raise Problem(f"For fields, “{self.short_label}” needs the column too, as in crop={text}.")
        return [f"value{'' if text[0] in '=<>!' else '='}{text}"]

    def _warn_of_other_land(self, job: Job, layer: QgsRasterLayer) -> None:
        """The engine refuses a map of classes, but takes an image whole, and one may have been chosen unnoticed."""
        cells = layer.dataProvider().bandStatistics(1, sampleSize=_CELLS_TO_LOOK_AT)
        if cells.minimumValue < cells.maximumValue:
            job.notes.append(
                f"Every cell of {layer.name()} that has a value is counted as the crop, and its values run from "
                f"{cells.minimumValue:g} to {cells.maximumValue:g}. If some mean other land, draw again with "
                f"“{self.short_label}”."
            )


class Polygons(Zones):
    """They have no box for their names. Any column that differs for each polygon gives the same groups."""

    def __init__(self, name: str, flag: str, label: str = "Or for each polygon of") -> None:
        super().__init__(name, label, flag, tip="Boundaries, such as those of the districts.")

    def naming_column(self, job: Job, layer: sources.Vector) -> str:
        source = layer.source
        texts = {field.name(): place for place, field in enumerate(source.fields()) if not field.isNumeric()}
        distinct = [name for name, place in texts.items() if len(source.uniqueValues(place)) == source.featureCount()]
        return max(distinct, key=lambda name: ("name" in name.lower(), not re.search("(?i)id$|code", name)), default="")


class Suggested(Column):
    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.follows = self.layer


class IdColumn(Suggested):
    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> str | None:
        before = guesses.as_before(project, earlier, self.layer, self.name)
        return before or guesses.column(project.mapLayer(earlier.get(self.layer, "")), "unit.?id")


class Guessed(Suggested):
    """It opens with the one column whose name fits ``patterns``."""

    def __init__(self, *arguments: Any, patterns: Sequence[str], **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.patterns = patterns

    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> str | None:
        before = guesses.as_before(project, earlier, self.layer, self.name)
        return before or guesses.only_column(project.mapLayer(earlier.get(self.layer, "")), *self.patterns)


class AreaUnit(Unit):
    """It has no default: acres taken for hectares would give a plausible wrong production."""

    def __init__(self, layer: str) -> None:
        super().__init__("AREA_UNIT", "Unit of that area", choices.AREA_UNITS, tip="Needed for production in tonnes.")
        self.follows = layer

    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> str | None:
        ending = re.search(r"(?:^|[\W_])(ha|acre)s?$", earlier.get("AREA", "").lower())
        return guesses.as_before(project, earlier, self.follows, self.name) or (ending[1] if ending else None)


class Harvest(Table):
    def __init__(self, name: str = "SURVEY", label: str = "Harvest", flag: str = "survey_path", tip: str = "") -> None:
        tip = tip or "The filled-in sample layer or workbook. An empty yield is a missing plot; 0 is a failed crop."
        super().__init__(name, label, flag, part_flag="--sheet", required=True, tip=tip)

    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> str | None:
        return next((layer.id() for layer in self.candidates(project, earlier)), None)

    def candidates(
        self, project: QgsProject, earlier: Mapping[str, Any], by_selection: bool = True
    ) -> list[QgsVectorLayer]:
        chosen = earlier.get("FRAME") or earlier.get("FRAME_RASTER") or ""
        frame, id_column = project.mapLayer(chosen), earlier.get("ID") or ID.suggestion(project, earlier)
        tables = guesses.harvests(project, lambda table: self.fits(table, frame, id_column), by_selection)
        return [table for table in tables if table.id() != chosen]

    def fits(self, table: QgsVectorLayer, frame: QgsMapLayer | None, id_column: str | None) -> bool:
        return not guesses.column(table, *guesses.SAMPLING_WEIGHTS) and guesses.shares_ids(table, frame, id_column)


class Sample(Table):
    follows = "SURVEY"

    def __init__(self) -> None:
        tip = "The layer that was drawn. It records how the plots were chosen."
        super().__init__("SAMPLE", "Sample (for a phone's export, or a table of your own)", tip=tip)

    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> str | None:
        export = project.mapLayer(earlier.get(self.follows, ""))
        layer = guesses.sample_of(project, export) if guesses.is_export(export) else None
        return None if layer is None else layer.id()


class YieldColumn(Suggested):
    """A column named as a weight is not a yield. Told so, the engine finds the columns that make it one."""

    def __init__(self, layer: str = "SURVEY") -> None:
        tip = "If the cuts were weighed, choose weight: the yield then comes from weight, plot_size and moisture."
        super().__init__("VALUE", "Yield column", layer, required=True, default="yield", tip=tip)

    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> str | None:
        return guesses.harvest_column(project.mapLayer(earlier.get(self.layer, "")))

    def apply(self, job: Job) -> None:
        """Left to itself, the engine takes our own sheet's weights and reports in the unit that it records."""
        if not self.is_usual(job, self.layer) or guesses.is_filled(job.read("Source", self.layer), "yield"):
            self.name_column(job)

    def is_usual(self, job: Job, layer: str) -> bool:
        """Whether this is a sheet or a form of ours, and the column one that is meant to be filled in."""
        harvest = job.read("Source", layer)
        is_ours = harvest is not None and "yield_unit" in harvest.fields().names()
        return is_ours and bool(re.fullmatch(f"yield|{guesses.CUT_WEIGHT}", job.text(self.name), re.IGNORECASE))

    def name_column(self, job: Job) -> None:
        is_weight = re.search(r"weight|(^|[\W_])wt($|[\W_])", job.text(self.name), re.IGNORECASE)
        job.add("--weight" if is_weight else self.flag, self.short_label, self.values(job))


ID = IdColumn("ID", "Id column", "FRAME", tip="Different for every field. Without one, fields are numbered by row.")
UNITS = Unit(
    "UNITS", "Yield unit (unless the harvest records it)", choices.YIELD_UNITS, tip="Needed for production in tonnes."
)
UNITS_TO_RECORD = Unit("UNITS", "Yields will be written in", choices.YIELD_UNITS, default="t/ha")
STRATA = Column("STRATA", "Draw separately for (a column, such as block)", "FRAME", tip="Each gets its share.")
BY = Column("BY", "Report separately for (a column, such as block)", "FRAME")
BY_POLYGONS = Polygons("BY_LAYER", "--by")
AUX = Column(
    "AUX",
    "Known for every field (such as NDVI)",
    "FRAME",
    many=True,
    tip="Columns that go with the yield. They make the result more precise for the same number of plots.",
)
SAMPLE = Sample()
KEEP = Table(
    "KEEP",
    "Last season's sample (to visit half of it again)",
    tip="Plots that are cut in both seasons make the change between them far more precise.",
)
SEED = Whole("SEED", "Seed (the same seed repeats a run)")
# For each flag that heads a report, its label and an example.
HEADING = {
    "title": ("Title", "Yields in the district"),
    "crop-name": ("Crop", "Wheat"),
    "season": ("Season", "Rabi 2026-27"),
    "office": ("Office", "District statistics office"),
}
