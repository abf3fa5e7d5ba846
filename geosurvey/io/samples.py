"""Reading a sample back from its design columns, wherever it was drawn."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geosurvey import audit
from geosurvey.designs import DESIGNS
from geosurvey.designs.strata import frame_strata
from geosurvey.errors import InputError, counted, listing, one_of
from geosurvey.frame import Frame, Source
from geosurvey.io import cells
from geosurvey.io.sheets import Sheet, SheetOptions
from geosurvey.io.tables import Table, read_table
from geosurvey.sample import PROBABILITY_COLUMNS, TEXT_COLUMNS, UNRANKED, WHOLE_COLUMNS, Sample
from geosurvey.spatial.nodes import members
from geosurvey.version import FORMAT_VERSION

EYE_RANK = "eye_rank"

_NEEDED = {"rss": ["rank"], UNRANKED: ["cycle", "set", "incl_prob"], "two-stage": ["cluster", "clus_prob", "incl_prob"]}
_NEEDED |= {"pps": ["incl_prob"], "balanced": ["incl_prob"], "srswor": []}
_OWN = {
    "rank": ["rss"],
    "cycle": ["rss", UNRANKED],
    "set": [UNRANKED],
    "cluster": ["two-stage"],
    "clus_prob": ["two-stage"],
}
_YES_NO = {"true": "1", "yes": "1", "false": "0", "no": "0", "": "0"}


def read_sample(
    source: Source | pd.DataFrame, frame: Frame, *, design: str | None = None, strata: Source | None = None
) -> Sample:
    """Load a saved sample, or one drawn elsewhere with the same columns.

    ``design``, and the frame's ``strata``, stand in for columns that such a sample lacks.
    """
    table = read_rows(source, frame, "the sample table", ["design", "incl_prob"], SheetOptions())
    return sample_from(table.sheet, _unique_keys(table.sheet, frame), frame, design, table.files, strata)


def read_ranks(source: Source | pd.DataFrame, frame: Frame) -> Sample:
    """Turn sets that field staff ranked by eye (``eye_rank``, 1 for the lowest yield) into the units to cut."""
    table = read_rows(source, frame, "the table of ranks", [EYE_RANK, "cycle", "set"], SheetOptions())
    sheet = table.sheet
    sets = sample_from(sheet, _unique_keys(sheet, frame), frame, None, table.files)
    if sets.design != UNRANKED:
        raise InputError(f"{sheet.name} is a finished {sets.design} sample, not sets to rank. Draw sets with --by-eye.")
    ranks, size = sheet.numbers(EYE_RANK), int(sets.columns["set"].max())
    faulty = np.zeros(len(sheet), bool)
    for rows in members(sets.codes("stratum", "cycle", "set")).values():
        faulty[rows] = sorted(ranks[rows]) != list(range(1, size + 1))
    sheet.refuse(faulty, f"a set whose {EYE_RANK} is not 1 to {size}, each once", "Rank all its units, with no ties.")
    columns = {("rank" if name == "set" else name): column for name, column in sets.columns.items()}
    columns["design"] = np.full(len(sets), "rss", object)
    return replace(sets, columns=columns).only(ranks == sets.columns["set"])


def read_allocation(source: Source | Mapping[Any, int]) -> dict[str, Any]:
    if isinstance(source, Mapping):
        return {cells.text(name): count for name, count in source.items()}
    if not os.path.splitext(source)[1]:
        raise InputError(f"--allocation cannot be {source!r}. Use proportional, neyman, or a table of stratum and n.")
    sheet = read_table(source, "the allocation", ["stratum", "n"], SheetOptions()).sheet
    names = sheet.text(sheet.first_of(["stratum", "domain"]) or str(sheet.cells.columns[0]))
    counts = sheet.numbers("n")
    sheet.refuse(~(counts % 1 == 0), "n is not a whole number", "Give each stratum its number of plots.")
    sheet.refuse(pd.Index(names).duplicated(keep=False), "a stratum is listed twice", "Keep one row for each.")
    return dict(zip(names, counts.astype(int).tolist()))


def read_rows(
    source: Source | pd.DataFrame, frame: Frame, name: str, wanted: Sequence[str], options: SheetOptions
) -> Table:
    """A table whose rows are units of ``frame``."""

    def is_id(texts: list[str]) -> np.ndarray:
        return frame.find(texts) >= 0

    return read_table(source, name, [*wanted, "unit_id", frame.id_column], options, is_id, usual_layer="sample")


def keys_by_id(sheet: Sheet, frame: Frame, column: str) -> np.ndarray:
    ids = sheet.text(column)
    sheet.refuse(ids == "", f"no id in column {column!r}", "Fill it in; if the row is a total or a note, delete it.")
    keys = frame.find(sheet.column(column).tolist())
    if (unknown := keys < 0).any():
        raise InputError(
            f"{sheet.name}, {sheet.rows(unknown)}: {counted(int(unknown.sum()), 'unit')} not in the frame {frame.name} "
            f"({listing(ids[unknown], 5)}; its ids look like {listing(frame.ids(frame.preview.keys[:2]))}). "
            "Correct the ids, or check the frame and its --id."
        )
    return keys


def _unique_keys(sheet: Sheet, frame: Frame) -> np.ndarray:
    keys = keys_by_id(sheet, frame, sheet.first_of(["unit_id", frame.id_column]) or "unit_id")
    repeated = pd.Index(keys).duplicated(keep=False)
    sheet.refuse(repeated, f"repeated ids ({listing(frame.ids(np.unique(keys[repeated])))})", "List each unit once.")
    return keys


def sample_from(
    sheet: Sheet,
    keys: np.ndarray,
    frame: Frame,
    design: str | None,
    files: tuple[Any, ...],
    strata: Source | None = None,
) -> Sample:
    """``keys`` are distinct, one per row of the sheet. ``strata`` stands in for a missing stratum column."""
    if not len(sheet):
        raise InputError(f"{sheet.name} has no rows. Check that the right file was saved.")
    if sheet.has("gs_format") and np.nanmax(sheet.numbers("gs_format"), initial=0) > FORMAT_VERSION:
        raise InputError(f"{sheet.name} was saved by a newer geosurvey, in a format this one cannot read. Upgrade.")
    design = _design(sheet, design)
    if absent := [name for name in _NEEDED[design] if not sheet.has(name)]:
        raise InputError(
            f"{sheet.name} lacks the column {listing(absent)}, which a {design} sample needs. Add it, or pass --sample."
        )
    names = [name for name in (*TEXT_COLUMNS, *WHOLE_COLUMNS, *PROBABILITY_COLUMNS) if sheet.has(name)]
    read = {
        name: design_column(sheet, name) for name in names if name != "design" and design in _OWN.get(name, [design])
    }
    columns = {name: column for name, column in read.items() if column is not None}
    if absent := [name for name in _NEEDED[design] if name not in columns]:
        raise InputError(
            f"{sheet.name}: column {listing(absent)} is empty, but a {design} sample needs it. Fill it in."
        )
    if strata and not {"stratum", "gs_format"} & set(columns):
        columns["stratum"] = np.array(frame.labels(strata).names, object)[frame.labels(strata).at(keys)]
    sample = Sample(frame, keys, columns | {"design": np.full(len(keys), design, object)}, files=files)
    if "incl_prob" not in columns:
        sample = replace(sample, columns=sample.columns | {"incl_prob": _equal_probabilities(sample, strata)})
    _check_probabilities(sample, sheet)
    return replace(sample, warnings=(*sheet.warnings, *_changes(sample, sheet.name)))


def _design(sheet: Sheet, asked: str | None) -> str:
    written = sorted({name.lower() for name in sheet.text("design")} - {""}) if sheet.has("design") else []
    if len(written) > 1:
        raise InputError(f"{sheet.name} mixes the designs {listing(written)}. Estimate from one sample at a time.")
    if asked and written and written != [asked]:
        raise InputError(f"{sheet.name} was drawn by {written[0]}, not by --design {asked}. Leave out --design.")
    if not written and not asked:
        raise InputError(
            f"{sheet.name} does not say how its plots were chosen, and the standard error depends on it. Pass the "
            "saved sample with --sample, or name the design with --design (srswor for a simple random sample)."
        )
    return DESIGNS[asked].name if asked else one_of(written[0], [*DESIGNS.names, UNRANKED], f"{sheet.name}: design")


def design_column(sheet: Sheet, name: str) -> np.ndarray | None:
    """None for a column that is wholly empty."""
    # The user's codes for a missing yield say nothing about design columns, where 1 or 0 are ordinary.
    sheet = replace(sheet, options=replace(sheet.options, missing_value=(), decimal=None))
    texts = sheet.text(name)
    blank = texts == ""
    if blank.all():
        return None
    if name in ("frame_hash", "gs_version", "gs_options", "gs_format", "gs_seed", "fu_seed"):
        first = int(np.argmin(blank))  # the record is the same on every row, and rows added by hand may lack it
        return (
            np.full(len(sheet), texts[first], object)
            if name in TEXT_COLUMNS
            else np.full(len(sheet), int(sheet.numbers(name)[first]))
        )
    if name in ("follow_up", "reserve"):
        sheet = replace(
            sheet, cells=pd.DataFrame({name: [_YES_NO.get(text.lower(), text) for text in texts]}, sheet.cells.index)
        )
    else:
        sheet.refuse(blank, f"column {name!r} is empty", "Copy it from the saved sample, or pass that with --sample.")
    if name in TEXT_COLUMNS:
        return texts
    values = sheet.numbers(name)
    if name in PROBABILITY_COLUMNS:
        sheet.refuse(
            ~((values > 0) & (values < 1 + 1e-9)),
            f"{name} is not above 0 and at most 1",
            "It is a probability, not a weight.",
        )
        return np.where(values > 1 - 1e-9, 1.0, values)
    sheet.refuse(
        ~((values % 1 == 0) & (values >= 0)), f"{name} is not a whole number", "Copy it from the saved sample."
    )
    return values.astype(np.int64)


def _equal_probabilities(sample: Sample, source: Source | None) -> np.ndarray:
    main = sample.columns.get("reserve", np.zeros(len(sample))) == 0
    if "stratum" not in sample.columns:
        return np.full(len(sample), main.sum() / sample.frame.size)
    strata = frame_strata(sample, source)
    assert strata is not None
    codes, counts = strata.at(sample.keys), np.zeros(len(strata.names))
    for block in sample.frame.blocks():
        counts += np.bincount(strata.at(block.keys), minlength=len(counts))
    return np.bincount(codes, main)[codes] / counts[codes]


def _check_probabilities(sample: Sample, sheet: Sheet) -> None:
    chances = sample.columns["incl_prob"]

    def varies(values: np.ndarray, *within: str) -> np.ndarray:
        first = pd.Series(values).groupby(sample.codes(*within)).transform("median").to_numpy()
        return ~np.isclose(values, first, rtol=1e-3, atol=0)

    if sample.design in ("srswor", "rss"):
        problem = f"incl_prob differs within a stratum, which {sample.design} never does"
        sheet.refuse(varies(chances, "stratum"), problem, "Add the stratum column, or name the real design.")
    if "clus_prob" in sample.columns:
        clusters = sample.columns["clus_prob"]
        sheet.refuse(varies(clusters, "stratum", "cluster"), "clus_prob differs within a cluster", "Correct it.")
        sheet.refuse(
            chances > clusters * 1.001, "incl_prob is above clus_prob", "It must cover both stages: multiply them."
        )


def _changes(sample: Sample, name: str) -> list[str]:
    """Signs that the frame or the sample is no longer what was drawn."""
    warnings, frame = [], sample.frame
    if change := audit.frame_change(sample.audit["frame_fingerprint"] or frame.fingerprint, frame.fingerprint):
        warnings.append(
            f"The frame has changed since the sample was drawn: {change}. The weights belong to the old frame; "
            "use that one, with the same --id and --area, unless the change is meant."
        )
    main = sample.columns.get("reserve", np.zeros(len(sample))) == 0
    drawn, represented = sample.options.get("n"), (1 / sample.columns["incl_prob"][main]).sum()
    if isinstance(drawn, int) and main.sum() < drawn and sample.design not in (UNRANKED, "two-stage"):
        warnings.append(
            f"{name} has {main.sum()} of the {drawn} units drawn. Keep the rows of lost plots, with an empty value, "
            "or pass the saved sample with --sample, so that they are treated as missing."
        )
    elif sample.design in ("srswor", "rss") and abs(represented / frame.size - 1) > 0.02:
        warnings.append(
            f"By its incl_prob, {name} stands for {represented:,.0f} units, but the frame has {frame.size:,}. "
            "Rows or whole strata may be missing, or the frame may be another one."
        )
    return warnings
