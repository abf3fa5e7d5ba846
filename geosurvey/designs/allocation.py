"""Sharing a sample among strata."""

from collections.abc import Mapping

import numpy as np

from geosurvey.errors import InputError, listing, suggest, whole_number


def apportion(total: int, weights: np.ndarray, least: np.ndarray, most: np.ndarray) -> np.ndarray:
    """Whole numbers that add up to ``total``, as near in proportion to ``weights`` as their bounds allow.

    >>> apportion(10, np.array([90.0, 9.0, 1.0]), np.array([2, 2, 2]), np.array([5, 9, 9]))
    array([5, 3, 2])
    """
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


def from_table(table: Mapping[str, int], names: tuple[str, ...], n: int | None) -> np.ndarray:
    if unknown := [name for name in table if name not in names]:
        raise InputError(f"--allocation names {listing(unknown)}, not among the strata. {suggest(unknown[0], names)}")
    if absent := [name for name in names if name not in table]:
        raise InputError(f"--allocation has no row for {listing(absent)}. Every stratum needs plots: add them.")
    shares = np.array([whole_number(table[name], f"The allocation of {name}") for name in names])
    if n is not None and n != shares.sum():
        raise InputError(f"--allocation adds up to {shares.sum()}, but -n is {n}. Leave out -n, or make them agree.")
    return shares
