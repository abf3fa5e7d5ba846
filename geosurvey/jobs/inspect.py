"""`inspect`: a frame's size and, for a known column, its spatial pattern."""

from typing import Any

import numpy as np
from scipy import sparse

from geosurvey.model import audit
from geosurvey.model.frame import Frame, Numbers, Source, Units
from geosurvey.model.inspection import PERMUTED_UNITS, Inspection
from geosurvey.reading.frames.raster_frame import RasterFrame
from geosurvey.reading.frames.table_frame import TableFrame
from geosurvey.spatial import distances, moran, reml, variogram
from geosurvey.spatial.neighbours import nearest_graph
from geosurvey.spatial.nodes import square_side
from geosurvey.support import limits, progress
from geosurvey.support.errors import InputError, counted, whole_number
from geosurvey.support.provenance import recorded
from geosurvey.support.seeds import pick_seed, scramble

MORAN_UNITS = 150_000
_PATCH_UNITS = 100
_NEIGHBOURS = 8
_MOST_ISLANDS = 0.1


@recorded("inspect")
def inspect(
    frame: Frame,
    value: Source | None = None,
    *,
    neighbours: int | None = None,
    seed: int | None = None,
    exact: bool = False,
) -> Inspection:
    """Size, area and distance factor; with ``value`` (a raster's own by default) also mean, Moran's I and variogram.

    Neighbours are the units that touch, or the ``neighbours`` nearest: 8 for points and for fields that mostly do not
    touch. Large frames use the subsamples listed under ``approximations``, unless ``exact``.
    """
    seed, warnings = pick_seed(seed), [*frame.warnings, *frame.require_crop(value)]
    notes: list[str] = []
    value = value or ("value" if isinstance(frame, RasterFrame) else None)
    facts: dict[str, Any] = {"n_population": frame.size, "area": frame.area, "area_unit": frame.area_unit}
    facts |= {
        "crs": frame.crs and frame.crs.to_string(),
        "columns": frame.columns,
        "distance_factor": frame.distance_factor_by(exact) if frame.has_map else None,
    }
    facts |= {"fingerprint": frame.fingerprint, "seed": seed, "approximations": notes}
    if frame.size > distances.EXACT_UNITS and frame.has_map and not exact:
        notes.append(f"distance factor: from {distances.SUBSAMPLE:,} units")
    record = audit.record(frame.fingerprint, seed, {"value": value, "neighbours": neighbours, "exact": exact or None})
    record |= audit.settings(seed)
    if value is None:
        return Inspection(frame, facts, warnings, record, frame.files)

    column = frame.numbers(value)
    summary, units, values = _scan(frame, column, frame.size > MORAN_UNITS and frame.has_map and not exact)
    facts |= summary | dict.fromkeys(["moran_i", "moran_p", "weights", "variogram"])
    warnings += column.warnings
    if summary["n_missing"]:
        warnings.append(
            f"{column.name!r} is empty for {counted(summary['n_missing'], 'unit')}; these figures leave them out."
        )
    files = (*frame.files, *column.files)
    if not frame.has_map:
        warnings.append(f"{frame.name} has no coordinates, so it has no Moran's I or variogram.")
        return Inspection(frame, facts, warnings, record, files)
    if len(values) < 4 or np.ptp(values) == 0:
        warnings.append(f"{column.name!r} is constant or has under 4 values, so it has no Moran's I or variogram.")
        return Inspection(frame, facts, warnings, record, files)
    if len(units) < frame.size - summary["n_missing"]:
        notes.append(f"Moran's I and its clusters: from {len(units):,} units in random patches")
    if len(units) > PERMUTED_UNITS and not exact:
        notes.append("local Moran p-values: from the normal curve, not by permutation")
    step = progress.steps("Moran's I and variogram", 3)
    links, facts["weights"] = _links(frame, units, neighbours, warnings)
    step()
    facts["moran_i"], facts["moran_p"] = moran.global_moran(values, links, seed)
    step()
    facts["variogram"] = _variogram(frame, column, exact, notes)
    step()
    return Inspection(frame, facts, warnings, record, files, units.keys, values, links)


def _scan(frame: Frame, column: Numbers, in_patches: bool) -> tuple[dict[str, Any], Units, np.ndarray]:
    """The column's summary, and the units for Moran's I. Those come in patches, so that they keep their neighbours."""
    side = square_side(frame.preview.xy, frame.size // _PATCH_UNITS) if in_patches else 0.0
    if in_patches:  # the preview holds too few points to fill very many squares
        side *= np.sqrt(min(1, len(frame.preview) // 2 / (frame.size // _PATCH_UNITS)))
    sums, low, high, kept = np.zeros(4), np.inf, -np.inf, []
    for block in progress.track(frame.blocks(), "Reading values", frame.block_count):
        values = column.at(block.keys)
        block, values = block[~np.isnan(values)], values[~np.isnan(values)]
        sums += len(values), values.sum(), block.area.sum(), block.area @ values
        low, high = min(low, values.min(initial=np.inf)), max(high, values.max(initial=-np.inf))
        if in_patches:
            across, up = np.floor(block.xy / side).astype(np.int64).T
            block = block[scramble(across * 2**32 + up) < np.uint64(MORAN_UNITS / frame.size * 2**64)]
        kept.append(block)
    if not sums[0]:
        raise InputError(f"{frame.name}: {column.name!r} has no values. Pick another with --value.")
    units = Units.join(kept)
    units = units[np.argsort(units.keys)]
    summary = {"mean": sums[3] / sums[2], "unit_mean": sums[1] / sums[0], "minimum": low, "maximum": high}
    plain = {name: float(figure) for name, figure in summary.items()}
    return plain | {"n_missing": frame.size - int(sums[0])}, units, column.at(units.keys)


def _links(frame: Frame, units: Units, neighbours: int | None, warnings: list[str]) -> tuple[sparse.csr_array, str]:
    links = None
    if neighbours is None and isinstance(frame, RasterFrame):
        links = moran.touching_cells(units.keys, frame.grid.width)
    elif neighbours is None and isinstance(frame, TableFrame) and frame.polygons is not None:
        links = moran.touching_polygons(frame.shapes(units.keys))
    if links is not None and (islands := links.sum(axis=1) == 0).mean() <= _MOST_ISLANDS:
        if islands.any():
            warnings.append(
                f"{counted(int(islands.sum()), 'unit')} touch no other and add nothing to Moran's I; "
                "--neighbours 8 includes them."
            )
        return links, "queen contiguity"
    count = min(_NEIGHBOURS, len(units) - 2) if neighbours is None else whole_number(neighbours, "--neighbours")
    if count >= len(units):
        raise InputError(f"--neighbours must be below {len(units)}, the number of units with a value.")
    return nearest_graph(units.xy, count), f"{count} nearest neighbours"


def _variogram(frame: Frame, column: Numbers, exact: bool, notes: list[str]) -> dict[str, Any]:
    if exact:
        limits.within(frame.size, limits.KRIGING_PLOTS, "Units for an exact variogram", "Leave out --exact.")
    values = column.at(frame.preview.keys)
    rows = np.flatnonzero(~np.isnan(values))
    if len(rows) > reml.EXACT_PLOTS and not exact:
        rows = rows[: reml.EXACT_PLOTS]
        notes.append(f"variogram: from {len(rows):,} units")
    if len(rows) < 4:
        return {}
    xy, values = frame.preview.xy[rows], values[rows]
    lags = zip(*(part.tolist() for part in variogram.empirical(xy, values)))
    fitted = reml.fit(xy, values, exact=True).to_dict()
    return fitted | {"lags": [dict(zip(("distance", "semivariance", "pairs"), lag)) for lag in lags]}
