"""Several crops from one survey: their surveys, and their results. No figure ever pools them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from geosurvey.model.change import Change
from geosurvey.model.estimate import Estimate
from geosurvey.model.frame import Source
from geosurvey.model.outlet import outlet
from geosurvey.model.survey import Survey

Item = TypeVar("Item")
Result = TypeVar("Result", bound=Estimate | Change)

CROP = "{crop}"  # in an option, it stands for each crop's name


@dataclass(frozen=True, eq=False, repr=False)
class _ByCrop(Mapping[str, Item]):
    """``notes`` are the warnings about the crops together, and ``left_out`` says why a crop is not among them."""

    of_crops: dict[str, Item]
    notes: tuple[str, ...] = ()
    left_out: dict[str, str] = field(default_factory=dict)

    __hash__, __eq__ = object.__hash__, object.__eq__

    def __getitem__(self, crop: str) -> Item:
        return self.of_crops[crop]

    def __iter__(self) -> Iterator[str]:
        return iter(self.of_crops)

    def __len__(self) -> int:
        return len(self.of_crops)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(self)}>"


class CropSurveys(_ByCrop[Survey]):
    """What `read_crops` returns: a `Survey` under each crop's name."""

    @property
    def files(self) -> list[Path]:
        return [file for survey in self.values() for file in survey.files]


class CropResults(_ByCrop[Result]):
    """An `Estimate` or a `Change` under each crop's name. Public: `table`, `warnings`, `to_dict`, `write`."""

    @property
    def first(self) -> Result:
        return next(iter(self.values()))

    @property
    def table(self) -> pd.DataFrame:
        """A row for the whole of each crop, and one for each of its domains."""
        return outlet().crop_table(self)

    @property
    def shared_warnings(self) -> list[str]:
        common = [text for text in self.first.warnings if all(text in each.warnings for each in self.values())]
        lacking = [f"There are no figures for {crop}. {reason}" for crop, reason in self.left_out.items()]
        return [*lacking, *self.notes, *common]

    @property
    def warnings(self) -> list[str]:
        """What holds for every crop is said once."""
        shared = self.shared_warnings
        own = [f"{crop}: {text}" for crop, each in self.items() for text in each.warnings if text not in shared]
        return [*shared, *own]

    @property
    def audit(self) -> dict[str, Any]:
        return {name: part for name, part in self.first.audit.items() if name not in ("options", "sample")}

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        return {
            "crops": [{"crop": crop} | result.to_dict() for crop, result in self.items()],
            "left_out": [{"crop": crop, "reason": reason} for crop, reason in self.left_out.items()],
            "seed": self.first.seed,
            "warnings": self.warnings,
            "audit": self.audit,
        }

    def write(
        self, *paths: Source, report: Source | None = None, overwrite: bool = False, **masthead: str | None
    ) -> list[Path]:
        """Save as one crop's result is saved. One workbook, GeoPackage or report holds every crop."""
        return outlet().write_crops(self, paths, report, overwrite, **masthead)
