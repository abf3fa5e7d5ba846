"""The stages of a sample drawn elsewhere, from the columns that name its clusters."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geosurvey.model.frame import Frame, Source
from geosurvey.model.sample import Sample, cluster_column_names
from geosurvey.model.strata import frame_strata
from geosurvey.reading.inputs import VECTORS, as_file
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.support.errors import InputError, listing, loose, match_column
from geosurvey.support.groups import combined, varies_within
from geosurvey.support.spelling import relaxed


def split_stages(
    names: list[str], sheet: Sheet, keys: np.ndarray, frame: Frame, id_column: str | None
) -> tuple[list[str], list[str]]:
    """Those that group units, and those that group cuts within a unit. The unit's own id stands between the two."""
    above: list[str] = []
    within: list[str] = []
    inside = False
    for name in names:
        if loose(name) in map(loose, (frame.id_column, id_column or frame.id_column, "unit_id")):
            inside = True
        elif _in_frame(name, frame) and not (sheet.has(name) and varies_within(sheet.text(name), keys).any()):
            if inside:
                raise InputError(
                    f"--cluster {name} groups units of {frame.name}, so it is a higher stage. Name the stages from "
                    "the top."
                )
            above.append(name)
        elif inside or varies_within(sheet.text(name), keys).any() or not _spans_units(sheet.text(name), keys):
            inside = True
            within.append(name)
        else:
            above.append(name)
    return above, within


def about_spellings(names: list[str], sheet: Sheet, frame: Frame | None) -> list[str]:
    """One village spelt in two ways counts as two."""
    warnings = []
    for name in names:
        if sheet.has(name) and not (frame and _in_frame(name, frame)):
            written = pd.unique(sheet.text(name))
            if (alike := pd.Index(map(relaxed, written)).duplicated(keep=False)).any():
                warnings.append(
                    f"{sheet.name}: {name!r} has names that look alike, and were taken for different clusters: "
                    f"{listing(sorted(written[alike], key=relaxed))}. If they are the same, the standard error is too "
                    "small: spell each in one way."
                )
    return warnings


def with_clusters(sample: Sample, names: list[str], sheet: Sheet, strata: Source | None) -> Sample:
    """``sheet`` has a row for each of the sample's units."""
    if "cluster" in sample.columns or "gs_format" in sample.columns:
        check_recorded(sample, names, sheet)
        return sample
    frame, columns = sample.frame, sample.columns | {"design": np.full(len(sample), "two-stage", object)}
    for level, name in enumerate(names, 1):
        columns[cluster_column_names(level)[0]] = _names(name, sample, sheet)
    if sheet.has("incl_prob") or not all(_in_frame(name, frame) for name in names):
        assumed = "" if sheet.has("incl_prob") else ", and all units of a stratum to have been equally likely"
        note = (
            f"The probabilities of the clusters ({listing(names)}) are not known, so they are taken as drawn with "
            f"replacement{assumed}. The standard error errs on the wide side if many of them were drawn."
        )
        return replace(sample, columns=columns, warnings=(*sample.warnings, note))
    *of_clusters, of_units = _counted_probabilities(sample, names, strata)
    columns |= {cluster_column_names(level)[1]: each for level, each in enumerate(of_clusters, 1)}
    return replace(sample, columns=columns | {"incl_prob": of_units})


def _counted_probabilities(sample: Sample, names: list[str], strata: Source | None) -> list[np.ndarray]:
    """Under simple random sampling at every stage: those drawn over those in the frame, within the stage above."""
    frame, keys = sample.frame, sample.frame.units.keys
    labels, drawn = frame_strata(sample, strata), np.searchsorted(keys, sample.keys)
    parent = labels.at(keys) if labels else np.zeros(len(keys), np.int64)
    probabilities = [np.ones(len(sample))]
    for codes in [*(frame.labels(name).at(keys) for name in names), keys]:
        member = combined(parent, codes)
        parent_of = parent[np.unique(member, return_index=True)[1]]
        there, chosen = np.bincount(parent_of), np.bincount(parent_of[np.unique(member[drawn])])
        probabilities.append(probabilities[-1] * chosen[parent[drawn]] / there[parent[drawn]])
        parent = member
    return probabilities[1:]


def check_recorded(sample: Sample, names: list[str], sheet: Sheet) -> None:
    recorded = [cluster for cluster, _ in sample.cluster_columns]
    given = combined(sample.codes("stratum"), *(_names(name, sample, sheet) for name in names))
    own = sample.codes("stratum", *recorded)
    if not recorded or varies_within(given, own).any() or varies_within(own, given).any():
        raise InputError(
            f"The sample records its own design ({sample.design}), and {listing(names)} is no stage of it. Leave out "
            "--cluster: it describes a sample drawn elsewhere."
        )


def _names(name: str, sample: Sample, sheet: Sheet) -> np.ndarray:
    if _in_frame(name, sample.frame):
        return sample.frame.labels(name).names_at(sample.keys)
    sheet.refuse(sheet.text(name) == "", f"column {name!r} is empty", "Fill it in.")
    return sheet.text(name)


def _in_frame(name: str, frame: Frame) -> bool:
    return match_column(name, frame.columns, frame.name) is not None or as_file(name, VECTORS) is not None


def _spans_units(texts: np.ndarray, keys: np.ndarray) -> bool:
    return len(set(texts)) > 1 and bool(varies_within(keys, texts).any())
