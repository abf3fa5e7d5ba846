"""A sample drawn elsewhere does not record its `--where`. This is the sign that it is of only a part of the frame."""

import numpy as np

from geosurvey.model.sample import Sample
from geosurvey.reading.frames.table_frame import TableFrame
from geosurvey.reading.sheets import cells
from geosurvey.support.errors import typed

_BY_CHANCE, _NEARLY_ALL, _ROWS_EXAMINED = 1e-4, 0.97, 20_000
_PLOTS_TRIED_FIRST = 100


def about_part_of_frame(sample: Sample) -> list[str]:
    """Where all plots agree in a column of the frame, as they would not by chance. Bare strata have their own word."""
    frame = sample.frame
    if not isinstance(frame, TableFrame) or "gs_format" in sample.columns:
        return []
    draws = len(np.unique(sample.codes("stratum", "cluster"))) if "cluster" in sample.columns else len(sample)
    some = frame.units[:: -(-frame.size // _ROWS_EXAMINED)]
    a_few = sample.keys[:: -(-len(sample) // _PLOTS_TRIED_FIRST)]
    strata, found = set(sample.columns.get("stratum", ())), []
    for column in frame.sheet.cells.columns.drop_duplicates(keep=False):
        values = frame.sheet.cells[column]
        if any(values.iloc[keys].nunique(dropna=False) > 1 for keys in (a_few, sample.keys)):
            continue
        value = cells.text(values.iloc[sample.keys[0]])
        inside = cells.texts(values.iloc[some.keys]) == value
        share = float(np.average(inside, weights=some.area))
        # The draw may have gone by number or by area, so both must speak against chance.
        if value and strata != {value} and share < _NEARLY_ALL and max(share, inside.mean()) ** draws < _BY_CHANCE:
            found.append((share, f"{column}={value}"))
    if not found:
        return []
    share, condition = min(found)
    return [
        f"Every sampled unit has {condition}, which is only {share:.0%} of the area of {frame.name}, yet area and "
        f"production are those of all of it. If the sample was drawn from that part, pass --where {typed(condition)}."
    ]
