"""The reference sample of a classified map: what was really there, at points drawn at random."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from geosurvey.model.frame import Frame, Labels
from geosurvey.model.sample import Sample

SEEN = "seen"  # the column that a reference sample's workbook has for it


@dataclass(frozen=True, eq=False)
class Reference:
    """Several points may lie in one unit.

    Attributes
    ----------
    weight
        The land that each point stands for, up to a factor in each of the ``strata``.
    mapped
        Every unit's class. Its names are those of the map, and then those that were only seen.
    seen
        Each point's place among these names; -1 where it has no class.
    strata
        None if the sample has none, or if the map does not show them.
    places
        In the map's CRS.
    """

    sample: Sample
    weight: np.ndarray
    mapped: Labels
    seen: np.ndarray
    strata: Labels | None
    places: np.ndarray
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def frame(self) -> Frame:
        return self.sample.frame

    @property
    def classes(self) -> tuple[str, ...]:
        return self.mapped.names
