"""Several layers or worksheets as one table."""

import pandas as pd

from geosurvey.support.errors import listing, loose

ALL = "all"


def stacked(tables: dict[str, pd.DataFrame], source: str, notes: list[str]) -> pd.DataFrame:
    """Rows one after the other, with a column ``layer`` that says where each came from."""
    spelling: dict[str, str] = {}
    for table in tables.values():
        spelling = {loose(name): name for name in table.columns} | spelling
    column = "layer"
    while loose(column) in spelling:
        column = f"source_{column}"
    if column != "layer":
        notes.append(f"{source} has a column 'layer' of its own, so the layers' names are in {column!r}.")
    parts = []
    for name, table in tables.items():
        if len({loose(title) for title in table.columns}) == len(table.columns):
            table = table.rename(columns=lambda title: spelling[loose(title)])
        parts.append(table.loc[:, ~table.columns.duplicated(keep=False)].assign(**{column: name}))
    notes.append(f"{source}: {listing(tables, 12)} were read together; rows are numbered on from one to the next.")
    return pd.concat(parts, ignore_index=True)
