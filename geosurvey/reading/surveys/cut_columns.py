"""A sheet's yields, with a column for each cut that a row holds."""

from dataclasses import asdict, dataclass, replace
from itertools import cycle, islice
from typing import Any

import numpy as np

from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.surveys import measurements, recorded
from geosurvey.reading.surveys.measurements import Cut
from geosurvey.support.errors import InputError, counted, listing, loose


@dataclass(frozen=True)
class CutColumns:
    """For each cut in a row: its yield column, or else how it was weighed."""

    sources: tuple[tuple[str | None, Cut], ...]
    units: str | None

    @classmethod
    def settle(
        cls, sheet: Sheet, values: list[str], weights: list[str], moistures: list[Any], shared: Cut, units: str | None
    ) -> "CutColumns":
        """From the flags and what the sheet records. ``shared`` holds for every cut."""
        if values and weights:
            raise InputError("Name either the yield column with --value, or the crop cut's --weight and --plot-size.")
        names = values or weights
        if len({loose(name) for name in names}) < len(names):
            raise InputError(f"A column is named twice among {listing(names)}. Name each cut's column once.")
        count = max(len(names), 1)
        if len(moistures) not in (0, 1, count):
            raise InputError(
                f"--moisture was given {len(moistures)} times for {counted(count, 'cut')}. Give it once for all, or "
                "once for each --weight, in the same order."
            )
        each = (islice(cycle(given or [None]), count) for given in (values, weights, moistures))
        settled = [
            recorded.settle(sheet, value, replace(shared, weight=weight, moisture=moisture), units)
            for value, weight, moisture in zip(*each)
        ]
        return cls(tuple((value, cut) for value, cut, _ in settled), settled[0][2])

    @property
    def names(self) -> list[str]:
        return [str(value or cut.weight) for value, cut in self.sources]

    @property
    def weighed(self) -> bool:
        return self.sources[0][1].weight is not None

    @property
    def value_name(self) -> str:
        return self.names[0] if len(self.sources) == 1 and not self.weighed else "yield"

    @property
    def options(self) -> dict[str, Any]:
        """For the audit record."""
        options = {"value": _one_or_all([value for value, _ in self.sources]), "units": self.units}
        cuts = [asdict(cut) for _, cut in self.sources]
        return options | {name: _one_or_all([cut[name] for cut in cuts]) for name in cuts[0] if self.weighed}

    def used(self, sheet: Sheet) -> list[str]:
        """The sheet's columns that the weighing takes."""
        return list(dict.fromkeys(name for _, cut in self.sources for name in cut.columns(sheet)))

    def read(self, sheet: Sheet) -> np.ndarray:
        return np.column_stack([measurements.yields(sheet, value, cut, self.units) for value, cut in self.sources])


def _one_or_all(values: list[Any]) -> Any:
    return values[0] if len(set(values)) == 1 else values
