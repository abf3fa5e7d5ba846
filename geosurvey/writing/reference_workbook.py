"""The workbook of a reference sample. It does not show the map's class, which would sway whoever fills it in."""

from pathlib import Path

import pandas as pd

from geosurvey.model.reference import SEEN
from geosurvey.model.sample import Sample
from geosurvey.writing.cut_settings import CutSettings
from geosurvey.writing.field_materials import field_columns
from geosurvey.writing.workbooks import write_workbook

_INSTRUCTIONS = [
    "Go to each point, or look at it in imagery that is better than the map's. Do not look at the map itself.",
    f"Under {SEEN}, write the class that is really there, by the map's codes or names, or any other.",
    f"Leave {SEEN} empty where you cannot tell, and say why in notes. Never move to a point that is easier to reach.",
    "Do not delete rows or change the grey columns: the estimate needs them.",
]
_RESERVES = "Visit a reserve only when a point of its stratum is lost. Take reserves in order, from 1."


def write_reference_workbook(sample: Sample, path: Path) -> None:
    table, (place, filling) = sample.table, field_columns(sample, CutSettings())
    front = [name for name in ("unit_id", "cluster", "reserve") if name in table]
    hidden = [name for name in table if name not in front and name not in filling]
    points = pd.concat([table[front], pd.DataFrame(place | filling, index=table.index), table[hidden]], axis=1)
    steps = pd.DataFrame({"How to fill in the points": _INSTRUCTIONS + [_RESERVES] * ("reserve" in table)})
    write_workbook(path, {"points": points, "instructions": steps}, list(filling), hidden)
