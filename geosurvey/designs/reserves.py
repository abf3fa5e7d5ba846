"""Reserve units: drawn with the sample, held back at random, and released in order.

The design draws n + R units, and R of them are set aside in random order. The sample plus its first k reserves is
then itself a probability sample, in which every unit's chance has grown by (n + k)/n. So a reserve never stands in
for a lost plot: it joins the sample, and the lost plot stays in it as missing. Certain units count in neither n nor k.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geosurvey.designs.pool import Selection
from geosurvey.model.sample import Sample
from geosurvey.support.errors import counted, listing
from geosurvey.support.groups import members


def hold_back(
    rows: np.ndarray,
    probabilities: np.ndarray,
    n: int,
    rng: np.random.Generator,
    certain: np.ndarray | None = None,
    keep: Callable[[np.ndarray, int], np.ndarray] | None = None,
) -> Selection:
    """Split drawn rows into n for the field and numbered reserves. ``keep`` picks so many of some rows, evenly."""
    reserve = np.zeros(len(rows), np.int64)
    if len(rows) > n:
        free = np.arange(len(rows)) if certain is None else np.flatnonzero(~certain)
        wanted = n - (len(rows) - len(free))
        kept = keep(rows[free], wanted) if keep else rng.choice(len(free), wanted, replace=False)
        reserve[rng.permutation(np.delete(free, kept))] = np.arange(1, len(rows) - n + 1)
        probabilities = probabilities.copy()
        probabilities[free] *= wanted / len(free)
    return {"row": rows, "incl_prob": probabilities, "reserve": reserve}


def release(sample: Sample, values: np.ndarray) -> tuple[Sample, np.ndarray, list[str]]:
    """The plots that went to the field: in each stratum or cluster, the reserves up to the last one with a value."""
    if "reserve" not in sample.columns:
        return sample, values, []
    order, probabilities = sample.columns["reserve"], sample.columns["incl_prob"].copy()
    released = order == 0
    for rows in members(sample.codes("stratum", "cluster")).values():
        last = order[rows][~np.isnan(values[rows])].max(initial=0)
        released[rows] = order[rows] <= last
        free = rows[released[rows] & (probabilities[rows] < 1)]
        probabilities[free] *= len(free) / max(int((order[free] == 0).sum()), 1)
    used, warnings = released & (order > 0), []
    if used.any():
        warnings.append(f"{counted(int(used.sum()), 'reserve')} joined the sample; lost plots still count as missing.")
    if (skipped := used & np.isnan(values)).any():
        warnings.append(
            f"Reserves were used out of order: {listing(sample.frame.ids(sample.keys[skipped]))} came earlier but "
            "have no value, and count as missing. Choosing among reserves can bias the estimate."
        )
    columns = {name: column for name, column in sample.columns.items() if name != "reserve"}
    sample = replace(sample, columns=columns | {"incl_prob": np.minimum(probabilities, 1)})
    return sample.only(released), values[released], warnings
