"""A filled-in dialog on its way to becoming a command line."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeatureSource, QgsProject

from ..errors import Problem
from ..keeping import is_temporary


class Job:
    """A "flag" without a dash, such as frame_path, is one of the command's files. Those go in the boxes' order."""

    def __init__(
        self, algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.values: dict[str, list[str]] = {}
        self.cleared: list[str] = []  # flags whose value in a settings file must not count
        self.replaces = True
        self.labels: dict[str, str] = {}
        self.inputs: list[Path] = []
        self.targets: dict[str, Path] = {}
        self.copies: dict[str, QgsProcessingFeatureSource] = {}
        self.layer_names: dict[str, str] = {}  # by box
        self.notes: list[str] = []
        self.has_raster_frame = False
        self.has_crops = False  # whether the result has figures for each of several
        self.chooses_files = True  # false for a small tool, whose outputs all go into ``folder``
        self.folder: Path | None = None
        self.to_keep: list[Path] = []
        self.written: list[Path] = []
        self.to_load: dict[str, QgsProject] = {}
        self.group: Any = None
        self.links: dict[str, str] = {}

    @property
    def title(self) -> str:
        """Of the run's group of layers, and its message."""
        if self.folder:
            return self.folder.name
        names = [target.stem for target in self.targets.values() if not is_temporary(target)]
        return ": ".join([self.algorithm.makes, *names[:1]])

    @property
    def has_settings(self) -> bool:
        """A flag that no box gives may then be set all the same."""
        return self.algorithm.parameterDefinition("SETTINGS") is not None and bool(self.text("SETTINGS").strip())

    def read(self, getter: str, name: str) -> Any:
        return getattr(self.algorithm, f"parameterAs{getter}")(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        """Empty for a parameter that is not set, where QGIS's other getters would answer 0."""
        return str(self.read("String", name))

    def add(self, flag: str, label: str, values: list[str], repeats: bool = False) -> None:
        if not values:
            return
        if flag in self.values and not repeats:
            raise Problem(f"Fill in either “{self.labels[flag]}” or “{label}”, not both.")
        self.values.setdefault(flag, []).extend(values)
        self.labels.setdefault(flag, label)

    def copy(self, source: QgsProcessingFeatureSource, name: str) -> str:
        """The copy is named after its layer and has no folder, because the name shows in messages and the report."""
        stem = re.sub(r'[\x00-\x1f<>:"/\\|?*!]', "_", name)[:60].strip(" .") or "layer"
        while f"{stem}.gpkg".casefold() in map(str.casefold, self.copies):
            stem += "_"
        self.copies[f"{stem}.gpkg"] = source
        return f"{stem}.gpkg"

    def arguments(self) -> list[str]:
        """A value is joined to its flag, and files follow "--", so that nothing a user types can pass for a flag."""
        options = [
            flag + ("=" if value and flag.startswith("--") else "") + value
            for flag, values in self.values.items()
            if flag.startswith("-")
            for value in values
        ]
        files = [value for name, values in self.values.items() if not name.startswith("-") for value in values]
        options += [f"{flag}=" for flag in self.cleared if flag not in self.values and self.has_settings]
        return [self.algorithm.command, "--json", *["--overwrite"] * self.replaces, *options, "--", *files]
