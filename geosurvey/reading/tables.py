"""One door for anything with rows: a DataFrame, a sheet or a vector layer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geosurvey.model.frame import Source
from geosurvey.reading.forms.review import rejected_rows
from geosurvey.reading.inputs import RASTERS, readable
from geosurvey.reading.layers import vectors
from geosurvey.reading.sheets import sheet_files
from geosurvey.reading.sheets.sheet import Sheet, SheetOptions, from_table, read_sheet
from geosurvey.support.errors import InputError, one_of

LONGITUDES = ("lon", "longitude", "long", "lng")
LATITUDES = ("lat", "latitude")


@dataclass(frozen=True, eq=False)
class SourceTable:
    sheet: Sheet
    shapes: np.ndarray | None = None
    crs: Any = None
    files: tuple[Path, ...] = ()
    rejected: "SourceTable | None" = None  # the rows that a supervisor rejected, which ``sheet`` is without

    def only(self, chosen: np.ndarray) -> "SourceTable":
        return replace(self, sheet=self.sheet.only(chosen), shapes=None if self.shapes is None else self.shapes[chosen])


def read_table(
    source: Source | pd.DataFrame,
    nameless: str,
    wanted: Sequence[str],
    options: SheetOptions,
    is_id: Callable[[list[str]], np.ndarray] | None = None,
    usual_layer: str | None = None,
) -> SourceTable:
    """``nameless`` is what messages call a DataFrame; ``usual_layer`` is taken without asking where a file has it."""
    if options.decimal is not None:
        one_of(options.decimal, (".", ","), "--decimal")
    table = _read(source, nameless, wanted, options, is_id, usual_layer)
    rejected = rejected_rows(table.sheet)
    if not rejected.any():
        return table
    if rejected.all():
        raise InputError(f"Every row of {table.sheet.name} was rejected in review. Export the approved submissions.")
    return replace(table.only(~rejected), rejected=table.only(rejected))


def _read(
    source: Source | pd.DataFrame,
    nameless: str,
    wanted: Sequence[str],
    options: SheetOptions,
    is_id: Callable[[list[str]], np.ndarray] | None,
    usual_layer: str | None,
) -> SourceTable:
    if isinstance(source, pd.DataFrame):
        table, name, files = source.copy(), nameless, ()
        if table.index.name is not None and table.index.name not in table:
            table = table.reset_index()
        return _split(table, name, options, files)
    path = readable(Path(source))
    if path.suffix.lower() in (*sheet_files.WORKBOOKS, *sheet_files.TEXT_TABLES):
        return SourceTable(read_sheet(path, wanted, options, is_id), files=(path,))
    if path.suffix.lower() in RASTERS:
        raise InputError(f"{path.name} is a raster, but a table is needed here. The frame comes first in the command.")
    return _split(
        vectors.read_layer(path, options.sheet, options.choosing, usual_layer, options.encoding),
        path.name,
        options,
        (path,),
    )


def _split(table: pd.DataFrame, name: str, options: SheetOptions, files: tuple[Path, ...]) -> SourceTable:
    if not isinstance(table, gpd.GeoDataFrame) or table.active_geometry_name is None:
        return SourceTable(from_table(table, name, options), files=files)
    sheet = from_table(table.drop(columns=table.active_geometry_name), name, options)
    return SourceTable(sheet, table.geometry.to_numpy(), table.crs, files)
