"""The kriged map: never below the floor, and adding up to the figures."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from geosurvey.estimators.kriging.model import Model
from geosurvey.estimators.kriging.trend import Trend
from geosurvey.model.frame_view import Block, domain_sums
from geosurvey.model.notes import Notes, approximation
from geosurvey.spatial import kriging
from geosurvey.support.groups import divide

_EXACT_ERROR_WORK = 2e10  # units × plots²


@dataclass(frozen=True, eq=False)
class Unseen:
    """For each domain, sums over its units that were not observed, by area and in the model's units."""

    production: np.ndarray
    area: np.ndarray
    trend: np.ndarray

    @classmethod
    def of(cls, model: Model) -> "Unseen":
        view, surface = model.view, model.system.surface(model.view.exact, local_errors=True)
        add_up = partial(_unseen_sums, surface, model.trend, model.floor, model.plots.sample.keys, view.domain_count)
        sums = view.frame_sums("Kriging", add_up)[1 if view.domains else 0 :]
        return cls(sums[:, 0], sums[:, 1], sums[:, 1:])


def corrected_production(model: Model, unseen: Unseen, shifts: np.ndarray, own_level: np.ndarray) -> np.ndarray:
    """Of each domain's unseen units. It is never negative, and nothing where a domain's own level is that of failure.

    The other domains make up the difference, so the whole stays.
    """
    production = (unseen.production + shifts * unseen.area) * model.scale
    failed = own_level & (np.bincount(model.domain, model.plots.y != 0, len(production)) == 0)
    if model.floor < 0 or not (failed | (production < 0)).any():
        return production
    kept = np.maximum(production, 0) * ~failed
    return kept * max(production.sum(), 0) / (kept.sum() or np.inf)


@dataclass(frozen=True, eq=False)
class KrigedMap:
    """A prediction is held above the ``floor``, and then takes its domain's ``factor`` and ``shift``."""

    surface: kriging.Surface
    trend: Trend
    floor: float
    factor: np.ndarray
    shift: np.ndarray
    error_scale: np.ndarray

    def __call__(self, block: Block) -> tuple[np.ndarray, np.ndarray]:
        xy, columns, domain = block.units.xy, self.trend.of(block), block.domain
        values = np.maximum(self.surface.predict(xy, columns), self.floor) * self.factor[domain] + self.shift[domain]
        return values, self.error_scale[domain] * np.sqrt(self.surface.error_variance(xy, columns))


def kriged_map(model: Model, unseen: Unseen, production: np.ndarray, sill: float) -> tuple[KrigedMap, Notes]:
    """A correction downwards is made in proportion where yields cannot be negative, so that none becomes so."""
    view, system, notes = model.view, model.system, model.view.map_notes
    local_errors = system.is_tiled or (not view.exact and view.frame.size * len(model.plots) ** 2 > _EXACT_ERROR_WORK)
    if local_errors:
        notes += approximation(f"unit errors: each from the {kriging.LOCAL_PLOTS} plots nearest its tile")
    predicted = unseen.production * model.scale
    lowered = (production < predicted) & (model.floor == 0)
    factor = model.scale * np.where(lowered, divide(production, predicted), 1)
    shift = np.where(lowered, 0, np.nan_to_num(divide(production - predicted, unseen.area)))
    surface = system.surface(view.exact, local_errors)
    return KrigedMap(surface, model.trend, model.floor, factor, shift, model.scale * np.sqrt(sill)), notes


def _unseen_sums(
    surface: kriging.Surface, trend: Trend, floor: float, observed: np.ndarray, domains: int, block: Block
) -> np.ndarray:
    """Of the prediction and the trend's columns, the first of which is 1 and so gives the area."""
    columns = trend.of(block)
    area = np.where(np.isin(block.units.keys, observed), 0, block.units.area)
    predictions = np.maximum(surface.predict(block.units.xy, columns), floor)
    return domain_sums(block.domain, np.column_stack([predictions, columns]) * area[:, None], domains)
