"""``--where`` on a raster: by one of its bands, by another raster, or by polygons."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from rasterio.windows import Window

from geosurvey.reading.conditions import COMPARISONS, Condition, all_met, named
from geosurvey.reading.layers.zones import Zones
from geosurvey.reading.rasters.grid import Layer
from geosurvey.support import no_data
from geosurvey.support.errors import InputError, listing

EVERY_VALUE = "all"


@dataclass(frozen=True, eq=False)
class CellTest:
    """A condition on the values of a ``layer``. ``unmet`` holds those of its ``codes`` that no cell has had so far."""

    condition: Condition
    layer: Layer
    codes: tuple[float, ...]
    unmet: set[float]
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def of_numbers(cls, condition: Condition, layer: Layer, files: tuple[Path, ...] = ()) -> "CellTest":
        if condition.sign in COMPARISONS:
            return cls(condition, layer, (condition.limit("--where"),), set(), files)
        if condition.values.lower() == EVERY_VALUE:
            return cls(condition, layer, (), set(), files)
        try:
            codes = tuple(float(text) for text in condition.values.split(","))
        except ValueError:
            raise InputError(
                f"--where {condition}: a raster's cells hold numbers. Give the codes from its legend, as in "
                f"--where {condition.column}=1."
            ) from None
        return cls(condition, layer, codes, set(codes), files)

    @classmethod
    def of_zones(cls, condition: Condition, zones: Zones, layer: Layer) -> "CellTest":
        found, notes = zones_named(condition, zones)
        return cls(condition, layer, tuple(map(float, found)) or (-1.0,), set(), (zones.path,), notes)

    def __call__(self, window: Window) -> np.ndarray:
        # In single precision, so that a typed 0.1 is the 0.1 that a raster stores.
        values, sign = self.layer.window(window), self.condition.sign
        if all(code % 1 == 0 for code in self.codes):
            codes = np.array(self.codes)
        else:
            with np.errstate(over="ignore"):
                values, codes = values.astype(np.float32), np.array(self.codes, np.float32)
        if sign in COMPARISONS:
            return COMPARISONS[sign](values, codes[0])
        self.unmet.difference_update(
            [typed for typed, code in zip(self.codes, codes) if typed in self.unmet and (values == code).any()]
        )
        listed = np.isin(values, codes) if self.codes else ~np.isnan(values)
        return listed if sign == "=" else ~listed & ~np.isnan(values)

    def warnings(self, name: str) -> list[str]:
        absent = listing(map(no_data.written, sorted(self.unmet)))
        return [*self.notes, *[f"--where: no cell of {name} has {self.condition.column} {absent}."] * bool(absent)]


def zones_named(condition: Condition, zones: Zones) -> tuple[list[int], tuple[str, ...]]:
    """The codes of the polygons that a condition lists, and warnings."""
    if condition.sign in COMPARISONS:
        raise InputError(f"--where {condition}: polygons are chosen by name, with = or !=.")
    found, notes = named(condition, zones.names[:-1], "--where", zones.path.name)
    return [code for code, name in enumerate(zones.names) if name in found], (*zones.warnings, *notes)


def masked(band: Layer, tests: Sequence[CellTest]) -> Layer:
    """The band with no value in the cells that fail."""
    by_condition = {test.condition: test for test in tests}

    def passing(window: Window) -> Callable[[Condition], np.ndarray]:
        return lambda condition: by_condition[condition](window)

    def fetch(window: Window) -> np.ndarray:
        return np.where(all_met(list(by_condition), passing(window)), band.window(window), np.nan)

    return Layer(band.grid, fetch) if tests else band
