"""The boxes for two seasons' harvests. QGIS puts a new layer on top, so the upper one is guessed to be the later."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsProject

from ..errors import Problem
from . import plain, sources
from .job import Job


class Earlier(plain.Harvest):
    def __init__(self) -> None:
        super().__init__("BEFORE", "Earlier harvest", "before_path")

    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> str | None:
        return next((layer.id() for layer in self.candidates(project, earlier, by_selection=False)[1:]), None)


class Later(plain.Harvest):
    def __init__(self) -> None:
        super().__init__("AFTER", "Later harvest", "after_path")
        self.part_flag = "--after-sheet"

    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> str | None:
        return next((layer.id() for layer in self.candidates(project, earlier, by_selection=False)), None)

    def address(self, job: Job, layer: sources.Vector) -> str:
        address = super().address(job, layer)
        if "--sheet" in job.values and self.part_flag not in job.values:  # or the earlier one's would count for both
            address = address if address in job.copies else job.copy(layer.source, layer.name)
            job.add(self.part_flag, self.short_label, [sources.COPIED_LAYER])
        elif [address] == job.values.get("before_path") and job.values.get("--sheet") == job.values.get(self.part_flag):
            raise Problem("“Earlier harvest” and “Later harvest” are the same layer. Change one.")
        return address


class YieldColumn(plain.YieldColumn):
    """One season may have been weighed and the other not. In our own sheets the engine sees that for itself."""

    def __init__(self) -> None:
        super().__init__("AFTER")

    def apply(self, job: Job) -> None:
        if not all(self.is_usual(job, season) for season in ("BEFORE", "AFTER")):
            self.name_column(job)
