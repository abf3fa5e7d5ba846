"""Seeds, frame fingerprints and the record that says how a sample or result was made."""

import json
import os
import secrets
from collections.abc import Mapping
from typing import Any

import numpy as np

from geosurvey.errors import InputError, whole_number
from geosurvey.version import FORMAT_VERSION, __version__

_LARGEST_SEED = 2**53 - 1  # what a spreadsheet cell holds exactly
_OPTIONS_BYTES = 254  # the longest text in a shapefile
_FINGERPRINT_PARTS = ("units were added, removed or renamed", "units moved or were reprojected", "areas differ")


def pick_seed(seed: int | None) -> int:
    if seed is None:
        return secrets.randbelow(10**9)
    if whole_number(seed, "--seed", least=0) > _LARGEST_SEED:
        raise InputError("--seed is too long to survive a spreadsheet. Use at most 15 digits.")
    return int(seed)


def scramble(numbers: np.ndarray) -> np.ndarray:
    """SplitMix64: a fixed pseudo-random 64-bit number for each integer. Saved fingerprints depend on it."""
    mixed = numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


def digest(id_hashes: np.ndarray, *columns: np.ndarray) -> int:
    """A sum of row hashes, so that row order does not matter. Single precision hides round-trip noise."""
    mixed = id_hashes
    for column in columns:
        mixed = scramble(mixed ^ (column.astype(np.float32) + np.float32(0)).view(np.uint32))
    return int(mixed.sum(dtype=np.uint64))


def fingerprint(ids: int, places: int, areas: int) -> str:
    return "f" + "-".join(f"{part % 2**40:010x}" for part in (ids, places, areas))


def frame_change(before: str, now: str) -> str | None:
    """The first way in which two fingerprints differ, in words."""
    parts = zip(_FINGERPRINT_PARTS, before.split("-"), now.split("-"))
    return next((change for change, old, new in parts if old != new), None)


def record(frame_fingerprint: str, seed: int | None, options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "program_version": __version__,
        "seed": seed,
        "frame_fingerprint": frame_fingerprint,
        "options": {name: _plain(value) for name, value in options.items() if _plain(value) not in (None, [])},
    }


def as_columns(made: dict[str, Any]) -> dict[str, Any]:
    """A record as the cells of a table."""
    columns = {"gs_format": made["format_version"], "gs_version": made["program_version"], "gs_seed": made["seed"]}
    columns |= {"frame_hash": made["frame_fingerprint"], "gs_options": _packed(dict(made["options"]))}
    return {name: cell for name, cell in columns.items() if cell is not None}


def _packed(options: dict[str, Any]) -> str:
    """As JSON that fits a shapefile: folders go first, then the longest entries."""

    def packed() -> str:
        return json.dumps(options, separators=(",", ":"), ensure_ascii=False)

    if len(packed().encode()) > _OPTIONS_BYTES:
        for name in {"aux", "strata", "cluster", "size", "by"} & set(options):
            value = options[name]
            options[name] = os.path.basename(value) if isinstance(value, str) else [*map(os.path.basename, value)]
    while len(packed().encode()) > _OPTIONS_BYTES:
        del options[max(options, key=lambda name: len(str(options[name])))]
    return packed()


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    return os.fspath(value) if isinstance(value, os.PathLike) else value
