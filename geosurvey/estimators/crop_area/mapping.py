"""A map of yield and crop share that adds up to the estimated area and production."""

from dataclasses import replace
from functools import partial

import numpy as np

from geosurvey.model.fit import Fit
from geosurvey.model.frame_view import Block, domain_sums
from geosurvey.model.plots import Plots
from geosurvey.model.unit_map import Mapper, UnitMap
from geosurvey.support.groups import divide


def crop_map(unit_map: UnitMap, fit: Fit) -> UnitMap:
    """Plots keep their own share and yield.

    The other units of a domain share what is left of its area and production.
    """
    assert fit.area is not None
    view, plots = unit_map.view, unit_map.plots
    if not view.frame.is_complete:
        return replace(unit_map, crop_shares=np.ones(max(view.domain_count, 1)))
    seen = unit_map.at(plots.units)
    unseen_land, unseen_sum = view.frame_sums(
        "Mapping", partial(_unseen_sums, unit_map.mapper, plots.sample.keys, view.domain_count)
    ).T
    area_left = fit.area.areas - plots.membership @ plots.area
    production_left = fit.means * fit.area.areas - plots.membership @ (plots.area * np.nan_to_num(seen.value))
    shares = np.nan_to_num(divide(area_left, unseen_land))
    # With hardly any area left over, a small gap in production would call for a wild yield.
    has_room = area_left > 0.1 * fit.area.areas
    shifts = np.nan_to_num(divide(production_left, area_left) - divide(unseen_sum, unseen_land)) * has_room
    # Where yields cannot be negative, they are lowered in proportion.
    lowered = (shifts < 0) & (plots.survey.floor == 0)
    factors = np.where(lowered, np.nan_to_num(1 + divide(shifts * unseen_land, unseen_sum)).clip(0), 1)
    own = slice(1 if view.domains else 0, None)
    return replace(
        unit_map,
        mapper=partial(_shifted, unit_map.mapper, factors[own], (shifts * ~lowered)[own]),
        values=seen.value,
        crop_shares=np.clip(shares[own], 0, 1),
    )


def over_all_plots(unit_map: UnitMap, plots: Plots) -> UnitMap:
    """From the map of the plots that grow the crop."""

    def widened(of_growers: np.ndarray) -> np.ndarray:
        values = np.full(len(plots), np.nan)
        values[np.isin(plots.sample.keys, unit_map.plots.sample.keys)] = of_growers
        return values

    errors = None if unit_map.std_errors is None else widened(unit_map.std_errors)
    return replace(unit_map, plots=plots, values=widened(unit_map.values), std_errors=errors)


def _unseen_sums(mapper: Mapper, sampled: np.ndarray, domains: int, block: Block) -> np.ndarray:
    area = np.where(np.isin(block.units.keys, sampled), 0, block.units.area)
    return domain_sums(block.domain, np.column_stack([area, area * mapper(block)[0]]), domains)


def _shifted(
    mapper: Mapper, factors: np.ndarray, shifts: np.ndarray, block: Block
) -> tuple[np.ndarray, np.ndarray | None]:
    values, errors = mapper(block)
    return values * factors[block.domain] + shifts[block.domain], errors
