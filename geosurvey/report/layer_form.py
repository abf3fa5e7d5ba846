"""The form in which QGIS and QField show a plot of the sample layer."""

from dataclasses import dataclass, replace

import pandas as pd

from geosurvey.model.reference import SEEN
from geosurvey.model.sample import COLUMN_ORDER
from geosurvey.support.choices import STATUSES

_LABELS = {
    "unit_id": "Unit",
    "plot_lat": "Cut at latitude",
    "plot_lon": "Cut at longitude",
    "plot_x": "Cut at x",
    "plot_y": "Cut at y",
    "reserve": "Reserve number (0 if none)",
    "kept": "In the last sample too (1 is yes)",
    "follow_up": "Revisit (1 is yes)",
    "eye_rank": "Rank (1 is the lowest)",
    "plot_size": "Plot size (m²)",
    "moisture": "Moisture (%)",
    "standard_moisture": "Standard moisture (%)",
}
_UNIT_COLUMNS = {"yield": "yield_unit", "weight": "weight_unit"}
_FOR_STAFF = ("stratum", "cluster", "cycle", "set", "reserve", "kept", "follow_up")
_HARVEST = ("{} >= 0", "If there is nothing to weigh, leave it empty and pick a status.")
_RULES = {
    "yield": _HARVEST,
    "weight": _HARVEST,
    "plot_size": ("{} > 0", "In square metres: 25 for a plot of 5 by 5 metres."),
    "moisture": ("{0} > 1 AND {0} < 100", "A percentage: write 14, not 0.14."),
    "driage": ("{0} > 0 AND {0} <= 1", "Dry weight over fresh weight, such as 0.9."),
    "crop_share": ("{0} >= 0 AND {0} <= 1", "0 if the unit does not grow the crop, 0.5 if half of it does."),
    "eye_rank": ("{0} >= 1 AND {0} = round({0})", "1, 2, 3 and so on, with no ties in a set."),
}


@dataclass(frozen=True)
class Box:
    """``rule`` is a QGIS expression that a value must meet, and ``hint`` says it in words."""

    column: str
    label: str
    hidden: bool
    editable: bool
    rule: str
    hint: str
    choices: tuple[str, ...] = ()


def boxes(table: pd.DataFrame, to_fill: list[str]) -> list[Box]:
    """One for each column. The design's are hidden or locked, since the estimate needs them as they are."""
    found = [_box(table, str(column), column in to_fill) for column in table]
    if SEEN not in to_fill:
        return found
    # A reference sample's stratum is the map's class, which would sway whoever fills it in.
    return [
        replace(box, label=box.label.replace("Cut at", "Look at"), hidden=box.hidden or box.column == "stratum")
        for box in found
    ]


def _box(table: pd.DataFrame, column: str, to_fill: bool) -> Box:
    label = _LABELS.get(column, column.replace("_", " ").capitalize())
    if _UNIT_COLUMNS.get(column) in table:
        label += f" ({table[_UNIT_COLUMNS[column]].iloc[0]})"
    hidden = column in _UNIT_COLUMNS.values() or (column in COLUMN_ORDER and column not in _FOR_STAFF)
    editable = to_fill and not hidden and column != "standard_moisture"
    rule, hint = _RULES.get(column, ("", ""))
    name = f'"{column}"'
    choices = STATUSES if column == "status" and to_fill else ()
    return Box(column, label, hidden, editable, rule and f"{name} IS NULL OR ({rule.format(name)})", hint, choices)
