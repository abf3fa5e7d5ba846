"""Reading a reference sample: where its points are, how they were drawn, and what was seen at each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geosurvey.designs.reserves import release
from geosurvey.model.frame import Frame, Labels, Source
from geosurvey.model.reference import SEEN, Reference
from geosurvey.model.sample import UNRANKED, WEIGHTED, Sample, cluster_column_names
from geosurvey.model.strata import frame_strata
from geosurvey.reading.conditions import Where, only_where, parse
from geosurvey.reading.frames.raster_frame import RasterFrame
from geosurvey.reading.sheets.sheet import Sheet, SheetOptions
from geosurvey.reading.surveys import classes, samples
from geosurvey.reading.surveys.clusters import with_clusters
from geosurvey.reading.surveys.design_columns import sample_from
from geosurvey.reading.surveys.drawn_frame import as_drawn
from geosurvey.reading.surveys.locating import locate
from geosurvey.support.errors import InputError, counted, listing
from geosurvey.support.groups import varies_within


@dataclass(frozen=True)
class Drawing:
    """How the sample was drawn, where its own columns do not say. ``sampled`` is ``points`` or ``units``."""

    sample: Sample | Source | pd.DataFrame | None
    design: str | None
    strata: Source | None
    clusters: list[str]
    sampling_weight: str | None
    sampled: str | None


@dataclass(frozen=True)
class Matching:
    """How rows find their place on the map. ``position`` is the columns of longitude, latitude and geopoint."""

    id_column: str | None
    position: Sequence[str | None]
    tolerance: float
    drop: bool


@dataclass(frozen=True)
class Naming:
    """The survey's and the map's columns of classes, and what their codes mean."""

    column: str | None
    map_column: str | None
    legend: classes.Legend
    missing: Sequence[Any]


def read_reference(
    source: Source | pd.DataFrame,
    frame: Frame,
    naming: Naming,
    drawing: Drawing,
    matching: Matching,
    options: SheetOptions,
    where: Where,
) -> Reference:
    column, conditions = naming.column or SEEN, parse(where, "--survey-where")
    wanted = [column, *filter(None, (matching.id_column, *matching.position))]
    table = samples.read_rows(source, frame, "the reference table", wanted, options)
    table = only_where(table, conditions, "--survey-where")
    sheet, frame = table.sheet, as_drawn(frame, table.sheet)
    if naming.column is None and not sheet.has(column):
        raise InputError(
            f"Say which column of {sheet.name} holds the class that was seen, with --class. It has: "
            f"{listing(sheet.cells.columns, 20)}."
        )
    texts, drawn = sheet.text(column), _saved_sample(drawing, frame)
    frame = frame if drawn is None else drawn.frame
    keys, places = locate(table, frame, drawn, matching.id_column, matching.position, matching.tolerance, matching.drop)
    if (keys < 0).all():
        raise InputError(f"No row lies on the map. {sheet.warnings[-1]}")
    sheet, places, keys = sheet.only(keys >= 0), None if places is None else places[keys >= 0], keys[keys >= 0]
    sheet = _without_renamed_strata(sheet, frame, keys, drawing.strata)

    if drawn is None and _are_points(sheet, frame, keys, drawing, by_position=places is not None):
        (sample, weight), rows = _points(sheet, frame, keys, places, drawing), np.arange(len(keys))
    else:
        (sample, rows), weight = _units(sheet, frame, keys, column, drawn, drawing), None
    strata = _strata(sample, drawing)
    strata_name = strata.name if strata else None
    map_column = naming.map_column or classes.class_column(frame, list(texts), naming.legend, strata_name)
    mapped, seen = classes.joined(frame.labels(map_column), sheet, column, naming.legend, naming.missing)
    seen, notes = np.append(seen, -1)[rows], list[str]()
    if (seen < 0).all():
        raise InputError(f"{sheet.name}: {column!r} is empty for every point. Name the right column with --class.")
    if weight is None:
        every = pd.Index(sample.keys)
        sample, _, notes = release(sample, np.where(seen < 0, np.nan, seen))
        seen, rows = (each[every.get_indexer(sample.keys)] for each in (seen, rows))
        weight = frame.take(sample.keys).area / sample.columns["incl_prob"]
    spots = frame.centres(sample.keys)
    spots = spots if places is None else np.where((rows >= 0)[:, None], places[rows], spots)

    warnings = (*frame.warnings, *sheet.warnings, *sample.warnings, *mapped.warnings, *naming.legend.warnings, *notes)
    files = (*frame.files, *table.files, *sample.files, *naming.legend.files, *mapped.files)
    said: dict[str, Any] = {"survey": sheet.name, "class": column, "map_class": map_column, "strata": strata_name}
    said |= {"cluster": drawing.clusters, "sampling_weight": drawing.sampling_weight}
    said |= frame.selection | {"survey_where": list(map(str, conditions))}
    files += strata.files if strata else ()
    return Reference(sample, weight, mapped, seen, strata, spots, tuple(dict.fromkeys(warnings)), files, said)


def _saved_sample(drawing: Drawing, frame: Frame) -> Sample | None:
    if drawing.sampling_weight and (drawing.sample is not None or drawing.design):
        raise InputError(
            "--sampling-weight, --strata and --cluster describe the design. Leave out --design and --sample."
        )
    if drawing.sample is None:
        return None
    source = drawing.sample.table if isinstance(drawing.sample, Sample) else drawing.sample
    return samples.read_sample(source, frame, design=drawing.design, strata=drawing.strata)


def _without_renamed_strata(sheet: Sheet, frame: Frame, keys: np.ndarray, strata: Source | None) -> Sheet:
    """A sheet may call the strata by name where the map has codes."""
    if not (strata and sheet.has("stratum") and _is_on_map(strata, frame, sheet)) or sheet.has("gs_format"):
        return sheet
    written, own = sheet.text("stratum"), frame.labels(strata).at(keys)
    if varies_within(written, own).any() or varies_within(own, written).any():
        return sheet
    return replace(sheet, cells=sheet.cells.drop(columns=sheet.column("stratum").name))


def _is_on_map(strata: Source, frame: Frame, sheet: Sheet) -> bool:
    """Else it is only a column of the sheet."""
    try:
        frame.labels(strata)
    except InputError:
        if not sheet.has(str(strata)):
            raise
        return False
    return True


def _are_points(sheet: Sheet, frame: Frame, keys: np.ndarray, drawing: Drawing, by_position: bool) -> bool:
    """Random points all stand for as much land. Random units each stand for land in proportion to their own area."""
    has_probabilities = sheet.has("incl_prob") or sheet.has("gs_format")
    is_equal = drawing.design == "srswor" or (drawing.design == "two-stage" and bool(drawing.clusters))
    if drawing.sampled == "points" and (has_probabilities or (drawing.design and not is_equal)):
        raise InputError(f"{sheet.name} is a sample of units, with their probabilities. Leave out --sampled.")
    if drawing.sampling_weight or drawing.sampled:
        return bool(drawing.sampling_weight) or drawing.sampled == "points"
    if not is_equal or has_probabilities:
        return False
    if isinstance(frame, RasterFrame) or not shapely.area(frame.shapes(keys[:1]))[0] > 0:
        return by_position and isinstance(frame, RasterFrame)
    areas = frame.preview.area
    if by_position and areas.std() > 0.02 * areas.mean():
        sheet.warnings.append(
            f"The rows of {sheet.name} are taken for random points, which fall more often in large polygons. If whole "
            "polygons were drawn from a list, pass --sampled units; --sampled points confirms the points."
        )
    return by_position


def _points(
    sheet: Sheet, frame: Frame, keys: np.ndarray, places: np.ndarray | None, drawing: Drawing
) -> tuple[Sample, np.ndarray]:
    """There is no end to the points that could be drawn, so they have no finite-population factor."""
    weight = np.ones(len(keys))
    if drawing.sampling_weight:
        weight = sheet.numbers(drawing.sampling_weight)
        sheet.refuse(~(weight > 0), f"the weight {drawing.sampling_weight!r} is not above 0", "Fill it in.")
        if drawing.sampled == "units" or (drawing.sampled is None and places is None):
            weight = weight * frame.take(keys).area
    columns: dict[str, np.ndarray] = {"design": np.full(len(keys), WEIGHTED, object), "incl_prob": np.zeros(len(keys))}
    if drawing.strata and _is_on_map(drawing.strata, frame, sheet) and not sheet.has("stratum"):
        columns["stratum"] = frame.labels(drawing.strata).names_at(keys)
    elif name := sheet.first_of(["stratum", str(drawing.strata or "stratum")]):
        columns["stratum"] = _filled(sheet, name)
    for level, name in enumerate(drawing.clusters, 1):
        on_sheet = sheet.has(name)
        columns[cluster_column_names(level)[0]] = (
            _filled(sheet, name) if on_sheet else frame.labels(name).names_at(keys)
        )
    if places is not None and (twins := pd.DataFrame(places).duplicated(keep=False).to_numpy()).any():
        sheet.warnings.append(
            f"{sheet.name}, {sheet.rows(twins)}: the same position more than once, and each row counts. Delete any "
            "that was pasted twice."
        )
    return Sample(frame, keys, columns), weight


def _filled(sheet: Sheet, name: str) -> np.ndarray:
    sheet.refuse(sheet.text(name) == "", f"column {name!r} is empty", "Fill it in.")
    return sheet.text(name)


def _units(
    sheet: Sheet, frame: Frame, keys: np.ndarray, column: str, drawn: Sample | None, drawing: Drawing
) -> tuple[Sample, np.ndarray]:
    """The sample, and each of its units' row in the sheet; -1 where it has none."""
    differing = varies_within(np.array([text.casefold() for text in sheet.text(column)], object), keys)
    sheet.refuse(
        differing,
        f"rows of one unit differ in {column!r}",
        "Keep one row for each; choose a season with --survey-where; or, if they are random points, pass --sampled "
        "points.",
    )
    if (again := pd.Index(keys).duplicated()).any():
        sheet.warnings.append(f"{sheet.name}, {sheet.rows(again)}: a unit that is listed already, and counts once.")
    first = np.flatnonzero(~again)
    if drawn is None:
        once = sheet.only(first)
        design = "srswor" if drawing.design == "two-stage" and not sheet.has("clus_prob") else drawing.design
        if design != drawing.design and not drawing.clusters:
            raise InputError("--design two-stage needs --cluster: the column of segments, villages or the like.")
        drawn = sample_from(once, keys[first], frame, design, (), drawing.strata)
        drawn = with_clusters(drawn, drawing.clusters, once, drawing.strata) if drawing.clusters else drawn
    if drawn.design in (UNRANKED, "rss"):
        raise InputError("A ranked set sample cannot serve as a reference sample. Draw one with sample --reference.")
    rows = np.append(first, -1)[pd.Index(keys[first]).get_indexer(drawn.keys)]
    if (absent := (rows < 0) & (drawn.columns.get("reserve", 0) == 0)).any():
        sheet.warnings.append(
            f"{sheet.name} has no row for {counted(int(absent.sum()), 'sampled unit')}: "
            f"{listing(frame.ids(drawn.keys[absent]))}."
        )
    return replace(drawn, spots=None), rows


def _strata(sample: Sample, drawing: Drawing) -> Labels | None:
    """Weights or probabilities of its own let a sample do without the strata's areas."""
    own_column = drawing.sampling_weight and "stratum" in sample.columns
    try:
        return frame_strata(sample, drawing.strata)
    except InputError:
        if own_column or (not drawing.strata and sample.design != WEIGHTED):
            return None
        if drawing.strata and sample.design == WEIGHTED and str(drawing.strata) not in sample.frame.columns:
            with_areas = "a band or column of the map, another raster, or polygons"
            try:
                return frame_strata(sample, None)
            except InputError:
                raise InputError(
                    f"The areas of the strata {drawing.strata} are not known. Name {with_areas} with --strata, or the "
                    "points' own weights with --sampling-weight."
                ) from None
        raise
