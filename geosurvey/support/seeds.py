"""Seeds, and the fixed pseudo-random numbers that need none."""

import secrets

import numpy as np

from geosurvey.support.errors import InputError, whole_number

_LARGEST_SEED = 2**53 - 1  # what a spreadsheet cell holds exactly


def pick_seed(seed: int | None) -> int:
    if seed is None:
        return secrets.randbelow(10**9)
    if whole_number(seed, "--seed", least=0) > _LARGEST_SEED:
        raise InputError("--seed is too long to survive a spreadsheet. Use at most 15 digits.")
    return int(seed)


def scramble(numbers: np.ndarray) -> np.ndarray:
    """SplitMix64: a fixed pseudo-random 64-bit number for each integer. Saved fingerprints depend on it."""
    return mixed(numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15))


def mixed(bits: np.ndarray) -> np.ndarray:
    """SplitMix64's last step, in place."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    bits ^= bits >> np.uint64(31)
    return bits
