"""Populations whose every yield is known: the user's own, or a generated one."""

import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.model.classes import class_codes
from geosurvey.model.frame import Frame, Source, Units
from geosurvey.reading.frames.read import read_frame
from geosurvey.spatial.random_fields import exponential_field
from geosurvey.spatial.variogram import Variogram
from geosurvey.support import limits
from geosurvey.support.errors import InputError, whole_number
from geosurvey.support.seeds import pick_seed

TRUTH = "true value"
_UNITS_PER_SLOPE = 20

_built: dict[str, Frame] = {}  # in each worker, the frame of the population it last worked on


def gaussian_field(
    side: int = 30,
    *,
    mean: float = 30.0,
    sill: float = 36.0,
    range: float = 10.0,
    nugget: float = 1.0,
    anisotropy: float = 1.0,
    angle: float = 0.0,
    aux_correlation: float = 0.7,
    seed: int | None = None,
) -> Frame:
    """A ``side`` × ``side`` grid of unit cells with the columns ``value`` and ``aux``.

    The covariance is ``sill``·exp(−d/``range``) plus ``nugget``, as for `Variogram`. The auxiliary has mean 45,
    standard deviation 8, and exactly the given correlation with the values.
    """
    limits.within(whole_number(side, "--side", 2), 1000, "--side", "A smaller field gives the same answers.")
    if not -1 <= aux_correlation <= 1:
        raise InputError(f"--aux-correlation must be from -1 to 1, not {aux_correlation}.")
    rng, xy = np.random.default_rng(pick_seed(seed)), np.indices((side, side)).reshape(2, -1).T.astype(float)
    values = mean + exponential_field(xy, Variogram("exponential", sill, range, nugget, anisotropy, angle), rng)
    return frame_of(xy, value=values, aux=45 + 8 * correlated(values, aux_correlation, rng))


def frame_of(xy: np.ndarray, **columns: np.ndarray) -> Frame:
    return read_frame(pd.DataFrame({"unit_id": np.arange(len(xy)), "x": xy[:, 0], "y": xy[:, 1]} | columns))


def correlated(values: np.ndarray, correlation: float, rng: np.random.Generator) -> np.ndarray:
    """Mean 0, standard deviation 1, and exactly this correlation with ``values``."""
    signal, noise = (values - values.mean()) / (values.std() or 1), rng.normal(size=len(values))
    noise -= noise.mean() + signal * np.mean(signal * noise)
    return correlation * signal + np.sqrt(1 - correlation**2) * noise / noise.std()


@dataclass(frozen=True, eq=False)
class Population:
    """A plain table that can travel to a worker which has none of the user's files."""

    table: pd.DataFrame
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    @classmethod
    def of(
        cls,
        frame: Frame,
        units: Units,
        truth: np.ndarray,
        numbers: Iterable[Source] = (),
        labels: Iterable[Source | None] = (),
    ) -> "Population":
        columns: dict[str, Any] = {"unit_id": units.keys}
        columns |= {"x": units.xy[:, 0], "y": units.xy[:, 1]} if frame.has_map else {}
        columns |= {"area": units.area, TRUTH: truth}
        columns |= {column(name): _auxiliary(frame, name, units.keys) for name in numbers}
        for name in filter(None, labels):
            columns.setdefault(column(name), frame.labels(name).names_at(units.keys))
        return cls(pd.DataFrame(columns))

    @property
    def frame(self) -> Frame:
        frame = _built.get(self.token)
        if frame is None:
            frame = read_frame(self.table, area="area")
            _built.clear()
            _built[self.token] = frame
        return frame

    def means(self, by: str | None = None) -> np.ndarray:
        """The true area-weighted means: the whole, then each domain."""
        return self.total(self.frame.units.area * self.truth, by) / self.total(self.frame.units.area, by)

    def rough_spread(self, by_size: bool = False, aux: list[str] | None = None, by: str | None = None) -> np.ndarray:
        """S² such that a mean which gains nothing from the map has the variance (1/n − 1/N)·S².

        It is that of what a line through ``aux`` leaves, unless there are too few units to fit one.
        """
        units, count = self.frame.units, self.total(np.ones(self.frame.size), by)
        area, total_area, means = units.area, self.total(units.area, by), self.means(by)
        x = self.frame.auxiliaries(aux).at(units.keys)

        def squares(level: np.ndarray | float) -> np.ndarray:
            left = self.truth - level
            if 0 < x.shape[1] < len(x) / _UNITS_PER_SLOPE:
                line = np.column_stack([np.ones(len(x)), x])
                left = left - line @ np.linalg.lstsq(line, left)[0]
            if by_size:
                return self.total(area * left**2, by) * total_area / count
            return self.total((area * left) ** 2, by)

        sums = squares(means[0])[:1]
        if by:
            sums = np.r_[sums, squares(means[1:][self.frame.labels(by).at(units.keys)])[1:]]
        return sums / np.maximum(count - 1, 1) / (total_area / count) ** 2

    def cut_spread(self, by_size: bool, by: str | None = None) -> np.ndarray:
        """W such that, of n plots with m cuts whose coefficient of variation is v, the cuts add v²W/(n·m) to the
        variance.
        """
        area, count = self.frame.units.area, self.total(np.ones(self.frame.size), by)
        if by_size:
            return self.total(area * self.truth**2, by) / self.total(area, by)
        return count * self.total((area * self.truth) ** 2, by) / self.total(area, by) ** 2

    @property
    def truth(self) -> np.ndarray:
        return self.frame.numbers(TRUTH).at(self.frame.units.keys)

    def total(self, values: np.ndarray, by: str | None) -> np.ndarray:
        return np.r_[values.sum(), np.bincount(self.frame.labels(by).at(self.frame.units.keys), values) if by else []]


def _auxiliary(frame: Frame, source: Source, keys: np.ndarray) -> np.ndarray:
    """One of `Auxiliaries.sources`, such that reading it again finds the same numbers or classes."""
    first = frame.auxiliaries(source).columns[0]
    if first.category:
        return frame.labels(source).names_at(keys)
    return (first.at_centres if first.at_centres and class_codes(frame, first) is not None else first.at)(keys)


def column(source: Source) -> str:
    """A user's column as a population names it, clear of the population's own columns."""
    return f"[{source}]"


def renamed(options: dict[str, Any]) -> dict[str, Any]:
    """Options of `draw` or `estimate` that point at a population's columns, without those that are unset."""
    options = {name: value for name, value in options.items() if value is not None and value != []}
    for name in {"strata", "cluster", "by", "size"} & set(options):
        if name != "size" or options[name] not in ("area", "equal"):
            options[name] = column(options[name])
    return options | ({"aux": [column(name) for name in options["aux"]]} if "aux" in options else {})
