"""Parquet, with or without geometry. The GDAL that comes with pyogrio does not read it."""

from pathlib import Path

import geopandas as gpd
import pandas as pd

from geosurvey.support import limits

PARQUET = (".parquet", ".geoparquet")


def describe(path: Path) -> tuple[int, bool]:
    """The number of rows, and whether they have geometry."""
    from pyarrow import parquet

    with path.open("rb") as file:
        about = parquet.read_metadata(file)
    return about.num_rows, b"geo" in (about.metadata or {})


def read_parquet(path: Path) -> pd.DataFrame:
    rows, has_geometry = describe(path)
    limits.within(rows, limits.VECTOR_UNITS, f"Features in {path.name}", "Split it.")
    with path.open("rb") as file:
        table = gpd.read_parquet(file) if has_geometry else pd.read_parquet(file)
    if has_geometry and table.has_z.any():
        table = table.set_geometry(table.force_2d())
    return table.reset_index(drop=table.index.name is None or table.index.name in table)
