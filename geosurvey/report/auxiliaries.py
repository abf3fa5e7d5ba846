"""How much each auxiliary helped, as table cells."""

from typing import Any

from geosurvey.model.estimate import Estimate
from geosurvey.report.numbers import written
from geosurvey.report.wording import Cells

MEANING = (
    "The share of the squared error in predicting a plot that an auxiliary saves: alone, and when added to all the "
    "others. Auxiliaries that repeat one another each add little. Near or below 0, it did not help."
)
_IN_A_LINE = 5


def ranked(result: Estimate) -> list[dict[str, Any]]:
    return sorted(result.auxiliaries, key=lambda row: -row["alone_percent"])


def cells(result: Estimate) -> Cells | None:
    """Columns that would say nothing are left out."""
    if not (rows := ranked(result)):
        return None
    columns = {"Auxiliary": [row["name"] for row in rows]}
    columns["Saves alone %"] = [_percent(row["alone_percent"]) for row in rows]
    if len(rows) > 1:
        columns["Adds to the others %"] = [_percent(row["added_percent"]) for row in rows]
    for title, key in (("Classes", "classes"), ("Wild values set aside", "n_set_aside")):
        if any(row[key] for row in rows):
            columns[title] = [written(row[key] or None, 0) for row in rows]
    return list(columns), [list(row) for row in zip(*columns.values())]


def in_a_line(result: Estimate) -> str:
    rows = ranked(result)
    best = ", ".join(f"{row['name']} {_percent(row['alone_percent'])}%" for row in rows[:_IN_A_LINE])
    more = f" and {len(rows) - _IN_A_LINE} more" * (len(rows) > _IN_A_LINE)
    return f"{best}{more}   (of a plot's squared prediction error, saved by each alone)"


def _percent(value: float) -> str:
    return str(round(value))
