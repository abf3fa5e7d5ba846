"""The part of yield that kriging explains by a linear model: a few levels taken as they are, and shrunk slopes."""

from dataclasses import dataclass, replace

import numpy as np

from geosurvey.estimators.auxiliaries import preview_values
from geosurvey.imputation.classes import CLASS_PLOTS
from geosurvey.model.frame import Auxiliaries, Frame
from geosurvey.model.frame_view import Block
from geosurvey.model.plots import Plots
from geosurvey.spatial import reml
from geosurvey.spatial.fences import fences
from geosurvey.support.groups import divide, renumbered

_AREA_TREND_PLOTS, _AREA_TREND_SPREAD = 20, 0.1
_COMMON_CLASS = 0.25  # the variance of a column that is 1 in half the units
TREND_GROUPS = 40  # more strata or domains than this get their levels from their residuals instead


@dataclass(frozen=True, eq=False)
class Trend:
    """First the unshrunk ``columns`` of: a constant, log area about its mean, ``strata``, and the domains' ``levels``.

    Then one shrunk column for each of the auxiliaries', held between ``low`` and ``high`` and times its ``factor``.
    ``slope_groups`` says which of them share a prior variance.
    """

    log_area: float | None
    strata: np.ndarray
    levels: np.ndarray | None
    columns: list[int] | slice
    low: np.ndarray
    high: np.ndarray
    factor: np.ndarray
    slope_groups: np.ndarray

    def of(self, block: Block) -> np.ndarray:
        return np.column_stack([self.unshrunk(block), np.clip(block.x, self.low, self.high) * self.factor])

    def unshrunk(self, block: Block) -> np.ndarray:
        area = block.units.area
        extra = [] if self.log_area is None else [np.log(area) - self.log_area]
        extra += [] if self.levels is None else [self.levels[block.domain]]
        return np.column_stack([np.ones(len(area)), *extra, block.stratum[:, None] == self.strata])[:, self.columns]

    def groups(self, width: int) -> np.ndarray:
        """For each of its ``width`` columns; -1 where it is not shrunk."""
        return np.r_[np.full(width - len(self.slope_groups), -1), self.slope_groups]


def choose_trend(plots: Plots, observed: Block, values: np.ndarray, sound: np.ndarray, by_domain: bool) -> Trend:
    """Where areas vary, log area joins the trend: selection depends on it, and yield often does.

    Only the ``sound`` plots count. ``by_domain`` gives each domain a level, and one without plots their average.
    """
    logs = np.log(plots.area)
    by_area = len(logs) >= _AREA_TREND_PLOTS and logs.std() > _AREA_TREND_SPREAD
    counts = np.bincount(observed.stratum, sound)
    strata = np.flatnonzero(counts >= CLASS_PLOTS) if len(counts) <= TREND_GROUPS else np.empty(0, int)
    levels = None
    if by_domain:
        weights = np.bincount(observed.domain, plots.shares[:, 0], plots.figure_count - 1)
        seen = np.flatnonzero(weights)
        levels = np.where(weights[:, None] > 0, np.arange(len(weights))[:, None] == seen, weights[seen])
    frame, aux = plots.survey.frame, plots.aux
    low, high, spread = frame.remembered(("bulk", aux), lambda: _bulk(frame, aux))
    log_area = float(plots.shares[:, 0] @ logs) if by_area else None
    trend = Trend(log_area, strata, levels, slice(None), low, high, np.ones(len(aux)), np.zeros(len(aux), int))
    trend = replace(trend, columns=reml.independent_columns(trend.unshrunk(observed)[sound]))
    if not len(aux):
        return trend

    x = np.clip(observed.x, low, high)[sound]
    groups = _slope_groups(aux, x, values[sound], trend.unshrunk(observed)[sound])
    # Numbers count alike whatever their units, and a class by its size. Each group's variances add up to 1.
    own_scale = np.where([bool(column.category) for column in aux.columns], 1, np.nan_to_num(divide(1, spread)))
    # But a rare class is not blown up to that: as much is expected of it as of a common one.
    group_variance = np.bincount(groups, (own_scale * spread) ** 2).clip(_COMMON_CLASS)[groups]
    return replace(trend, factor=own_scale / np.sqrt(group_variance), slope_groups=groups)


def _bulk(frame: Frame, aux: Auxiliaries) -> np.ndarray:
    """Of each standardised auxiliary: the ends of its bulk, to which a long tail is cut back, and then its spread."""
    rows = []
    for column, mean, span in zip(aux.columns, aux.mean, aux.span):
        values = (preview_values(frame, column) - mean) / span
        bulk = fences(values)
        rows.append((bulk.low, bulk.high, np.clip(np.nan_to_num(values), bulk.low, bulk.high).std()))
    return np.array(rows).reshape(-1, 3).T


def _slope_groups(aux: Auxiliaries, x: np.ndarray, values: np.ndarray, unshrunk: np.ndarray) -> np.ndarray:
    """The number that correlates best with yield, then the other numbers together, then each category."""
    categories = [column.category for column in aux.columns]
    distinct = list(dict.fromkeys(filter(None, categories)))
    groups = np.array([distinct.index(name) + 2 if name else 1 for name in categories])
    if (numbers := np.flatnonzero(groups == 1)).size:
        data = np.column_stack([x[:, numbers], values])
        data -= unshrunk @ np.linalg.lstsq(unshrunk, data)[0]
        strength = np.abs(data[:, -1] @ data[:, :-1]) / np.maximum(np.linalg.norm(data[:, :-1], axis=0), 1e-9)
        groups[numbers[strength.argmax()]] = 0
    return renumbered(groups)
