"""Rebuilding a sample from the design columns of a sheet, and checking that they make sense."""

from dataclasses import replace
from itertools import count, takewhile
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.designs import DESIGNS
from geosurvey.model.frame import Frame, Source
from geosurvey.model.sample import (
    PROBABILITY_COLUMNS,
    TEXT_COLUMNS,
    UNRANKED,
    WHOLE_COLUMNS,
    Sample,
    cluster_column_names,
)
from geosurvey.model.strata import frame_strata
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.surveys.changed_frame import frame_warnings
from geosurvey.support.choices import SPREAD_DESIGNS
from geosurvey.support.errors import InputError, listing, one_of
from geosurvey.version import FORMAT_VERSION

_NEEDED = {"rss": ["rank"], UNRANKED: ["cycle", "set", "incl_prob"], "two-stage": ["cluster", "clus_prob", "incl_prob"]}
_NEEDED |= {name: ["incl_prob"] for name in ("pps", *SPREAD_DESIGNS)} | {"srswor": []}
_OWN = {
    "rank": ["rss"],
    "cycle": ["rss", UNRANKED],
    "set": [UNRANKED],
    "cluster": ["two-stage"],
    "clus_prob": ["two-stage"],
}
_YES_NO = {"true": "1", "yes": "1", "false": "0", "no": "0", "": "0"}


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
    columns |= _later_clusters(sheet) if design == "two-stage" else {}
    if strata and not {"stratum", "gs_format"} & set(columns):
        columns["stratum"] = frame.labels(strata).names_at(keys)
    sample = Sample(frame, keys, columns | {"design": np.full(len(keys), design, object)}, files=files)
    if "incl_prob" not in columns:
        sample = replace(sample, columns=sample.columns | {"incl_prob": _equal_probabilities(sample, strata)})
    _check_probabilities(sample, sheet)
    return replace(sample, warnings=(*sheet.warnings, *_changes(sample, sheet.name)))


def _later_clusters(sheet: Sheet) -> dict[str, np.ndarray]:
    """cluster2 and clus_prob2, and so on."""
    names = takewhile(lambda pair: all(map(sheet.has, pair)), map(cluster_column_names, count(2)))
    read = {name: design_column(sheet, name) for pair in names for name in pair}
    return {name: column for name, column in read.items() if column is not None}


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
    sheet = replace(sheet, options=replace(sheet.options, missing_value=None, decimal=None))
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
    kind = name.rstrip("0123456789")
    if kind in TEXT_COLUMNS:
        return texts
    values = sheet.numbers(name)
    if kind in PROBABILITY_COLUMNS:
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
    codes, counts = strata.at(sample.keys), strata.counts(sample.frame)
    return np.bincount(codes, main)[codes] / counts[codes]


def _check_probabilities(sample: Sample, sheet: Sheet) -> None:
    probabilities = sample.columns["incl_prob"]

    def varies(values: np.ndarray, *within: str) -> np.ndarray:
        first = pd.Series(values).groupby(sample.codes(*within)).transform("median").to_numpy()
        return ~np.isclose(values, first, rtol=1e-3, atol=0)

    if sample.design in ("srswor", "rss"):
        problem = f"incl_prob differs within a stratum, which {sample.design} never does"
        sheet.refuse(varies(probabilities, "stratum"), problem, "Add the stratum column, or name the real design.")
    if "clus_prob" in sample.columns:
        clusters = sample.columns["clus_prob"]
        sheet.refuse(varies(clusters, "stratum", "cluster"), "clus_prob differs within a cluster", "Correct it.")
        sheet.refuse(
            probabilities > clusters * 1.001,
            "incl_prob is above clus_prob",
            "It must cover both stages: multiply them.",
        )


def _changes(sample: Sample, name: str) -> list[str]:
    """Signs that the frame or the sample is no longer what was drawn."""
    warnings, frame = frame_warnings(sample), sample.frame
    main = sample.columns.get("reserve", np.zeros(len(sample))) == 0
    drawn, represented = sample.options.get("n"), (1 / sample.columns["incl_prob"][main]).sum()
    if isinstance(drawn, int) and main.sum() < drawn:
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
