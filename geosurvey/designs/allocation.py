"""Sharing a sample among strata."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from geosurvey.designs.layout import Layout
from geosurvey.designs.pool import Pool, Request, Tally
from geosurvey.support.errors import InputError, counted, listing, suggest, whole_number

Allocation = str | os.PathLike[str] | Mapping[Any, int]

PER_CLUSTER = 4


def allocate(
    layout: Layout, totals: Tally, n: int | None, rule: str | Mapping[str, int], least: int, request: Request
) -> np.ndarray:
    """Units per stratum. Ranked sets are shared out in whole cycles, each of which uses set_size² units."""
    step = request.set_size if layout.design.name == "rss" else 1
    if not isinstance(rule, str):
        shares = _from_table(rule, layout.names, n)
    elif n is None:
        raise InputError("Say how many units to draw with -n.")
    else:
        room = np.maximum(totals.count // step**2, 1)
        _check_fits(layout.frame.name, whole_number(n, "-n"), layout.frame.size, step, n // step > room.sum())
        floors = np.minimum(max(-(-least // step), min(least, 2)) if layout.strata else 1, room)
        if floors.sum() * step > n:
            raise InputError(
                f"{len(room)} strata need at least {floors.sum() * step} units, but -n is {n}. "
                "Raise -n, merge strata, or lower --min-per-stratum."
            )
        spread = totals.spread_by_size if layout.design.by_size or layout.clusters else totals.spread_by_count
        shares = step * apportion(n // step, spread if rule == "neyman" else totals.size, floors, room)
    for name, share, count in zip(layout.names, shares.tolist(), totals.count.tolist()):
        _check_fits(name, share, count, step)
    return shares


def _check_fits(name: str, n: int, count: int, set_size: int, short_of_cycles: bool = False) -> None:
    if n % set_size:
        near = max(n // set_size, 1) * set_size
        raise InputError(
            f"n = {n} for {name} is not a multiple of the set size {set_size}. Use {near} or {near + set_size}."
        )
    if set_size > 1 and (n * set_size > count or short_of_cycles):
        raise InputError(
            f"A ranked set sample of {n} in sets of {set_size} needs {n * set_size:,} distinct units, more than "
            f"{name} can give from its {count:,}. Lower -n or --set-size."
        )
    if n > count:
        raise InputError(
            f"n = {n:,} is larger than {name}, which has {counted(count, 'unit')}. Draw at most that many."
        )


def cluster_counts(
    pools: list[Pool], shares: np.ndarray, clusters: int | None, per_cluster: int | None, least: int
) -> np.ndarray:
    room = np.minimum([len(np.unique(stratum.cluster)) for stratum in pools], shares)
    floors = np.minimum(min(least, 2), room)
    if clusters is None:
        each = whole_number(PER_CLUSTER if per_cluster is None else per_cluster, "--per-cluster")
        clusters = int(np.clip(round(shares.sum() / each), floors.sum(), room.sum()))
    elif not floors.sum() <= whole_number(clusters, "--clusters") <= room.sum():
        raise InputError(
            f"--clusters must be from {floors.sum()} to {room.sum()} for this frame, -n and strata, not {clusters}."
        )
    return apportion(clusters, shares.astype(float), floors, room)


def apportion(total: int, weights: np.ndarray, least: np.ndarray, most: np.ndarray) -> np.ndarray:
    """Whole numbers that add up to ``total``, as near in proportion to ``weights`` as their bounds allow.

    >>> apportion(10, np.array([90.0, 9.0, 1.0]), np.array([2, 2, 2]), np.array([5, 9, 9]))
    array([5, 3, 2])
    """
    if len(weights) == 1:
        return np.array([total])
    weights = weights / weights.max() + 1e-9 if weights.max() > 0 else np.ones(len(weights))
    low, high = 0.0, float((most / weights).max())
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (middle, high) if np.clip(middle * weights, least, most).sum() < total else (low, middle)
    ideal = np.clip(high * weights, least, most)
    shares = np.floor(ideal + 1e-9).astype(np.int64)
    remainder = np.where(shares < most, ideal - shares, -1)
    shares[np.argsort(-remainder.round(9), kind="stable")[: total - shares.sum()]] += 1
    return shares


def _from_table(table: Mapping[str, int], names: tuple[str, ...], n: int | None) -> np.ndarray:
    known = set(names)
    if unknown := [name for name in table if name not in known]:
        raise InputError(f"--allocation names {listing(unknown)}, not among the strata. {suggest(unknown[0], names)}")
    if absent := [name for name in names if name not in table]:
        raise InputError(f"--allocation has no row for {listing(absent)}. Every stratum needs plots: add them.")
    shares = np.array([whole_number(table[name], f"The allocation of {name}") for name in names])
    if n is not None and n != shares.sum():
        raise InputError(f"--allocation adds up to {shares.sum()}, but -n is {n}. Leave out -n, or make them agree.")
    return shares
