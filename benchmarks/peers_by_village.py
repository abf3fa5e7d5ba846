"""A mean and error for each village, by other tools: python peers_by_village.py svy|pandas FRAME CUTS TARGET"""

import sys


def with_svy(frame, cuts, target):
    import polars as pl
    import svy

    units = pl.read_csv(frame).with_columns(fields=pl.len().over("village"))
    plots = pl.read_csv(cuts).join(units, on="unit_id").with_columns(weight=pl.col("fields") / pl.len().over("village"))
    design = svy.Design(stratum="village", wgt="weight", pop_size="fields")
    svy.Sample(data=plots, design=design).estimation.mean(y="value", by="village").to_polars().write_csv(target)


def with_pandas(frame, cuts, target):
    """The floor: reading the two files and writing the table, with next to no statistics."""
    import pandas as pd

    village, plots = pd.read_csv(frame)["village"], pd.read_csv(cuts)
    plots["value"].groupby(village[plots["unit_id"]].to_numpy()).agg(["mean", "sem"]).to_csv(target)


if __name__ == "__main__":
    globals()[f"with_{sys.argv[1]}"](*sys.argv[2:])
