"""What field staff take with them: a workbook to fill in, and waypoints for a GPS or a phone."""

import html
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import shapely

from geosurvey.designs.spots import draw_spots
from geosurvey.model.sample import COLUMN_ORDER, UNRANKED, Sample
from geosurvey.reading.frames.table_frame import TableFrame
from geosurvey.reading.surveys.not_crop import SHARE_COLUMN
from geosurvey.reading.surveys.samples import EYE_RANK
from geosurvey.support.choices import STATUSES
from geosurvey.support.errors import InputError, loose
from geosurvey.writing.cut_settings import SETTING_COLUMNS, CutSettings
from geosurvey.writing.workbooks import Looks, write_workbook

_FOR_STAFF = ("cut", "stratum", "cluster", "cycle", "set", "reserve", "kept", "follow_up")
_VISIT = dict.fromkeys(["status", "enumerator", "date"])
_SHOWN_UNITS = {"plot_size": "m²", "moisture": "%", "standard_moisture": "%"}  # the others have a column for theirs
_PLACE_WORDS = re.compile("village|name|farmer|owner|holder|aldea|nom$|nombre|desa$|kebele|gram", re.IGNORECASE)
_MOST_NAMES = 4
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_INSTRUCTIONS = {
    "cut": [
        "{going} Lay out the plot there, even where the crop is poor.",
        "{measuring}",
        f"If there is nothing to weigh, leave those empty and pick a status: {', '.join(STATUSES[1:])}.",
        "Failed means sown, but with nothing to harvest. Not the crop means another crop, or none sown.",
        f"Write 0.5 under {SHARE_COLUMN} if only half of the unit grows the crop. Leave it empty if all of it does.",
        "Write your name under enumerator, and the day under date.",
        "Do not delete rows or change the grey columns: the estimate needs them.",
    ],
    "reserve": [
        "Cut a reserve only when a plot is lost. Take reserves in order, from 1, in the same stratum or cluster."
    ],
    "follow_up": [
        "Revisit only the rows with follow_up = 1. Fill them in like the other plots, in the same units; "
        "0 is a failed crop.",
        "Leave the other empty rows empty. Do not delete rows or change the grey columns.",
    ],
    UNRANKED: [
        "Rows with the same stratum, cycle and set are one set. Look at every unit in it; cut nothing yet.",
        f"Write 1 under {EYE_RANK} for the unit you expect to yield least, 2 for the next, and so on, with no ties.",
        "Do not delete rows or change the grey columns.",
    ],
}


def plot_locations(sample: Sample) -> np.ndarray:
    """For each row of the sample's table, where to cut, in the frame's CRS."""
    return (draw_spots(sample, 1)[0] if sample.spots is None else sample.spots).reshape(-1, 2)


def field_columns(sample: Sample, settings: CutSettings) -> tuple[dict[str, Any], dict[str, Any]]:
    """Where to cut, and what to fill in there. The workbook and the sample layer both have these columns."""
    table, frame, points = sample.table, sample.frame, plot_locations(sample)
    gathered = [name for name in table if name not in ("unit_id", "cut", *COLUMN_ORDER)]
    harvest = {name: table[name] for name in gathered} or settings.columns | {SHARE_COLUMN: np.nan} | _VISIT
    filling = {EYE_RANK: table.get(EYE_RANK)} if sample.design == UNRANKED else harvest | {"notes": None}
    if not frame.has_map:
        place = {}
    elif frame.ground.on_earth:
        place = dict(zip(("plot_lat", "plot_lon"), frame.ground.lonlat(points).round(7).T[::-1]))
    else:
        place = dict(zip(("plot_x", "plot_y"), points.T))
    return place, filling


def write_field_workbook(sample: Sample, path: Path, settings: CutSettings) -> None:
    table = sample.table
    place, filling = field_columns(sample, settings)
    to_fill = [name for name in filling if name not in SETTING_COLUMNS]
    front = table[["unit_id", *(name for name in _FOR_STAFF if name in table)]]
    names = place_names(sample, *filling, *place)
    hidden = [name for name in table if name not in front and name not in filling]
    plots = pd.concat([front, pd.DataFrame(names | place | filling, index=table.index), table[hidden]], axis=1)
    topics = [UNRANKED] if sample.design == UNRANKED else [name for name in _INSTRUCTIONS if name in table]
    topics = topics if {UNRANKED, "follow_up"} & set(topics) else ["cut", *topics]
    lines = [
        line.format(going=_going(sample, list(place)), measuring=settings.instruction)
        for topic in topics
        for line in _INSTRUCTIONS[topic]
    ]
    steps = pd.DataFrame({"How to fill in the plots": lines})
    write_workbook(path, {"plots": plots, "instructions": steps}, to_fill, hidden, _looks(settings, plots))


def _looks(settings: CutSettings, plots: pd.DataFrame) -> Looks:
    """A number that seems wrong gets only a warning, since it may be a code."""
    if "yield_unit" not in plots or "status" not in plots:
        return Looks()

    def between(low: float, high: float, prompt: str) -> dict[str, Any]:
        rule = {"validate": "decimal", "criteria": "between", "minimum": low, "maximum": high}
        return rule | {"input_message": prompt[:255], "error_message": prompt[:255], "error_type": "warning"}

    rules = {
        "status": {"validate": "list", "source": list(STATUSES)},
        "yield": between(0, 1e9, f"In {settings.units}."),
        "weight": between(0, 1e9, f"In {settings.weight_unit}."),
        "plot_size": between(0.1, 10_000, "In square metres: 25 for 5 by 5 metres."),
        "moisture": between(3, 60, "In percent: 14, not 0.14."),
        SHARE_COLUMN: between(0, 1, "0.5 if half of the unit grows the crop."),
    }
    return Looks(header_units=_SHOWN_UNITS, validations=rules)


def has_spots(sample: Sample) -> bool:
    """Whether staff are sent to a point, or must pick one in a village."""
    frame = sample.frame
    return frame.has_map and bool(sample.spots is None or shapely.area(frame.shapes(sample.keys[:1]))[0] > 0)


def _going(sample: Sample, place: list[str]) -> str:
    each = "" if sample.spots is None else "Each row is one cut. "
    if has_spots(sample):
        return f"{each}Go to {', '.join(place)}: a random point in the unit."
    return f"{each}Pick a field of the crop at random, the larger the likelier, and a random point in it."


def place_names(sample: Sample, *taken: str) -> dict[str, np.ndarray]:
    """The frame's few columns that help staff find a field: village and names first, then others that hold words."""
    frame = sample.frame
    if not isinstance(frame, TableFrame):
        return {}
    ours = (
        *taken,
        *sample.table,
        *COLUMN_ORDER,
        *_VISIT,
        frame.id_column,
        "imputed",
        "notes",
        "fid",
        "geom",
        "geometry",
    )
    rows, names = frame.sheet.only(sample.keys[sample.table_rows]), pd.Index(map(loose, frame.sheet.cells.columns))
    free = rows.cells.columns[~names.duplicated(keep=False) & ~names.isin(list(map(loose, ours)))]
    columns = {str(name): rows.text(str(name)) for name in free}
    wordy = [name for name, texts in columns.items() if any(text[:1].isalpha() for text in texts)]
    telling = [name for name in columns if _PLACE_WORDS.search(name) and (name in wordy or loose(name) == "village")]
    return {name: columns[name] for name in list(dict.fromkeys([*telling, *wordy]))[:_MOST_NAMES]}


def write_waypoints(sample: Sample, path: Path, title: str) -> None:
    """GPX or KML, by the file's ending. After a follow-up is drawn, only the plots to revisit."""
    sample.frame.require_map("A file of waypoints", "Write a workbook instead")
    if not sample.frame.ground.on_earth:
        raise InputError(f"Waypoints need to know where on Earth {sample.frame.name} is. Name its CRS with --crs.")
    sample = sample.only(sample.columns.get("follow_up", np.ones(len(sample))) > 0)
    places = sample.frame.ground.lonlat(plot_locations(sample))
    is_gpx = path.suffix.lower() == ".gpx"
    if is_gpx:
        root = parent = ElementTree.Element(
            "gpx", version="1.1", creator="geosurvey", xmlns="http://www.topografix.com/GPX/1/1"
        )
    else:
        root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
        parent = _child(root, "Document")
        _child(parent, "name", title)
    for row, (lon, lat) in zip(sample.table.to_dict("records"), places):
        name = str(row["unit_id"]) + (f" cut {row['cut']}" if "cut" in row else "")
        name += f" (reserve {row['reserve']})" if row.get("reserve") else ""
        about = ", ".join(f"{column} {row[column]}" for column in _FOR_STAFF[1:5] if column in row)
        spot = _child(parent, "wpt", lat=f"{lat:.8f}", lon=f"{lon:.8f}") if is_gpx else _child(parent, "Placemark")
        _child(spot, "name", name)
        # Viewers show a description as HTML, so it is escaped once more.
        _child(spot, "desc" if is_gpx else "description", html.escape(about))
        if not is_gpx:
            _child(_child(spot, "Point"), "coordinates", f"{lon:.8f},{lat:.8f}")
    ElementTree.indent(root)
    path.write_bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def _child(parent: ElementTree.Element, tag: str, text: str = "", **attributes: str) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag, attributes)
    element.text = _NOT_XML.sub("\ufffd", text)
    return element
