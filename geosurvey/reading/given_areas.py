"""``--crop-area``: one class's area and error, from a result of `area` or from a table like it."""

import os
import re
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from geosurvey.model.area_estimate import WHOLE, AreaEstimate
from geosurvey.model.frame import Frame, Labels, Source
from geosurvey.model.given_area import GivenArea
from geosurvey.reading.conditions import parse
from geosurvey.reading.records import read_record
from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.sheet import Sheet, SheetOptions
from geosurvey.reading.tables import SourceTable, read_table
from geosurvey.support.choices import HECTARES
from geosurvey.support.errors import InputError, listing, suggest, typed
from geosurvey.support.spelling import relaxed

AreaSource: TypeAlias = Source | pd.DataFrame | AreaEstimate
CropArea: TypeAlias = AreaSource | tuple[AreaSource, Any]

_WITH_CLASS = re.compile(r"(.+?\.\w{3,7})=(.+)", re.DOTALL)
_MOSTLY = 0.95
_FAR = 2  # times the frame's own area


def read_crop_area(given: CropArea, frame: Frame, domains: Labels | None) -> GivenArea:
    """``given`` is ``FILE=CLASS``, or a pair of a source and a class. The class may be left to the frame's --where."""
    source, wanted = given if isinstance(given, tuple) else (given, None)
    if isinstance(source, str | os.PathLike) and not os.path.exists(source):
        source, wanted = found.groups() if (found := _WITH_CLASS.fullmatch(os.fspath(source))) else (source, wanted)
    table = _table(source)
    if absent := [name for name in ("area", "area_std_error") if not table.sheet.has(name)]:
        raise InputError(
            f"{table.sheet.name} lacks the column {listing(absent)}. --crop-area takes what geosurvey area saved as "
            ".csv, .xlsx, .gpkg or .json, or a table with area and area_std_error."
        )
    sheet, name = _of_class(table.sheet, None if wanted is None else cells.text(wanted), frame, source)
    rows, warnings = _rows(sheet, domains)
    areas, errors = sheet.numbers("area")[rows], sheet.numbers("area_std_error")[rows]
    if not (areas[0] > 0 and errors[0] >= 0 and (areas >= 0).all()) or (errors < 0).any():
        raise InputError(
            f"{sheet.name} does not give {f'class {name}' if name else 'the crop'} a positive area with a standard "
            "error, or has a negative one. Correct it; write 0 for the error of an area that is known exactly."
        )
    unit = _unit(sheet, frame)
    ratio = areas[0] * HECTARES.get(unit, np.nan) / (frame.area * HECTARES.get(frame.area_unit, np.nan))
    if frame.is_complete and not 1 / _FAR <= np.nan_to_num(ratio, nan=1) <= _FAR:
        warnings.append(
            f"The crop area of {sheet.name} is {ratio:.2g} times the frame's. Check that both are the same crop and "
            "region: the yield found in the frame is applied to all of that area."
        )
    if frame.is_complete and sheet.has("producers_accuracy"):
        found = sheet.numbers("producers_accuracy")[rows[0]]
        warnings += [
            f"By {sheet.name}, the map misses {1 - found:.0%} of the crop. If the plots were drawn only where the "
            "map has it, and the crop that it misses yields less, production is too high beyond its interval."
        ] * bool(found < _MOSTLY)
    described = sheet.name + (f", class {name}" if name else "")
    return GivenArea(areas, errors, unit, described, table.files, (*sheet.warnings, *warnings))


def _table(source: AreaSource) -> SourceTable:
    wanted, options, name = ["area_std_error", "area", "class"], SheetOptions(), "the table of areas"
    if isinstance(source, AreaEstimate):
        return read_table(source.table, name, wanted, options)
    if isinstance(source, pd.DataFrame) or Path(source).suffix.lower() != ".json":
        return read_table(source, name, wanted, options, usual_layer="areas")
    record = read_record(Path(source))
    try:
        parts: list[dict[str, Any]] = [record | {"domain": WHOLE}, *record["domains"]]
        rows = [
            row | {"domain": each["domain"], "area_unit": record["area_unit"]}
            for each in parts
            for row in each["classes"]
        ]
    except (KeyError, TypeError):
        raise InputError(f"{source} is not what geosurvey area --json prints. Save that, or its table.") from None
    return SourceTable(read_table(pd.DataFrame(rows), Path(source).name, wanted, options).sheet, files=(Path(source),))


def _of_class(sheet: Sheet, wanted: str | None, frame: Frame, source: AreaSource) -> tuple[Sheet, str | None]:
    if not sheet.has("class"):
        if wanted is not None:
            raise InputError(f"{sheet.name} has no column 'class' in which to find {wanted!r}. Name only the file.")
        return sheet, None
    texts = sheet.text("class")
    names = {relaxed(name): name for name in texts}
    if wanted is None:
        kept = {relaxed(each.values) for each in parse(frame.selection.get("where")) if each.sign == "="}
        if len(likely := names.keys() if len(names) == 1 else kept & names.keys()) != 1:
            file = os.fspath(source) if isinstance(source, str | os.PathLike) else "FILE"
            raise InputError(
                f"{sheet.name} has the classes {listing(names.values(), 20)}. Say which is the crop, as in --crop-area "
                f"{typed(f'{file}={texts[0]}')}."
            )
        wanted = names[next(iter(likely))]
    if relaxed(wanted) not in names:
        raise InputError(f"{sheet.name} has no class {wanted!r}. {suggest(wanted, names.values())}")
    return sheet.only(np.array([relaxed(text) == relaxed(wanted) for text in texts])), names[relaxed(wanted)]


def _rows(sheet: Sheet, domains: Labels | None) -> tuple[np.ndarray, list[str]]:
    """The whole's row, and then each domain's."""
    written = sheet.text("domain") if sheet.has("domain") else np.full(len(sheet), "", object)
    names = pd.Index([WHOLE if relaxed(text) in ("", WHOLE) else text for text in written])
    sheet.refuse(
        names.duplicated(keep=False), "a domain is listed twice", "Keep one row for each, and one for the whole."
    )
    if WHOLE not in names:
        raise InputError(f"{sheet.name} has no row for the whole. Add one with an empty domain.")
    loosely = {relaxed(name): place for place, name in enumerate(names)}
    wanted = [WHOLE, *(domains.names if domains else ())]
    rows = np.array([names.get_loc(name) if name in names else loosely.get(relaxed(name), -1) for name in wanted])
    if domains and (rows < 0).any():
        raise InputError(
            f"{sheet.name} has no area for the domain {listing(np.array(wanted)[rows < 0])}. Run geosurvey area "
            "with the same --by, or leave --by out here."
        )
    beyond = np.delete(np.arange(len(sheet)), rows) if domains else np.empty(0, int)
    beyond = beyond[sheet.numbers("area")[beyond] > 0]
    if not len(beyond):
        return rows, []
    return rows, [
        f"{sheet.name} has crop in {listing(names[beyond])}, where the frame has none. It counts in the whole."
    ]


def _unit(sheet: Sheet, frame: Frame) -> str:
    units = {relaxed(text) for text in sheet.text("area_unit")} - {""} if sheet.has("area_unit") else set()
    if len(units) > 1:
        raise InputError(f"{sheet.name} mixes the units {listing(sorted(units))}. Convert the rows to one of them.")
    if not units:
        unit = frame.area_unit if frame.area_unit in HECTARES else "ha"
        sheet.warnings.append(f"{sheet.name} has no column area_unit, so its areas were read as {unit}.")
        return unit
    return units.pop()
