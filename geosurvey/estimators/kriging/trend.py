"""The part of yield that kriging explains by a linear model."""

from dataclasses import dataclass, replace

import numpy as np

from geosurvey.imputation.classes import CLASS_PLOTS
from geosurvey.model.frame_view import Block
from geosurvey.model.notes import Notes, warning
from geosurvey.model.plots import Plots
from geosurvey.spatial import reml
from geosurvey.support.errors import listing

_AREA_TREND_PLOTS, _AREA_TREND_SPREAD = 20, 0.1
_TREND_STRATA = 40  # more strata than this are small areas, which the map itself can tell apart


@dataclass(frozen=True, eq=False)
class Trend:
    """A constant, the auxiliaries, log area about its mean, and some strata: where the plots can tell them apart."""

    log_area: float | None
    strata: np.ndarray
    columns: list[int] | slice

    def of(self, block: Block) -> np.ndarray:
        area = block.units.area
        extra = [] if self.log_area is None else [np.log(area) - self.log_area]
        return np.column_stack([np.ones(len(area)), block.x, *extra, block.stratum[:, None] == self.strata])[
            :, self.columns
        ]


def choose_trend(plots: Plots, observed: Block) -> tuple[Trend, Notes]:
    """Where areas vary, log area joins the trend: selection depends on it, and yield often does."""
    logs = np.log(plots.area)
    by_area = len(logs) >= _AREA_TREND_PLOTS and logs.std() > _AREA_TREND_SPREAD
    counts = np.bincount(observed.stratum)
    strata = np.flatnonzero(counts >= CLASS_PLOTS) if len(counts) <= _TREND_STRATA else np.empty(0, int)
    trend = Trend(float(plots.shares[:, 0] @ logs) if by_area else None, strata, slice(None))
    columns, notes = reml.independent_columns(trend.of(observed)), Notes()
    if unused := [name for column, name in enumerate(plots.aux.names, 1) if column not in columns]:
        notes = warning(
            f"The auxiliary {listing(unused)} was not used: among the plots it is constant or repeats another, "
            "or the plots are too few."
        )
    return replace(trend, columns=columns), notes
