"""`check`: how far a survey has come, and which records to look at again while the crop still stands."""

import inspect
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.jobs.estimate import estimate
from geosurvey.model import audit
from geosurvey.model.check import Check
from geosurvey.model.frame import NO_LABEL, Frame, Labels, Source
from geosurvey.model.records import Finding, Records
from geosurvey.model.sample import Sample
from geosurvey.model.survey import Survey
from geosurvey.reading.surveys.in_progress import InProgress, read_in_progress
from geosurvey.reading.surveys.read import read_survey
from geosurvey.reading.surveys.visits import ENUMERATORS
from geosurvey.screening import copies, places, progress, yields
from geosurvey.screening.enumerators import shifted_enumerators
from geosurvey.screening.expectation import FEWEST, Setting
from geosurvey.support import limits
from geosurvey.support.errors import InputError, loose, match_column
from geosurvey.support.groups import renumbered
from geosurvey.support.parallel import one_thread
from geosurvey.support.seeds import pick_seed

Auxiliaries = Source | Sequence[Source] | None

_FIGURES = ("mean", "std_error", "rse_percent")
_COUNTS = ("n_sampled", "n_received", "n_lost", "n_outstanding", "n_cuts", "n_flagged")


def check(
    source: Source | pd.DataFrame,
    frame: Frame,
    value: str | Sequence[str] | None = None,
    *,
    aux: Auxiliaries = None,
    by: Source | None = None,
    enumerator: str | None = None,
    seed: int | None = None,
    **reading: Any,
) -> Check:
    """Count the plots received, give the precision so far, and list records to look at again. No data is changed.

    Parameters
    ----------
    source, value, **reading
        As for `read_survey`, but a faulty row is listed rather than refused. ``tolerance`` is also how far a position
        may be from its spot.
    aux, by
        As for `estimate`. Auxiliaries sharpen the search for wrong yields. Without ``by`` the strata are the domains.
    enumerator
        The survey's column of who cut each plot, if it has no usual name. If the frame has it too, that says whose
        the outstanding plots are.
    """
    bound = inspect.signature(read_survey).bind(source, frame, value, **reading)
    bound.apply_defaults()
    asked = {name: given for name, given in bound.arguments.items() if name not in ("source", "frame")}
    seed, found = pick_seed(seed), read_in_progress(source, frame, enumerator, asked)
    frame, warnings = found.frame, list(found.warnings)
    sample = found.sample or _listed_units(found, warnings)
    domains = _domains(sample, by, asked["strata"])
    assigned = _assignments(frame, enumerator)
    records = _with_enumerators(found.records, assigned)
    with one_thread(True):
        findings = _screened(found, records, sample, domains, aux, warnings)
    survey, faults = found.survey_without(
        [each.entry for each in findings if each.set_aside and each.entry is not None]
    )
    listed = {each.entry for each in findings if each.set_aside}
    findings += [fault for fault in faults if fault.entry not in listed]
    findings.sort(key=lambda each: (each.entry is None, not each.set_aside, each.entry))
    plots = _plots(sample, records, findings, domains, assigned, warnings)
    whole, by_domain = _figures(survey, aux, by or (domains and domains.name), seed, records, warnings)
    counts = progress.tally(plots.assign(whole=""), "whole")[list(_COUNTS)].sum().astype(int).to_dict()
    table, points = _finding_table(findings, records, frame, domains)
    domain_table = progress.tally(plots, "domain").merge(by_domain, "left", "domain") if domains else pd.DataFrame()
    named = (plots["enumerator"] != NO_LABEL).any()
    summary = frame.auxiliaries(aux)
    options = {"survey": found.table.sheet.name, "aux": summary.names, "by": by, "tolerance": asked["tolerance"]}
    return Check(
        frame=frame,
        whole=counts | whole,
        units=found.units,
        findings=table,
        plots=plots,
        domains=domain_table,
        enumerators=progress.tally(plots, "enumerator") if named else pd.DataFrame(),
        reserves=plots[plots["state"] == progress.RELEASE].filter(
            ["unit_id", "reserve", "stratum", "cluster", "domain"]
        ),
        warnings=list(dict.fromkeys([*warnings, *summary.warnings, *(domains.warnings if domains else ())])),
        audit=audit.record(frame.fingerprint, seed, options) | audit.settings(seed),
        files=(*found.files, *summary.files, *(domains.files if domains else ())),
        plot_keys=sample.keys,
        finding_points=points,
    )


def _listed_units(found: InProgress, warnings: list[str]) -> Sample:
    """Without a saved sample or design columns, the plots are those that have a row."""
    keys = pd.unique(found.records.key[found.records.key >= 0])
    if not len(keys):
        raise InputError(f"No row of {found.table.sheet.name} fits a unit of {found.frame.name}. Check the frame.")
    warnings.append(
        f"Only the units that {found.table.sheet.name} lists are counted as sampled. If it holds only what came back, "
        "name the whole sample with --sample."
    )
    return Sample(found.frame, keys, {})


def _domains(sample: Sample, by: Source | None, strata: Source | None) -> Labels | None:
    if by:
        domains = sample.frame.labels(by)
        limits.within(len(domains.names), limits.DOMAINS, f"Domains in --by {by}", "Pick a column of districts.")
        return domains
    with suppress(InputError):  # the strata's file may have moved since the draw
        return sample.frame.labels(source) if (source := strata or sample.options.get("strata")) else None
    return None


def _assignments(frame: Frame, column: str | None) -> Labels | None:
    found = match_column(column or ENUMERATORS[0], frame.columns, frame.name)
    return None if found is None else frame.labels(found)


def _with_enumerators(records: Records, assigned: Labels | None) -> Records:
    """Names are typed anew on every phone, so case and spacing do not tell two apart."""
    names = records.enumerator.copy()
    if assigned is not None:
        blank = (names == "") & (records.key >= 0)
        names[blank] = assigned.names_at(records.key[blank])
    spelling = {loose(NO_LABEL): ""}
    for name in [*(assigned.names if assigned else ()), *pd.Series(names).value_counts().index]:
        spelling.setdefault(loose(name), name)
    return replace(
        records, enumerator=pd.Series(names).map({name: spelling[loose(name)] for name in set(names)}).to_numpy(object)
    )


def _screened(
    found: InProgress, records: Records, sample: Sample, domains: Labels | None, aux: Auxiliaries, warnings: list[str]
) -> list[Finding]:
    """Each step passes over the records that an earlier one set aside."""
    frame, findings, asked = found.frame, list(found.findings), found.options

    def usable() -> np.ndarray:
        aside = [each.entry for each in findings if each.set_aside and each.entry is not None]
        return (records.key >= 0) & ~np.isin(np.arange(len(records)), aside)

    findings += copies.duplicates(records, usable(), asked["average_cuts"])
    repeated = np.array([each.entry for each in findings if each.kind == "duplicate"], int)
    distinct = (records.key >= 0) & ~np.isin(np.arange(len(records)), repeated)
    findings += places.far_positions(records, distinct, frame, asked["tolerance"])
    findings += places.copied_positions(records, distinct, frame)
    findings += yields.odd_moistures(records, usable()) + yields.lone_zeros(records, usable())
    findings += copies.copied_values(records, usable())
    entries = np.flatnonzero(usable() & (records.value > 0))
    setting = _setting(records.key[entries], sample, domains, aux)
    odd, expected = yields.odd_yields(records, entries, setting, found.units, found.weight_unit)
    if expected is None:
        warnings += [f"Yields are compared with one another only once there are {FEWEST} above 0."] * bool(len(entries))
        return findings + odd
    sound = expected.factor == 1
    compared = yields.comparable(records)[entries][sound]
    return (
        findings
        + odd
        + shifted_enumerators(compared, records.enumerator[entries][sound], setting[sound], expected.power)
    )


def _setting(keys: np.ndarray, sample: Sample, domains: Labels | None, aux: Auxiliaries) -> Setting:
    """Plots are grouped by their clusters, else by their domains."""
    frame = sample.frame
    group = sample.codes("stratum", "cluster")[pd.Index(sample.keys).get_indexer(keys)]
    if domains is not None and "cluster" not in sample.columns:
        group = domains.at(keys)
    xy = frame.take(keys).xy if frame.has_map else None
    return Setting(renumbered(keys), renumbered(group), frame.auxiliaries(aux).at(keys), xy)


def _plots(
    sample: Sample,
    records: Records,
    findings: list[Finding],
    domains: Labels | None,
    assigned: Labels | None,
    warnings: list[str],
) -> pd.DataFrame:
    states, cuts, notes = progress.plot_states(sample, records)
    warnings += notes
    table = pd.DataFrame({"unit_id": sample.frame.ids(sample.keys), "state": states, "n_cuts": cuts}, sample.keys)
    if domains is not None:
        table["domain"] = domains.names_at(sample.keys)
    for name in ("stratum", "cluster", "reserve"):
        if name in sample.columns:
            table[name] = sample.columns[name]
    in_order = np.argsort(~records.received, kind="stable")
    for name in ("enumerator", "status", "date"):
        said = pd.Series(getattr(records, name), records.key).iloc[in_order]
        table[name] = said[said != ""].groupby(level=0).first().reindex(sample.keys).fillna("")
    whose = NO_LABEL if assigned is None else assigned.names_at(sample.keys)
    table["enumerator"] = np.where(table["enumerator"] == "", whose, table["enumerator"])
    kinds: dict[int, dict[str, None]] = {}
    for each in findings:
        if each.entry is not None:
            kinds.setdefault(records.key[each.entry], {})[each.kind] = None
    table["findings"] = [", ".join(kinds.get(key, ())) for key in sample.keys]
    return table.reset_index(drop=True)


def _figures(
    survey: Survey | InputError, aux: Auxiliaries, by: Any, seed: int, records: Records, warnings: list[str]
) -> tuple[dict[str, Any], pd.DataFrame]:
    """By the default estimator, with the outstanding plots as missing ones."""
    whole, domains = dict.fromkeys(_FIGURES), pd.DataFrame(columns=["domain", *_FIGURES, "flag"])
    if np.count_nonzero(~np.isnan(records.value)) < 3:
        return whole, domains
    try:
        if isinstance(survey, InputError):
            raise survey
        result = estimate(survey, aux=aux, by=by, single_cluster="collapse", seed=seed)
    except InputError as error:
        warnings.append(f"There are no figures so far, since estimate would stop: {error}")
        return whole, domains
    whole = {name: getattr(result, name) for name in _FIGURES}
    return whole, result.domains[domains.columns] if by else domains


def _finding_table(
    findings: list[Finding], records: Records, frame: Frame, domains: Labels | None
) -> tuple[pd.DataFrame, np.ndarray]:
    """The findings as rows, and their places: the position, else the spot, else the unit's centre."""
    names = [
        "unit_id",
        "kind",
        "message",
        "row",
        "cut",
        "enumerator",
        "date",
        "domain",
        "value",
        "expected",
        "set_aside",
    ]
    rows, points = [], np.full((len(findings), 2), np.nan)
    for at, each in enumerate(findings):
        row = {"kind": each.kind, "message": each.message, "enumerator": each.enumerator, "expected": each.expected}
        if each.entry is not None:
            own = records[[each.entry]]
            row |= {
                name: getattr(own, name).tolist()[0]
                for name in ("unit_id", "row", "cut", "enumerator", "date", "value")
            }
            row["domain"] = domains.names_at(own.key)[0] if domains and own.key[0] >= 0 else None
            known = [own.point, own.spot, *([frame.centres(own.key)] if own.key[0] >= 0 and frame.has_map else [])]
            points[at] = next((place[0] for place in known if np.isfinite(place).all()), np.nan)
        rows.append(
            [None if (cell := (row | {"set_aside": each.set_aside}).get(name)) == "" else cell for name in names]
        )
    table = pd.DataFrame(rows, columns=names, dtype=object)
    return table.astype({"row": "Int64", "value": float, "expected": float, "set_aside": bool}), points
