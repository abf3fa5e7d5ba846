"""A plot whose only submission was rejected is a missing plot, not one that was never sampled."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geosurvey.model.frame import Frame
from geosurvey.reading.surveys.locating import likely_units
from geosurvey.reading.tables import SourceTable
from geosurvey.support.errors import listing


def with_lost_plots(
    table: SourceTable,
    frame: Frame,
    id_column: str | None,
    position: Sequence[str | None],
    tolerance: float,
    measured: Sequence[str | None],
) -> SourceTable:
    """Puts back one row, with its ``measured`` columns emptied, for each unit that was not cut again.

    Only for a survey that stands for its own sample: a saved sample already lists such units.
    """
    if (rejected := table.rejected) is None:
        return table
    accepted_units, units = (likely_units(part, frame, id_column, position, tolerance) for part in (table, rejected))
    lost = (units >= 0) & ~np.isin(units, accepted_units) & ~pd.Index(units).duplicated()
    if not lost.any():
        return table
    sheet, returning = table.sheet, rejected.only(lost)
    emptied = returning.sheet.cells.copy()
    for name in (*measured, "yield", "weight"):
        if name and sheet.has(name):
            emptied[sheet.column(name).name] = np.nan
    sheet.warnings.append(
        f"{sheet.name}: every submission for unit {listing(frame.ids(units[lost]))} was rejected, so it counts as "
        "missing. If such an id or position is itself the mistake, delete its row."
    )
    shapes = None if table.shapes is None else np.append(table.shapes, np.asarray(returning.shapes))
    return replace(table, sheet=replace(sheet, cells=pd.concat([sheet.cells, emptied])), shapes=shapes, rejected=None)
