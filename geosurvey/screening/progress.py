"""Which plots have come back, and which reserves to release."""

import numpy as np
import pandas as pd

from geosurvey.model.records import Records
from geosurvey.model.sample import Sample
from geosurvey.support.errors import counted, listing
from geosurvey.support.groups import combined

RECEIVED, LOST, OUTSTANDING, RELEASE, RESERVE = "received", "lost", "outstanding", "release", "reserve"


def plot_states(sample: Sample, records: Records) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Each unit's state, its number of cuts so far, and warnings.

    A plot is received with its first cut, and lost once all its cuts are. Each lost plot releases the next reserve of
    its stratum or cluster. A unit that is not the crop is an answer, and releases none.
    """
    plot = pd.Index(sample.keys).get_indexer(records.key)
    plot, records, size = plot[plot >= 0], records[plot >= 0], len(sample)
    received = np.bincount(plot, records.received, size) > 0
    once = ~pd.Index(combined(plot, records.cut, records.lost)).duplicated()
    # Where rows are not numbered cuts, one visit in vain stands for the unit.
    planned = sample.options.get("cuts", 1) if (records.cut != "").any() else 1
    lost = ~received & (np.bincount(plot, records.lost & once, size) >= planned)
    order, group = sample.columns.get("reserve", np.zeros(size, np.int64)), sample.codes("stratum", "cluster")
    last_used = pd.Series(np.where(received | lost, order, 0)).groupby(group).transform("max").to_numpy()
    needed = np.bincount(group, lost)[group]
    states = np.select(
        [received, lost, order <= last_used, order <= needed], [RECEIVED, LOST, OUTSTANDING, RELEASE], RESERVE
    )
    warnings = []
    if (skipped := (states == OUTSTANDING) & (order > 0)).any():
        warnings.append(
            f"Reserves were used out of order. Cut {listing(sample.frame.ids(sample.keys[skipped]))} too, or they "
            "will count as missing."
        )
    if order.any() and (short := int(np.maximum(np.bincount(group, lost) - np.bincount(group, order > 0), 0).sum())):
        warnings.append(f"No reserve is left for {counted(short, 'lost plot')}.")
    is_cut = records.received & ~pd.Index(combined(plot, records.cut, records.received)).duplicated()
    is_cut |= records.received & (records.cut == "") & (records.picking == "")
    return states.astype(object), np.bincount(plot, is_cut, size).astype(np.int64), warnings


def tally(plots: pd.DataFrame, column: str) -> pd.DataFrame:
    """The counts for each name in a column of ``plots``. Reserves that wait are not yet in the sample."""
    state = plots["state"]
    counts = {"n_sampled": state.isin([RECEIVED, LOST, OUTSTANDING])}
    counts |= {f"n_{name}": state == name for name in (RECEIVED, LOST, OUTSTANDING)}
    counts |= {"n_cuts": plots["n_cuts"], "n_flagged": plots["findings"] != ""}
    table = pd.DataFrame(counts).groupby(plots[column].rename(column)).sum()
    return table[table["n_sampled"] > 0].reset_index()
