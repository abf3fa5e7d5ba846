"""`draw`: check the request, share the sample among strata, and run the design in each."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geosurvey.designs import DESIGNS, pool
from geosurvey.designs.allocation import Allocation, allocate, cluster_counts
from geosurvey.designs.layout import Layout, thin
from geosurvey.designs.panel import Panel
from geosurvey.designs.pool import Request
from geosurvey.designs.spots import draw_spots
from geosurvey.jobs.keeping import Keeping
from geosurvey.model import audit
from geosurvey.model.fingerprint import with_checksums
from geosurvey.model.frame import Frame, Source, as_list
from geosurvey.model.sample import UNRANKED, Sample
from geosurvey.reading.crop_mask import read_crop_mask
from geosurvey.reading.surveys.samples import read_allocation
from geosurvey.support import limits
from geosurvey.support.choices import CLUSTER_SELECTION, SPREAD_DESIGNS
from geosurvey.support.errors import InputError, listing, one_of, whole_number
from geosurvey.support.groups import members
from geosurvey.support.parallel import Workers
from geosurvey.support.seeds import pick_seed

_BELONGS = {"set_size": ["rss"], "by_eye": ["rss"], "size": [*SPREAD_DESIGNS, "pps", "two-stage"]}
_BELONGS |= {name: ["two-stage"] for name in ("cluster", "clusters", "per_cluster")}


def draw(
    frame: Frame,
    design: str | None = None,
    n: int | None = None,
    *,
    aux: Source | Sequence[Source] | None = None,
    strata: Source | None = None,
    allocation: Allocation | None = None,
    min_per_stratum: int | None = None,
    size: Source | None = None,
    set_size: int | None = None,
    by_eye: bool = False,
    cluster: Source | None = None,
    clusters: int | None = None,
    per_cluster: int | None = None,
    cluster_selection: str | None = None,
    reserves: int = 0,
    cuts: int | None = None,
    crop_mask: Source | None = None,
    keep: Sample | Source | pd.DataFrame | None = None,
    keep_share: float | None = None,
    keep_frame: Frame | None = None,
    seed: int | None = None,
    exact: bool = False,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> Sample:
    """Draw a sample. The same frame, options and seed give the same sample.

    Parameters
    ----------
    design, n
        ``balanced``, ``srswor``, ``rss``, ``pps`` or ``two-stage``, and the number of units to cut. The default is
        ``balanced``, or ``pps`` by area for a list without coordinates.
    aux
        Columns or rasters known for every unit. ``balanced`` spreads over them, ``rss`` ranks by one, ``pps`` takes
        one as its size, and Neyman allocation uses the first.
    strata, allocation, min_per_stratum
        A column or polygon layer, and ``"proportional"`` (the default), ``"neyman"``, or a mapping or file of stratum
        to n. Each stratum gets at least 2, unless ``min_per_stratum`` says otherwise.
    size
        What probability follows in ``balanced``, ``pps`` and ``two-stage``: a column, ``"area"`` or ``"equal"``.
    set_size, by_eye
        For ``rss``. By eye, the result is the sets to rank; `read_ranks` turns them into the sample.
    cluster, clusters, per_cluster, cluster_selection
        For ``two-stage``: the column or layer of clusters, how many to draw or how many units in each, and whether
        they are drawn by ``"size"`` (the default) or with ``"equal"`` probability.
    reserves
        Ordered spare units in each stratum, or in each cluster of a two-stage sample.
    cuts, crop_mask
        So many random spots in each unit; inside the crop of this raster or polygon layer, if one is given.
    keep, keep_share, keep_frame
        An earlier sample, the share of it to keep (0.5), and the frame that it was drawn from if that was another.
        Options that are not given are those of the earlier draw, except ``reserves`` and ``crop_mask``.
    exact
        Never thin a frame of over 500,000 units before drawing.
    """
    if keep is None and (keep_share is not None or keep_frame is not None):
        raise InputError("--keep-share, --keep-frame and --keep-area are about an earlier sample. Name it with --keep.")
    keeping = None if keep is None else Keeping.of(keep, keep_share, keep_frame or frame, design, strata)
    if keeping:
        frame, design = keeping.narrowed(frame), design or keeping.sample.design
        n, strata, allocation, min_per_stratum = keeping.allocation(n, strata, allocation, min_per_stratum)
        clusters, per_cluster = keeping.cluster_counts(clusters, per_cluster)
        aux, cuts, size, cluster, cluster_selection = keeping.inherited(
            design, aux=aux, cuts=cuts, size=size, cluster=cluster, cluster_selection=cluster_selection
        )
    allocation, cluster_selection = "proportional" if allocation is None else allocation, cluster_selection or "size"
    min_per_stratum = 2 if min_per_stratum is None else min_per_stratum
    if design is None:
        design, size = ("balanced", size) if frame.has_map else ("pps", size or "area")
    if design in SPREAD_DESIGNS:
        frame.require_map(f"The {design} design", "Use --design pps or srswor")
    if crop_mask is not None and cuts is None:
        raise InputError("--crop-mask places the spots of --cuts. Say how many to cut in each unit with --cuts.")
    if cuts is not None and by_eye:
        raise InputError("--by-eye draws sets to rank, in which nothing is cut yet. Leave out --cuts.")
    row, seed, workers = DESIGNS[design], pick_seed(seed), Workers(jobs, scheduler)
    for_some = {"set_size": set_size, "by_eye": by_eye or None, "size": size, "reserves": reserves or None}
    for_some |= {"cluster": cluster, "clusters": clusters, "per_cluster": per_cluster}
    _check(design, as_list(aux), strata, allocation, for_some)
    doubts = frame.require_crop(strata, aux, size, cluster)
    if design == "pps" and size is None and len(as_list(aux)) == 1 and allocation != "neyman":
        size = for_some["size"] = as_list(aux)[0]
    groups = [frame.labels(source) if source else None for source in (strata, cluster)]
    layout = Layout(frame, row, frame.auxiliaries(aux), groups[0], groups[1], size)
    _require_amount(layout, design, allocation)
    request = Request(
        whole_number(reserves, "--reserves", 0),
        whole_number(3 if set_size is None else set_size, "--set-size", 2),
        by_eye,
        clusters_by_size=one_of(cluster_selection, CLUSTER_SELECTION, "--cluster-selection") == "size",
    )
    totals = pool.tally(
        frame, layout.stratum, len(layout.names), layout.size, layout.aux if allocation == "neyman" else None
    )
    rule = str(allocation) if allocation in ("proportional", "neyman") else read_allocation(allocation, design)
    shares = allocate(layout, totals, n, rule, whole_number(min_per_stratum, "--min-per-stratum"), request)
    first_phase, *streams = np.random.default_rng(seed).spawn(len(shares) + 1)
    thinned = frame.size > pool.THINNED_ABOVE and not exact
    units, first_phase_probability = (
        thin(layout, totals, shares, request, first_phase) if thinned else (frame.units, np.ones(frame.size))
    )
    panel = keeping and Panel(keeping.past, layout, keeping.share)
    if panel and thinned:
        units, first_phase_probability = panel.joined(units, first_phase_probability)
    parts = list(members(layout.stratum(units)).values())
    pools = layout.pools(units, first_phase_probability, parts)
    counts = cluster_counts(pools, shares, clusters, per_cluster, min_per_stratum) if cluster else 0 * shares
    requests = [replace(request, clusters=count) for count in counts.tolist()]
    tasks = zip(pools, shares.tolist(), requests, streams)
    if panel:
        candidates = panel.candidates(units, first_phase_probability)
        selections = [panel.select(candidates[part], *task) for part, task in zip(parts, tasks)]
    else:
        selections = list(workers.map(row.load(), tasks))

    rows = np.concatenate([part[selection.pop("row")] for part, selection in zip(parts, selections)])
    columns = {name: np.concatenate([selection[name] for selection in selections]) for name in selections[0]}
    columns["incl_prob"] = columns["incl_prob"] * first_phase_probability[rows]
    drawn = min(len(rows) - int(np.count_nonzero(columns.get("reserve", []))), int(shares.sum()))
    options: dict[str, Any] = {
        "n": drawn,
        "aux": as_list(aux),
        "strata": strata,
        **for_some,
        "thinned": thinned or None,
    }
    options |= frame.selection | ({"keep_share": keeping.share} if keeping else {})
    if strata:
        options |= {"allocation": allocation if allocation in ("proportional", "neyman") else "table"}
        options |= {"min_per_stratum": min_per_stratum}
    if cuts is not None:
        options |= {"cuts": whole_number(cuts, "--cuts"), "crop_mask": crop_mask and os.path.basename(crop_mask)}
    if cluster:
        options |= {"cluster_selection": cluster_selection}
    record = audit.as_columns(audit.record(with_checksums(frame.fingerprint, frame.listing), seed, options))
    sample = _labelled(layout, units.keys[rows], columns, {"design": UNRANKED if by_eye else design} | record)
    sample = replace(sample, warnings=(*layout.warnings, *doubts, *_warnings(drawn, shares, layout, thinned)))
    if keeping:
        warnings, files = (*sample.warnings, *keeping.warnings(sample)), (*sample.files, *keeping.files)
        sample = replace(sample, warnings=warnings, files=files)
    return sample if cuts is None else _with_spots(sample, cuts, crop_mask)


def _with_spots(sample: Sample, cuts: int, crop_mask: Source | None) -> Sample:
    frame = sample.frame
    limits.within(cuts, limits.CUTS_IN_UNIT, "--cuts", "More units would do more good.")
    has_outlines = shapely.area(frame.shapes(sample.keys[:1]))[0] > 0
    if crop_mask is not None and not has_outlines:
        raise InputError(f"--crop-mask needs the units' outlines, and {frame.name} has none. Leave it out.")
    mask, files = read_crop_mask(crop_mask, frame) if crop_mask is not None else (None, ())
    spots, warnings = draw_spots(sample, cuts, mask)
    if not has_outlines:
        warnings.append(
            f"{frame.name} has no outlines, so no spots were drawn. Staff must pick each cut's place at random."
        )
    return replace(sample, spots=spots, warnings=(*sample.warnings, *warnings), files=(*sample.files, *files))


def _labelled(layout: Layout, keys: np.ndarray, columns: dict[str, np.ndarray], constants: dict[str, Any]) -> Sample:
    """With the groups' names and the audit trail on every row, in the order that field staff work in."""
    columns = {name: column for name, column in columns.items() if name != "reserve" or column.any()}
    for name, labels in (("stratum", layout.strata), ("cluster", layout.clusters)):
        if labels:
            columns[name] = labels.names_at(keys)
    for name, value in constants.items():
        columns[name] = np.full(len(keys), value, object if isinstance(value, str) else None)
    sample = Sample(layout.frame, keys, columns, files=layout.files)
    return sample.only(np.lexsort([keys, sample.codes("stratum", "cluster", "reserve", "cycle", "set", "rank")]))


def options_for(design: str, options: dict[str, Any]) -> dict[str, Any]:
    """Of options shared by several designs, those for this one. Ranked sets use the first auxiliary."""
    options = {name: value for name, value in options.items() if design in _BELONGS.get(name, [design])}
    return options | ({"aux": options["aux"][:1]} if design == "rss" else {})


def _check(design: str, aux: list[str], strata: Source | None, allocation: Allocation, given: dict[str, Any]) -> None:
    for name, designs in _BELONGS.items():
        if given[name] is not None and design not in designs:
            raise InputError(f"--{name.replace('_', '-')} is for --design {' or '.join(designs)}, not {design}.")
    if design == "rss" and given["reserves"]:
        raise InputError("A ranked set sample has no reserves, since each unit is tied to a rank. Draw more cycles.")
    if design == "rss" and not given["by_eye"] and len(aux) != 1:
        raise InputError("--design rss ranks by exactly one --aux. Name it, or pass --by-eye to rank in the field.")
    if design == "two-stage" and not given["cluster"]:
        raise InputError("--design two-stage needs --cluster: the column or polygon layer of villages or the like.")
    if given["clusters"] is not None and given["per_cluster"] is not None:
        raise InputError("Give --clusters or --per-cluster, not both: with -n, each fixes the other.")
    if allocation != "proportional" and not strata:
        raise InputError("--allocation shares the sample among strata. Name them with --strata.")
    if allocation == "neyman" and not aux:
        raise InputError("Neyman allocation follows the spread of an auxiliary. Name one with --aux.")


def _require_amount(layout: Layout, design: str, allocation: Allocation) -> None:
    """Classes have no order, and of several bands none is the first choice."""
    ranks = design == "rss" and len(layout.aux) > 1
    if ranks or (allocation == "neyman" and layout.aux.columns[0].category):
        raise InputError(
            f"{'--design rss' if ranks else 'Neyman allocation'} goes by one auxiliary of numbers, and "
            f"{layout.aux.sources[0]!r} is a category or one of several bands. Name a column of numbers, or one band."
        )


def _warnings(drawn: int, shares: np.ndarray, layout: Layout, thinned: bool) -> list[str]:
    warnings = []
    if drawn < shares.sum():
        warnings.append(f"The clusters drawn hold only {drawn} units, not {shares.sum()}. Draw more clusters.")
    if layout.strata and (single := [name for name, share in zip(layout.names, shares) if share == 1]):
        warnings.append(f"Stratum {listing(single)} has one plot, so its own sampling error cannot be measured.")
    if thinned:
        warnings.append(
            f"The frame has over {pool.THINNED_ABOVE:,} units, so it was thinned at random before the draw; "
            "incl_prob allows for that. --exact turns this off."
        )
    return warnings
