"""Where ``--survey-where`` takes plots out of a sample, rather than choosing among their rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geosurvey.model.frame import Frame, Source
from geosurvey.reading.conditions import Condition
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.surveys.locating import likely_units
from geosurvey.reading.surveys.repeats import kind_of
from geosurvey.reading.tables import SourceTable
from geosurvey.support.errors import counted, listing
from geosurvey.support.groups import combined


def about_units(
    whole: SourceTable,
    kept: SourceTable,
    frame: Frame,
    conditions: Sequence[Condition],
    matching: tuple[str | None, Sequence[str | None], float],
) -> list[str]:
    """``matching`` is the id column, the columns of position and the tolerance."""
    if _only_seasons(conditions):
        return []
    quiet = SourceTable(Sheet(whole.sheet.name, whole.sheet.cells, whole.sheet.options), whole.shapes, whole.crs)
    units = likely_units(quiet, frame, *matching)
    lost = np.setdiff1d(units[units >= 0], units[whole.sheet.cells.index.isin(kept.sheet.cells.index)])
    if not len(lost):
        return []
    return [
        f"--survey-where left no row for {counted(len(lost), 'unit')} of the frame ({listing(frame.ids(lost), 5)}), "
        f"yet area and production are still those of all {frame.size:,} units. If those units grow another crop or "
        "lie elsewhere, production is too high: narrow the frame with --where too, or use --crop, --not-crop or --by."
    ]


def about_clusters(
    whole: Sheet, kept: Sheet, conditions: Sequence[Condition], strata: Source | None, cluster: str | None
) -> list[str]:
    """For a survey with weights. Nothing is amiss while the strata that remain keep all their clusters."""
    if _only_seasons(conditions) or not all(whole.has(str(name)) for name in (strata, cluster) if name):
        return []
    stratum = whole.text(str(strata)) if strata else np.zeros(len(whole))
    member = combined(stratum, whole.text(cluster) if cluster else np.arange(len(whole)))
    is_kept = whole.cells.index.isin(kept.cells.index)
    if np.isin(member[pd.Index(stratum).isin(stratum[is_kept])], member[is_kept]).all():
        return []
    return [
        "--survey-where left out part of the sample, and the standard errors treat the rest as all that was drawn. "
        "Those of area and production may be too small. --crop and --by keep the whole design."
    ]


def _only_seasons(conditions: Sequence[Condition]) -> bool:
    """Each season has a sample of its own."""
    return all(kind_of(condition.column) == "seasons" for condition in conditions)
