"""Plain parameters. One that is left unset is not passed on, so the engine's defaults are the only ones."""

from __future__ import annotations

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProject,
)

from ..errors import Problem
from .job import Job


class Option(ABC):
    """``name`` is the parameter's id, and gives the flag unless another is named. A label's remark is in brackets."""

    is_alternative = False  # it or its neighbour must be filled in, which QGIS can only call optional
    follows = ""  # the box whose layer its suggestion is guessed from

    def __init__(
        self, name: str, label: str, flag: str = "", *, tip: str = "", many: bool = False, required: bool = False
    ) -> None:
        self.name, self.label, self.tip, self.many, self.required = name, label, tip, many, required
        self.flag = flag or "--" + name.lower().replace("_", "-")
        self.short_label = label.split(" (")[0]

    @abstractmethod
    def parameter(self) -> QgsProcessingParameterDefinition: ...

    def definition(self, advanced: bool) -> QgsProcessingParameterDefinition:
        parameter, flag = self.parameter(), QgsProcessingParameterDefinition.Flag
        parameter.setHelp(self.tip)
        if advanced:
            parameter.setFlags(parameter.flags() | flag.FlagAdvanced)
        return parameter

    def suggestion(self, project: QgsProject, earlier: Mapping[str, Any]) -> Any:
        """What the dialog opens with, given what the boxes above it open with."""
        return None

    def values(self, job: Job) -> list[str]:
        return [text] if (text := job.text(self.name).strip()) else []

    def apply(self, job: Job) -> None:
        job.add(self.flag, self.short_label, self.values(job), self.many)


class Text(Option):
    """Several values are separated by semicolons; a comma may be a decimal mark."""

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterString(self.name, self.label, optional=not self.required)

    def values(self, job: Job) -> list[str]:
        texts = super().values(job)
        return [part for text in texts for part in re.split(r"\s*;\s*", text) if part] if self.many else texts


class Number(Option):
    kind = QgsProcessingParameterNumber.Type.Double

    def __init__(self, *arguments: Any, default: float | None = None, signed: bool = False, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.default, self.signed = default, signed

    def parameter(self) -> QgsProcessingParameterDefinition:
        parameter = QgsProcessingParameterNumber(self.name, self.label, self.kind, self.default, not self.required)
        if not self.signed:
            parameter.setMinimum(0)
        return parameter


class Whole(Number):
    kind = QgsProcessingParameterNumber.Type.Integer

    def values(self, job: Job) -> list[str]:
        # Qt writes a million as 1e+06. A fraction is left for the engine to refuse.
        return [re.sub(r"\.0$", "", repr(job.read("Double", self.name))) for _ in super().values(job)]


class Switch(Option):
    def __init__(self, *arguments: Any, value: str = "", **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.value = value

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterBoolean(self.name, self.label, False)

    def values(self, job: Job) -> list[str]:
        return [self.value] if job.read("Boolean", self.name) else []


class Choice(Option):
    """With ``preset`` the first choice is shown as chosen. It must be the engine's default.

    Without ``named``, the keys of ``choices`` are not the engine's, and are not shown.
    """

    def __init__(
        self,
        name: str,
        label: str,
        choices: Mapping[str, str],
        flag: str = "",
        preset: bool = False,
        named: bool = True,
        **settings: Any,
    ) -> None:
        super().__init__(name, label, flag, **settings)
        self.choices, self.preset, self.named = choices, preset, named

    def parameter(self) -> QgsProcessingParameterDefinition:
        # The engine's messages and the report use the short names, so the list shows them too.
        shown = [f"{words} ({name})" if self.named else words for name, words in self.choices.items()]
        default = 0 if self.preset else None
        return QgsProcessingParameterEnum(self.name, self.label, shown, self.many, default, not self.preset)

    def values(self, job: Job) -> list[str]:
        raw, names = job.parameters.get(self.name), list(self.choices)
        texts = [str(place) for place in raw] if isinstance(raw, list) else job.text(self.name).split(",")
        places = [text.strip() for text in texts if text.strip()]
        # QGIS's own getter turns a position that is out of range into the default.
        if not all(place.isdecimal() and int(place) < len(names) for place in places):
            raise Problem(f"“{self.short_label}” is a position in its list, from 0 to {len(names) - 1}.")
        return [names[int(place)] for place in places if int(place) or not self.preset]


class Unit(Option):
    """A list whose value is its text, such as t/ha."""

    def __init__(
        self, name: str, label: str, choices: tuple[str, ...], default: str | None = None, **settings: Any
    ) -> None:
        super().__init__(name, label, **settings)
        self.choices, self.default = choices, default

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterEnum(
            self.name,
            self.label,
            self.choices,
            defaultValue=self.default,
            optional=not self.default,
            usesStaticStrings=True,
        )


class Column(Option):
    """Columns of any type are offered: QGIS reads the numbers in a CSV as text."""

    def __init__(
        self, name: str, label: str, layer: str, flag: str = "", default: str | None = None, **settings: Any
    ) -> None:
        super().__init__(name, label, flag, **settings)
        self.layer, self.default = layer, default

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterField(
            self.name, self.label, self.default, self.layer, allowMultiple=self.many, optional=not self.required
        )

    def values(self, job: Job) -> list[str]:
        if not self.many:
            return super().values(job)
        getter = "Strings" if hasattr(job.algorithm, "parameterAsStrings") else "Fields"
        return [name for name in job.read(getter, self.name) if name]


class Band(Option):
    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterBand(self.name, self.label, parentLayerParameterName="FRAME_RASTER", optional=True)

    def values(self, job: Job) -> list[str]:
        return [text for text in super().values(job) if text != "-1"]  # the picker's "Not set"


class File(Option):
    def parameter(self) -> QgsProcessingParameterDefinition:
        # The default filter, *.*, refuses a name without a dot, such as python.
        return QgsProcessingParameterFile(self.name, self.label, optional=True, fileFilter="All files (*)")

    def values(self, job: Job) -> list[str]:
        return [os.path.abspath(text) for text in super().values(job)]
