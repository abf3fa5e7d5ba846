"""A sample remembers which part of a file was its frame, so that nobody has to say it twice."""

import json
from contextlib import suppress
from dataclasses import replace
from typing import Any

from geosurvey.model.frame import Frame, Source
from geosurvey.reading import conditions
from geosurvey.reading.sheets.sheet import Sheet, SheetOptions
from geosurvey.reading.tables import read_table
from geosurvey.support.choices import SHARES
from geosurvey.support.errors import InputError

Selection = dict[str, Any]  # arguments of `read_frame`


def as_drawn(frame: Frame, sheet: Sheet) -> Frame:
    """The frame with the ``--where`` and the crop shares that the sheet's design columns record."""
    recorded = recorded_selection(sheet)
    reading = with_recorded(frame.reading, recorded)
    if reading == frame.reading or frame.read_again is None:
        return frame
    hashes = sheet.text("frame_hash") if sheet.has("frame_hash") else ()
    if any(text.startswith(frame.fingerprint) for text in set(hashes)):
        return frame if frame.doubt is None else replace(frame, doubt=None)
    read_again = frame.read_again
    try:
        return frame.remembered(("as drawn", json.dumps(reading)), lambda: read_again(**reading))
    except InputError as error:
        if frame.selection:
            sheet.warnings.append(f"The sample was drawn with {described(recorded)}, which no longer fits: {error}")
            return frame
        raise InputError(
            f"{sheet.name} was drawn with {described(recorded)}, which does not fit this frame. {error} Use the frame "
            "of the draw, or say which part of this one is meant with --where."
        ) from None


def with_recorded(given: Selection, recorded: Selection) -> Selection:
    """What is given now stands, and the record speaks for every other column."""
    where = conditions.replacing(recorded.get("where"), given.get("where"))
    shares = {} if given.get("area") else {name: recorded[name] for name in ("area", "area_unit") if name in recorded}
    return given | shares | ({"where": where} if where else {})


def recorded_selection(sheet: Sheet) -> Selection:
    found: list[Selection] = []
    for text in dict.fromkeys(sheet.text("gs_options")) if sheet.has("gs_options") else ():
        with suppress(ValueError, AttributeError):  # a record that was cut short or typed over
            options = json.loads(text)
            shares = ("area", "area_unit") if options.get("area_unit") in list(SHARES) else ()
            found.append({name: options[name] for name in ("where", *shares) if name in options})
    if any(each != found[0] for each in found):
        raise InputError(
            f"{sheet.name} mixes samples of different frames ({described(found[0])}; "
            f"{described(next(each for each in found if each != found[0]))}). Keep one with --survey-where."
        )
    return found[0] if found else {}


def selection_in(source: Source, encoding: str | None) -> Selection:
    """Before there is a frame to read the file against. Any fault in it is reported when it is read in earnest."""
    with suppress(InputError):
        table = read_table(
            source, "the sample", ["gs_options", "unit_id"], SheetOptions(encoding=encoding), usual_layer="sample"
        )
        return recorded_selection(table.sheet)
    return {}


def described(selection: Selection) -> str:
    shares = [f"--area {selection['area']} --area-unit {selection['area_unit']}"] if "area" in selection else []
    return " ".join([conditions.as_flags(selection.get("where", ())), *shares]).strip() or "no --where"
