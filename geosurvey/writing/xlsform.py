"""The sample as an XLSForm, for ODK Collect and KoboCollect.

One submission is one cut, and no question is in a group or a repeat. Every export is then one flat table with the
workbook's columns, even Kobo's CSV, which leaves repeats out. `reading.forms.own_form` knows its labels.
"""

import hashlib
import re
from pathlib import Path

import numpy as np
import pandas as pd

from geosurvey.model.reference import SEEN
from geosurvey.model.sample import UNRANKED, Sample
from geosurvey.reading.forms.own_form import MARK, choice_name
from geosurvey.reading.surveys import statuses
from geosurvey.reading.surveys.measurements import square_metres
from geosurvey.reading.surveys.not_crop import SHARE_COLUMN
from geosurvey.reading.surveys.odd_values import BEST_TONNES
from geosurvey.reading.surveys.recorded import USUAL_TONNES
from geosurvey.support.choices import KILOGRAMS, STATUSES, TONNES_PER_HECTARE
from geosurvey.support.errors import InputError
from geosurvey.writing.cut_settings import CutSettings
from geosurvey.writing.field_materials import has_spots, place_names, plot_locations
from geosurvey.writing.workbooks import write_workbook

Row = dict[str, str]

_NEAR = 20  # metres, as the default of --tolerance
_MOISTURE = (3, 60)
_EARTH_DIAMETER = 12_742_000
_COLUMNS = ("type", "name", "label", "hint", "required", "relevant", "constraint", "constraint_message")
# Collect reads labels as Markdown and HTML, and the converter fills in ${...}. They escape these differently or not at
# all, so a sign that could start one is shown in its full-width form.
_MARKUP = re.compile(r"[<\\`]|\$(?=\{)|&(?=#?\w+;)|\](?=\()|^#|\*(?=.*\*)|_(?=.*_)")
_UNPRINTABLE = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ufffe\uffff]+")


def _is(*said: str) -> str:
    return " or ".join(f"${{status}} = '{status.replace(' ', '_')}'" for status in said)


_CUT, _VISITED = _is(statuses.CUT), _is(statuses.CUT, statuses.FAILED, statuses.NOT_THE_CROP)


def check_form(sample: Sample, settings: CutSettings) -> None:
    if sample.design == UNRANKED:
        raise InputError("--form is for cutting, and these are sets to rank. Ask for it later, with --ranks.")
    if SEEN in sample.columns:
        raise InputError("--form is for cutting, and a reference sample is only looked at. Use its workbook or layer.")
    if "follow_up" in sample.columns:
        raise InputError("A follow-up is recorded beside the first visits' yields, in its workbook. Leave out --form.")
    if settings.units not in TONNES_PER_HECTARE:
        raise InputError(
            f"The form records weights, which cannot be turned into {settings.units!r}. Give --units one of "
            f"{', '.join(TONNES_PER_HECTARE)}."
        )


def write_form(sample: Sample, path: Path, settings: CutSettings, title: str) -> None:
    cuts = 1 if sample.spots is None else sample.spots.shape[1]
    located = has_spots(sample) and sample.frame.ground.on_earth
    questions = [*_arrival(sample, cuts, located), *_visit(located), *_weighing(settings), *_closing(cuts, located)]
    survey, choices = pd.DataFrame(questions), pd.DataFrame(_choices(sample, cuts, located))
    survey = survey[[*_COLUMNS, *survey.columns.difference(_COLUMNS)]]
    # A server keeps one form for each id, and wants a new version whenever the form changes.
    about = {
        "form_title": as_label(title),
        "form_id": "cuts_" + _digest(sample.table.to_csv()),
        "version": "v" + _digest(survey.to_csv() + choices.to_csv() + title),
        "instance_name": "concat(${unit_id}, ' ', " + "${cut}, ' ', " * (cuts > 1) + "${status})",
    }
    write_workbook(path, {"survey": survey, "choices": choices, "settings": pd.DataFrame([about])})


def as_label(text: str) -> str:
    """
    >>> as_label("F_01, Rampur & Sons"), as_label("${a} <b> *c*")
    ('F_01, Rampur & Sons', '＄{a} ＜b> ＊c*')
    """
    return _MARKUP.sub(lambda sign: chr(ord(sign[0]) + 0xFEE0), _UNPRINTABLE.sub(" ", text).strip())


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:10]


def _question(kind: str, name: str, label: str, hint: str = "", **more: str) -> Row:
    return {"type": kind, "name": name, "label": label} | ({"hint": hint} if hint else {}) | more


def _calculated(name: str, formula: str, **more: str) -> Row:
    return {"type": "calculate", "name": name, "calculation": formula} | more


def _arrival(sample: Sample, cuts: int, located: bool) -> list[Row]:
    """Who, when and which plot; and where its spot is."""
    reserves = " Cut a reserve only when the office releases it." * ("reserve" in sample.columns)
    rows = [
        _question("text", "enumerator", "Enumerator", "Your name", required="yes", default="${last-saved#enumerator}"),
        _question("date", "date", "Date", required="yes", default="today()", constraint=". <= today()")
        | {"constraint_message": "The date cannot be in the future."},
        _question("select_one plots", "plot", "Plot", f"Type part of its id or village.{reserves}", required="yes")
        | {"appearance": "minimal autocomplete"},
        _calculated("unit_id", "${plot}"),
    ]
    if cuts > 1:
        hint = f"Send one form for each of the {cuts} cuts, also for one that could not be made."
        rows.append(_question("select_one cuts", "cut", "Cut", hint, required="yes"))
    if not located:
        going = "Go to the spot given in the workbook."
        choosing = "Pick a field of the crop at random, the larger the likelier, and a random point in it."
        return [*rows, _question("note", "directions", going if has_spots(sample) else choosing)]
    spot = "name = concat(${plot}, '.', ${cut})" if cuts > 1 else "name = ${plot}"
    going = "Go to latitude ${plot_lat}, longitude ${plot_lon}. Lay out the cut there, even where the crop is poor."
    return [
        *rows,
        *(_calculated(f"plot_{axis}", f"instance('spots')/root/item[{spot}]/{axis}") for axis in ("lat", "lon")),
        _question("note", "directions", going),
        _question("select_one spots", "spot", "Spot", "Open the map to see the spot and yourself.", appearance="map")
        | {"choice_filter": spot},
    ]


def _visit(located: bool) -> list[Row]:
    meanings = "Failed: sown, but nothing to harvest. Not the crop: another crop, or none was sown."
    rows = [
        _question("select_one statuses", "status", "Status", meanings, required="yes"),
        _question("geopoint", "position", "Position", "Stand at the cut.", required=_VISITED),
    ]
    if not located:
        return rows
    # The haversine formula: distance() takes two points only in recent versions of the apps.
    lat, lon = (f"number(selected-at(${{position}}, {place}))" for place in (0, 1))
    north, east = (
        f"pow(sin(({own} - ${{plot_{axis}}}) * pi() div 360), 2)" for own, axis in ((lat, "lat"), (lon, "lon"))
    )
    narrowing = f"cos({lat} * pi() div 180) * cos(${{plot_lat}} * pi() div 180)"
    metres = f"round({_EARTH_DIAMETER} * asin(sqrt({north} + {narrowing} * {east})), 0)"
    placed, advice = "${position} != ''", f"If that is over {_NEAR} m, walk to the spot and take the position again."
    return [
        *rows,
        _calculated("distance", metres, relevant=placed),
        _question("note", "distance_note", "You are ${distance} m from the spot.", advice, relevant=placed),
    ]


def _weighing(settings: CutSettings) -> list[Row]:
    """The settings are calculated fields, so that every export carries them."""
    unit, asked = settings.weight_unit, {"required": "yes", "relevant": _CUT}
    rows = [
        _calculated(MARK, "1"),
        _calculated("yield_unit", f"'{settings.units}'"),
        _calculated("weight_unit", f"'{unit}'"),
    ]
    if settings.plot_size is None:
        limits = {"constraint": ". >= 0.1 and . <= 10000", "constraint_message": "From 0.1 to 10,000 square metres."}
        rows.append(_question("decimal", "plot_size", "Plot size (m²)", "25 for 5 by 5 metres", **asked, **limits))
    else:
        rows.append(_calculated("plot_size", _literal(square_metres(settings.plot_size))))
    tonnes = f"* {_literal(KILOGRAMS[unit] * 10)} div ${{plot_size}}"
    rows.append(
        _question(
            "decimal", "weight", f"Weight ({unit})", "Of the harvest from ${plot_size} m², without the bag", **asked
        )
        | {"constraint": f". > 0 and . {tonnes} <= {BEST_TONNES}"}
        | {"constraint_message": f"No crop gives that. Write it in {unit}; if there was nothing, the status is Failed."}
    )
    if settings.driage is None:
        low, high = _MOISTURE
        limits = {"constraint": f". >= {low} and . <= {high}", "constraint_message": f"From {low} to {high} percent."}
        rows.append(_question("decimal", "moisture", "Moisture (%)", "Write 14, not 0.14", **asked, **limits))
        rows.append(_calculated("standard_moisture", _literal(settings.standard_moisture)))
    else:
        rows.append(_calculated("driage", _literal(float(settings.driage))))
    per_tonne = 1 / TONNES_PER_HECTARE[settings.units]
    unusual = f"${{weight}} {tonnes} < {USUAL_TONNES[0]} or ${{weight}} {tonnes} > {USUAL_TONNES[1]}"
    return [
        *rows,
        _calculated("as_weighed", f"round(${{weight}} {tonnes} * {_literal(per_tonne)}, 2)", relevant=_CUT),
        _question("note", "yield_note", f"That is ${{as_weighed}} {settings.units}, as weighed.", relevant=_CUT),
        _question("acknowledge", "weighed_again", "That is unusual. I have weighed it again.", required="yes")
        | {"relevant": f"{_CUT} and ({unusual})"},
    ]


def _closing(cuts: int, located: bool) -> list[Row]:
    """With several spots, those outside the crop give the unit's share."""
    share = _question(
        "decimal", SHARE_COLUMN, "Crop share", "Only if just a part of the unit grows the crop: 0.5 for half"
    )
    share |= {"relevant": f"not({_is(statuses.NOT_THE_CROP)})", "constraint": ". > 0 and . <= 1"}
    share |= {"constraint_message": "Above 0 and at most 1."}
    needed = _is(statuses.NOT_REACHED) + f" or (({_VISITED}) and ${{distance}} > {_NEAR})" * located
    why = "Say why, if the plot was not reached" + " or the cut is far from its spot" * located
    return [
        *[share] * (cuts == 1),
        _question("image", "photo", "Photo", "Of the cut, or of the field", parameters="max-pixels=1280"),
        _question("text", "notes", "Notes", why, required=needed),
    ]


def _literal(number: float) -> str:
    """XPath has no exponents."""
    return np.format_float_positional(float(number), precision=10, trim="-")


def _choices(sample: Sample, cuts: int, located: bool) -> list[Row]:
    table, first = sample.table, range(0, len(sample) * cuts, cuts)
    ids = [str(unit) for unit in table["unit_id"]]
    about = [
        *place_names(sample).values(),
        *(table[name].to_numpy() for name in ("cluster", "stratum") if name in table),
    ]
    reserve, labels = table["reserve"].to_numpy() if "reserve" in table else np.zeros(len(table)), {}
    for row in first:
        words = dict.fromkeys([ids[row], *(str(column[row])[:40] for column in about)])
        labels[ids[row]] = as_label(", ".join(filter(None, words)) + f" (reserve {reserve[row]})" * bool(reserve[row]))
    rows = [{"list_name": "statuses", "name": said.replace(" ", "_"), "label": said.capitalize()} for said in STATUSES]
    rows += [{"list_name": "cuts", "name": str(cut), "label": str(cut)} for cut in range(1, cuts + 1) if cuts > 1]
    rows += [{"list_name": "plots", "name": choice_name(unit), "label": label} for unit, label in labels.items()]
    for row, place in enumerate(sample.frame.ground.lonlat(plot_locations(sample)) if located else ()):
        lon, lat, cut = f"{place[0]:.7f}", f"{place[1]:.7f}", row % cuts + 1
        name, label = choice_name(ids[row]) + f".{cut}" * (cuts > 1), as_label(ids[row]) + f" cut {cut}" * (cuts > 1)
        rows.append(
            {"list_name": "spots", "name": name, "label": label, "lat": lat, "lon": lon, "geometry": f"{lat} {lon} 0 0"}
        )
    return rows
