"""The record that says how a sample or result was made."""

import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from geosurvey.support import provenance
from geosurvey.version import FORMAT_VERSION, __version__

_OPTIONS_BYTES = 254  # the longest text in a shapefile
_OF_FRAME = ("where", "area", "area_unit")


def record(frame_fingerprint: str, seed: int | None, options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "program_version": __version__,
        "seed": seed,
        "frame_fingerprint": frame_fingerprint,
        "options": {name: _plain(value) for name, value in options.items() if _plain(value) not in (None, [])},
    }


def settings(seed: int | None) -> dict[str, Any]:
    """The part of a result's record from which it can be made again."""
    found = provenance.current(seed)
    return {} if found is None else {"settings": found}


def as_columns(made: dict[str, Any]) -> dict[str, Any]:
    """A record as the cells of a table."""
    columns = {"gs_format": made["format_version"], "gs_version": made["program_version"], "gs_seed": made["seed"]}
    columns |= {"frame_hash": made["frame_fingerprint"], "gs_options": _packed(dict(made["options"]))}
    return {name: cell for name, cell in columns.items() if cell is not None}


def _packed(options: dict[str, Any]) -> str:
    """As JSON that fits a shapefile: folders go first, then the longest entries, but never the frame's selection."""
    kept = {name: options[name] for name in _OF_FRAME if name in options}
    length = len(json.dumps(kept, ensure_ascii=False).encode())
    room = _OPTIONS_BYTES + (length if length > _OPTIONS_BYTES / 2 else 0)  # a shapefile is then refused

    def packed() -> str:
        return json.dumps(options, separators=(",", ":"), ensure_ascii=False)

    if len(packed().encode()) > _OPTIONS_BYTES:
        for name in {"aux", "strata", "cluster", "size", "by"} & set(options):
            value = options[name]
            options[name] = os.path.basename(value) if isinstance(value, str) else [*map(os.path.basename, value)]
    while len(packed().encode()) > room:
        del options[max((name for name in options if name not in kept), key=lambda name: len(str(options[name])))]
    return packed()


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    return os.fspath(value) if isinstance(value, os.PathLike) else value
